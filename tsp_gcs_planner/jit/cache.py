"""Where compiled kernels are kept.

Numba's own cache lies beside the source and misses a change in a callee's file. Ours lies in the
user's cache folder and is keyed by the processor and by the text of a kernel's module and of what
it imports. So it works for a read-only install, is shared between copies, and is never stale.
Each file begins with a checksum, since damaged machine code would crash the process.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, registry, serialize

from tsp_gcs_planner.jit.checking import IS_CHECKED

_ROOT = Path(__file__).parents[1]
_log = logging.getLogger(_ROOT.name)
_IMPORTS = re.compile(r"^from tsp_gcs_planner\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# These hold no kernels, so they can reach one only through a constant.
_PLAIN_PYTHON = ("model.", "budget")
_CONSTANT = re.compile(r"\b[A-Z][A-Z0-9_]*\b")


def _folders() -> Iterator[Path]:
    """Where compiled code is sought: any chosen folders that are read-only, then `cache_folder`."""
    yield from takewhile(lambda folder: not _is_writable(folder), _chosen_folders())
    yield cache_folder()


def _chosen_folders() -> list[Path]:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    choices = (os.environ.get("TSP_GCS_CACHE_DIR"), os.path.join(user_cache, _ROOT.name))
    return [Path(choice) for choice in choices if choice]


@cache
def cache_folder() -> Path:
    """The first that can be written of $TSP_GCS_CACHE_DIR, the user's cache and a temporary one."""
    if chosen := next(filter(_is_writable, _chosen_folders()), None):
        return chosen
    # Cached code gets executed, so a folder in a shared place must be ours alone.
    if hasattr(os, "getuid"):
        shared = Path(tempfile.gettempdir(), f"{_ROOT.name}-{os.getuid()}")
        if _is_writable(shared, 0o700) and shared.lstat().st_uid == os.getuid():
            return shared
    return Path(tempfile.mkdtemp(prefix=f"{_ROOT.name}-"))


@cache
def _is_writable(folder: Path, mode: int = 0o755) -> bool:
    """By default others may read it: an image is often built by one user and run by another."""
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def folder_with(name: str) -> Path | None:
    """The first folder of the cache that holds this file."""
    return next((folder for folder in _folders() if os.path.exists(folder / name)), None)


@cache
def _fingerprint(module: str) -> str:
    source = _ROOT.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    return _digest("".join([source, _platform(), *map(_fingerprint, _imported_by(source))]))


def _imported_by(source: str) -> Iterator[str]:
    for module, names in _IMPORTS.findall(source):
        if _ROOT.joinpath(*module.split(".")).is_dir():
            yield from (f"{module}.{name}" for name in re.findall(r"(\w+)(?: as \w+)?", names))
        elif not module.startswith(_PLAIN_PYTHON) or _CONSTANT.search(names):
            yield module


@cache
def _platform() -> str:
    """All else that the machine code depends on, so that machines can share a cache folder."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    return repr((sys.version, numba.__version__, np.__version__, processor, IS_CHECKED))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._module = function.__module__.partition(".")[2]

    def get_cache_path(self) -> str:
        return f"{self._module}-{_fingerprint(self._module)}"

    def get_source_stamp(self) -> str:
        return _fingerprint(self._module)

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)


class _CacheFiles(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):
    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first load its whole library of functions, which only a compile needs.
        name = self._file_name(signature, context.codegen())
        for folder in _folders():
            with suppress(OSError):
                checksum, _, code = (folder / name).read_bytes().partition(b"\n")
                if checksum == _checksum(code):
                    return self._impl.rebuild(context, pickle.loads(code))
                _log.warning("%s is damaged, and is not used", folder / name)
        _announce_compile()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        path = cache_folder() / self._file_name(signature, compiled.codegen)
        code = serialize.dumps(self._impl.reduce(compiled))
        # A full disk costs the next process a compile, and this one nothing.
        with suppress(OSError):
            path.parent.mkdir(exist_ok=True)
            with self._cache_file._open_for_write(path) as file:
                file.write(_checksum(code) + b"\n" + code)

    def _file_name(self, signature: Any, codegen: Any) -> Path:
        """One for each signature, so that two processes can never mix up their entries."""
        key = _digest(repr(self._index_key(signature, codegen)))
        return Path(self._cache_path, f"{self._impl.filename_base}-{key}.nbc")


def _checksum(code: bytes) -> bytes:
    return hashlib.sha256(code).hexdigest().encode()


def marker_of(module: str, part: str) -> str:
    """A file to create once this part of the kernels that a module imports is in the cache."""
    return f"{module}-{_fingerprint(module)}-{part}.done"


@cache
def _announce_compile() -> None:
    _log.warning(
        "compiling the solver, which takes a minute or two and is kept in %s", cache_folder()
    )

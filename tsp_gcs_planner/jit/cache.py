"""Where compiled kernels are kept.

Numba's own cache lies beside the source and misses a change in a callee's file. Ours lies in the
user's cache folder and is keyed by the processor and by the text of a kernel's module and of what
it imports. So it works for a read-only install, is shared between copies, and is never stale.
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
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, registry

from tsp_gcs_planner.jit.checking import IS_CHECKED

_ROOT = Path(__file__).parents[1]
_IMPORTS = re.compile(r"^from tsp_gcs_planner\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# These hold no kernels, so they can reach one only through a constant.
_PLAIN_PYTHON = ("model.", "budget")
_CONSTANT = re.compile(r"\b[A-Z][A-Z0-9_]*\b")


@cache
def cache_folder() -> Path:
    """The first that can be written of $TSP_GCS_CACHE_DIR, the user's cache and a temporary one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for choice in (os.environ.get("TSP_GCS_CACHE_DIR"), os.path.join(user_cache, _ROOT.name)):
        if choice and _is_writable(Path(choice)):
            return Path(choice)
    # Cached code gets executed, so a folder in a shared place must be ours alone.
    if hasattr(os, "getuid"):
        shared = Path(tempfile.gettempdir(), f"{_ROOT.name}-{os.getuid()}")
        if _is_writable(shared) and shared.lstat().st_uid == os.getuid():
            return shared
    return Path(tempfile.mkdtemp(prefix=f"{_ROOT.name}-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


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
        return str(cache_folder() / f"{self._module}-{_fingerprint(self._module)}")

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
        self._choose_file(signature)
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        _announce_compile()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_file(signature)
        # A full disk costs the next process a compile, and this one nothing.
        with suppress(OSError):
            self._impl.locator.ensure_cache_path()
            self._cache_file.flush()
            super().save_overload(signature, compiled)

    def _choose_file(self, signature: Any) -> None:
        """One for each signature, so that two processes can never mix up their entries."""
        name = f"{self._impl.filename_base}-{_digest(str(signature))}"
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)


def marker_of(module: str, part: str) -> Path:
    """A file to create once this part of the kernels that a module imports is in the cache."""
    return cache_folder() / f"{module}-{_fingerprint(module)}-{part}.done"


@cache
def _announce_compile() -> None:
    logging.getLogger(_ROOT.name).warning(
        "compiling the solver, which takes a minute or two and is kept in %s", cache_folder()
    )

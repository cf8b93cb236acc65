"""Keeps compiled kernels on disk, one file for each kernel and type of arguments.

Numba's own cache lies beside the source and misses a change in a function that a kernel calls.
Here a file is named by the kernel's fingerprint, so it is never stale and copies of the package can
share it. Each file begins with a checksum, since damaged machine code would crash the process.
"""

import hashlib
import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, environment, serialize, typing

from tsp_gcs_planner.jit.fingerprint import fingerprint

_PACKAGE = "tsp_gcs_planner"
_log = logging.getLogger(_PACKAGE)
# Each is called when a kernel is not in the cache, before it is compiled.
compile_listeners: list[Callable[[], None]] = []
# The folders from which this process has read kernels, or to which it has written them.
folders_used: set[Path] = set()


def _folders() -> Iterator[Path]:
    """Where compiled code is sought: any chosen folders that are read-only, then `cache_folder`."""
    yield from takewhile(lambda folder: not _is_writable(folder), _chosen_folders())
    yield cache_folder()


def _chosen_folders() -> list[Path]:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    choices = (os.environ.get("TSP_GCS_CACHE_DIR"), os.path.join(user_cache, _PACKAGE))
    return [Path(choice) for choice in choices if choice]


@cache
def cache_folder() -> Path:
    """The first that can be written of $TSP_GCS_CACHE_DIR, the user's cache and a temporary one."""
    if chosen := next(filter(_is_writable, _chosen_folders()), None):
        return chosen
    # Cached code gets executed, so a folder in a shared place must be ours alone.
    if hasattr(os, "getuid"):
        shared = Path(tempfile.gettempdir(), f"{_PACKAGE}-{os.getuid()}")
        if _is_writable(shared, 0o700) and shared.lstat().st_uid == os.getuid():
            return shared
    return Path(tempfile.mkdtemp(prefix=f"{_PACKAGE}-"))


@cache
def _is_writable(folder: Path, mode: int = 0o755) -> bool:
    """By default others may read it: an image is often built by one user and run by another."""
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, arguments: Any, context: Any) -> Any:
        name = self._file_name(arguments, context)
        for folder in _folders():
            with suppress(OSError):
                checksum, _, content = (folder / name).read_bytes().partition(b"\n")
                if checksum == _checksum(content):
                    folders_used.add(folder)
                    return self._unpack(content, arguments, context)
                _log.warning("%s is damaged, and is not used", folder / name)
        _announce_compile()
        for listener in compile_listeners:
            listener()
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{self._function.__name__} holds an address, so it cannot be cached")
        path = cache_folder() / self._file_name(arguments, compiled.target_context)
        draft, content = path.with_suffix(f".{os.urandom(8).hex()}"), _pack(compiled)
        # A full disk costs the next process a compile, and this one nothing.
        with suppress(OSError):
            draft.write_bytes(_checksum(content) + b"\n" + content)
            draft.replace(path)
            folders_used.add(path.parent)

    def _file_name(self, arguments: Any, context: Any) -> str:
        processor = _checksum(repr(context.codegen().magic_tuple()).encode())[:8].decode()
        return f"{self._function.__name__}-{fingerprint(self._function, arguments)}-{processor}.nbc"

    def _unpack(self, content: bytes, arguments: Any, context: Any) -> Any:
        code, descriptor, constants = pickle.loads(content)
        module = descriptor.modname = self._function.__module__
        descriptor.argtypes = arguments
        used = [environment._rebuild_env(module, constants[name], name) for name in constants]
        own = environment.Environment.from_fndesc(descriptor)
        signature = typing.signature(descriptor.restype, *arguments)
        return compiler.CompileResult._rebuild(
            context, code, descriptor, own, signature, False, (), "", [], used
        )


def _pack(compiled: Any) -> bytes:
    """Leaves out what pickle would find by the name of its module, which may move."""
    descriptor = copy(compiled.fndesc)
    descriptor.argtypes = descriptor.typemap = descriptor.calltypes = descriptor.global_dict = None
    constants = {one.env_name: one.consts for one in compiled._find_referenced_environments()}
    return serialize.dumps((compiled.library.serialize_using_object_code(), descriptor, constants))


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


@cache
def _announce_compile() -> None:
    _log.warning(
        "compiling the solver, which takes a minute or two and is kept in %s", cache_folder()
    )

"""Keeps compiled kernels on disk, one file for each kernel and type of arguments.

Numba's own cache lies beside the source and misses a change in a function that a kernel calls.
Here a file is named by the kernel's fingerprint, so it is never stale and copies of the package can
share it. Each file begins with a checksum, since damaged machine code would crash the process.
"""

import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from contextvars import ContextVar
from copy import copy
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, environment, serialize, typing

import tsp_gcs_planner
from tsp_gcs_planner.budget import clock
from tsp_gcs_planner.jit.fingerprint import digest, fingerprint

_PACKAGE = tsp_gcs_planner.__name__
_log = logging.getLogger(_PACKAGE)
# A callback that `warm_up` sets while it loads kernels ahead of a plan.
before_compile = ContextVar[Callable[[], None] | None]("before_compile", default=None)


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
    def __init__(self, dispatcher: Any) -> None:
        self._function, self._compile = dispatcher.py_func, dispatcher.compile
        dispatcher.compile = self._load_or_compile

    def _load_or_compile(self, signature: Any) -> Any:
        """A plan that calls a kernel which was not loaded ahead loses none of its time limit."""
        with nullcontext() if before_compile.get() else clock.paused():
            return self._compile(signature)

    def load_overload(self, arguments: Any, context: Any) -> Any:
        for path in self._places(arguments, *context.codegen().magic_tuple()):
            with suppress(OSError):
                checksum, _, content = path.read_bytes().partition(b"\n")
                if checksum == digest(content).encode():
                    return self._unpack(content, arguments, context)
                _log.warning("%s is damaged, and is not used", path)
        announce = partial(_log.warning, "compiling one more kernel: %s", self._function.__name__)
        (before_compile.get() or announce)()
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{self._function.__name__} holds an address, so it cannot be cached")
        *_, path = self._places(arguments, *compiled.codegen.magic_tuple())
        draft, content = path.with_suffix(f".{os.urandom(8).hex()}"), _pack(compiled)
        # A full disk costs the next process a compile, and this one nothing.
        with suppress(OSError):
            draft.write_bytes(digest(content).encode() + b"\n" + content)
            draft.replace(path)

    def _places(self, arguments: Any, system: str, cpu: str, features: str) -> Iterator[Path]:
        """Where the kernel may be, in the order of preference. Only the last place is written."""
        name = f"{self._function.__name__}-{fingerprint(self._function, arguments)}-{system}"
        # A colcon build installs code for any processor of its architecture.
        yield from (Path(at, "compiled", f"{name}-generic.nbc") for at in tsp_gcs_planner.__path__)
        cpu += f"-{digest(features)[:8]}" if features else ""
        for folder in takewhile(lambda folder: not _is_writable(folder), _chosen_folders()):
            yield folder / f"{name}-{cpu}.nbc"
        yield cache_folder() / f"{name}-{cpu}.nbc"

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

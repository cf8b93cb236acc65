"""The decorators for compiled kernels, and their cache.

Numba's own cache lies beside the source and misses a change in a callee's file. Ours lies in the
user's cache folder and is keyed by the text of a kernel's module and of all that it imports, so it
works for a read-only install, is shared between copies of the package and is never stale.
"""

import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, cgutils, codegen, compiler
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent
_IMPORTS = re.compile(r"^from tsp_gcs_planner\.(?!model\.|budget)([\w.]+) import", re.MULTILINE)
# No reordering that assumes finite numbers: the kernels use infinity and test for NaN.
_FAST_MATH = {"contract", "nsz", "arcp"}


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
    parts = [source, sys.version, numba.__version__, np.__version__]
    parts += map(_fingerprint, _IMPORTS.findall(source))
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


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


class _Cache(caching.FunctionCache):
    _impl_class = _CacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = super().load_overload(signature, context)
        if loaded is None:
            _announce_compile()
        return loaded


@cache
def _announce_compile() -> None:
    logging.getLogger(_ROOT.name).warning(
        "compiling the solver, which takes up to a minute and is kept in %s", cache_folder()
    )


class _KernelLibrary(codegen.JITCodeLibrary):
    """Optimises a kernel once, with all its parts, and leaves their short loops rolled."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        vectorize, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
        try:
            super()._optimize_final_module()
        finally:
            numba.config.LOOP_VECTORIZE = vectorize


class _PartLibrary(codegen.JITCodeLibrary):
    """Leaves a part's optimisation and machine code to the kernels that hold it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


def _pipeline(library_class: type) -> type:
    class Pipeline(compiler.Compiler):
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            library = library_class(self.state.targetctx.codegen(), function.__qualname__)
            library.enable_object_caching()
            self.state.library = library
            return super().compile_extra(function)

    return Pipeline


# Without Numba's runtime a kernel cannot allocate, but passing arrays costs no atomic counts.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


def part_options(inline: bool) -> dict[str, Any]:
    extra = {"no_cpython_wrapper": True, "forceinline": inline}
    return {**_OPTIONS, **extra, "pipeline_class": _pipeline(_PartLibrary)}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It holds no GIL; its caller allocates every array."""
    dispatcher = numba.njit(function, pipeline_class=_pipeline(_KernelLibrary), **_OPTIONS)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def subkernel(function: Function) -> Function:
    """Compiles a function that only kernels call, which takes much less time to compile."""
    return cast(Function, numba.njit(function, **part_options(False)))


def inlined(function: Function) -> Function:
    """A subkernel that is merged into its callers, for those that do less work than a call."""
    return cast(Function, numba.njit(function, **part_options(True)))


def address_of(compiled: Any, *arguments: Any) -> int:
    """Where the machine code lies that `call_at` can run on arguments of these types."""
    signature = tuple(map(numba.typeof, arguments))
    compiled.compile(signature)
    result = compiled.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _call_at(_: Any, address: Any, *arguments: Any) -> Any:
    packed = numba.types.StarArgTuple.from_types([numba.types.unliteral(a) for a in arguments])

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        none, convention = numba.types.none, context.call_conv
        pointer = builder.inttoptr(
            values[0], convention.get_function_type(none, packed).as_pointer()
        )
        given = cgutils.unpack_tuple(builder, values[1])
        return convention.call_function(builder, pointer, none, packed, given)[1]

    return numba.types.none(address, packed), generate


# call_at(address, *arguments) runs a kernel that returns nothing, without compiling a copy.
call_at = intrinsic(_call_at)

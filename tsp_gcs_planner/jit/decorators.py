"""Decorators that compile functions with Numba: `kernel`, `subkernel` and `inlined`.

Numba optimises each function and makes machine code for it, then does both again in each caller.
Here that is done once, for the kernel that Python calls, which keeps the first compile short.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import cgutils, codegen, compiler
from numba.extending import intrinsic, overload

from tsp_gcs_planner.jit.cache import KernelCache
from tsp_gcs_planner.jit.checking import IS_CHECKED
from tsp_gcs_planner.jit.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


class _KernelLibrary(codegen.JITCodeLibrary):
    """Links a kernel with all its subkernels and optimises them once, without vectorising."""

    def add_linking_library(self, library: Any) -> None:
        callees = library._linking_libraries if isinstance(library, _SubkernelLibrary) else []
        for one in (library, *callees):
            if one not in self._linking_libraries:
                super().add_linking_library(one)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=1 if IS_CHECKED else 2)
        options.loop_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _SubkernelLibrary(_KernelLibrary):
    """Leaves linking, optimisation and machine code to the kernels that call the subkernel."""

    def finalize(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        # Numba needs the module's variables in its engine, but none of its functions.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        self._codegen._add_module(self._final_module)


class _Pipeline(compiler.Compiler):
    def _compile_bytecode(self) -> Any:
        state, identity = self.state, self.state.func_id
        kind = _SubkernelLibrary if state.flags.no_cpython_wrapper else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), identity.func_qualname)
        state.library.enable_object_caching()
        if kind is _KernelLibrary:
            # Numba's counter would give cached kernels of two processes the same symbol.
            identity.unique_id = fingerprint(identity.func, state.args)
        return super()._compile_bytecode()


_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # No reordering that assumes finite numbers: the kernels use infinity and test for NaN.
    "fastmath": {"contract", "nsz", "arcp"},
    # Without Numba's runtime a kernel cannot allocate, but passing arrays costs no atomic counts.
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "boundscheck": IS_CHECKED,
}
_SUBKERNEL_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _Pipeline}


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It holds no GIL; its caller allocates every array."""
    dispatcher = numba.njit(function, pipeline_class=_Pipeline, **_OPTIONS)
    dispatcher._cache = KernelCache(dispatcher)
    return cast(Function, dispatcher)


def subkernel(function: Function) -> Function:
    """Compiles a function that only kernels call, which takes much less time to compile."""
    return cast(Function, numba.njit(function, **_SUBKERNEL_OPTIONS))


def inlined(function: Function) -> Function:
    """A subkernel that is merged into its callers, for those that do less work than a call."""
    return cast(Function, numba.njit(function, forceinline=True, **_SUBKERNEL_OPTIONS))


def special_version(
    special: Callable[..., Any], suits: Callable[[Any], bool], inline_general: bool
) -> Callable[[Function], Function]:
    """Makes a subkernel that runs `special` instead if `suits(type of the first argument)`."""

    def decorate(general: Function) -> Function:
        for version, is_special in ((special, True), (general, False)):

            def choose(*given: Any, version: Any = version, is_special: bool = is_special) -> Any:
                return version if suits(given[0]) == is_special else None

            options = _SUBKERNEL_OPTIONS | {"forceinline": is_special or inline_general}
            overload(general, jit_options=options, strict=False)(choose)
        # The fingerprint covers a function's attributes.
        vars(general)["special_version"] = special, suits, inline_general
        return general

    return decorate


def address_of(compiled: Any, *arguments: Any) -> int:
    """The address of a kernel's machine code for arguments of these types, for `call_at`."""
    signature = tuple(map(numba.typeof, arguments))
    compiled.compile(signature)
    result = compiled.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def call_at(_: Any, address: Any, *arguments: Any) -> Any:
    """In a kernel, runs the kernel at `address`, which returns nothing. No copy is compiled."""
    packed = numba.types.StarArgTuple.from_types([numba.types.unliteral(a) for a in arguments])

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        none, convention = numba.types.none, context.call_conv
        function_type = convention.get_function_type(none, packed)
        pointer = builder.inttoptr(values[0], function_type.as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, pointer, none, packed, given)
        if IS_CHECKED:
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
        return result

    return numba.types.none(address, packed), generate

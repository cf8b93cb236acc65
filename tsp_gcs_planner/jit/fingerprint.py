"""A hash of all that a kernel's machine code depends on, to name it in the cache.

It covers the kernel's bytecode, the functions and constants that it uses, and those that they use,
and the layout of its arguments. Comments, docstrings and the module's place have no part in it.
"""

import dis
import hashlib
import sys
from functools import cache
from inspect import ismodule
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic

from tsp_gcs_planner.jit.checking import IS_CHECKED

# These decide how every kernel is compiled, though no kernel names them.
_COMPILER_MODULES = ("cache", "checking", "decorators", "structs", "views")
# Their versions stand for their functions and classes.
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
# What a kernel can see of a Struct, a named tuple or an enum.
_CLASS_ATTRIBUTES = ("__name__", "_kinds", "_fields", "_field_defaults", "_member_map_")
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_LOAD_ATTR = dis.opmap["LOAD_ATTR"]
_OPS_WITH_NAME = frozenset(dis.hasname)
_OPS_WITH_CONSTANT = frozenset(dis.hasconst)


def fingerprint(function: Any, argument_types: Any) -> str:
    return digest([_COMPILER, _describe((function, *argument_types))])


def digest(value: Any) -> str:
    content = value if isinstance(value, bytes) else repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:20]


_SOURCES = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _COMPILER_MODULES]
_VERSIONS = [sys.implementation.cache_tag, numba.__version__, np.__version__]
_COMPILER = digest([_SOURCES, _VERSIONS, IS_CHECKED])


def _describe(value: Any) -> Any:
    """Plain data that differs whenever a kernel could tell two values apart."""
    value = value._defn if isinstance(value, _Intrinsic) else value
    if isinstance(value, FunctionType | type | Dispatcher):
        return _describe_definition(value)
    if isinstance(value, dict | set | frozenset):
        value = [*value.items()] if isinstance(value, dict) else sorted(value)
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [*map(_describe, value)]
    if isinstance(value, numba.types.BaseTuple):
        return getattr(value, "fields", ()), _describe(value.types)
    if isinstance(value, numba.types.Type):
        return _describe(value.struct) if hasattr(value, "struct") else value.name
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype, value.shape, value.strides, value.tobytes()
    if isinstance(value, ModuleType):
        return None if _is_ours(value) else value.__name__
    return repr(value)


@cache
def _describe_definition(value: Any) -> str:
    if isinstance(value, Dispatcher):
        return digest(_describe((value.py_func, value.targetoptions)))
    if not _is_ours(value):
        return f"{value.__module__}.{value.__name__}"
    if isinstance(value, type):
        return digest(_describe([getattr(value, name, None) for name in _CLASS_ATTRIBUTES]))
    global_names, attributes = dict[str, int](), set[str]()
    code = _read_code(value.__code__, global_names, attributes)
    used = [value.__globals__.get(name, name) for name in global_names]
    used += [cell.cell_contents for cell in value.__closure__ or ()]
    for owner in used:  # The list grows, to follow `package.module.CONSTANT`.
        if isinstance(owner, type | ModuleType) and _is_ours(owner):
            found = [getattr(owner, name, None) for name in sorted(attributes)]
            used += [one for one in found if not (ismodule(one) and id(one) in map(id, used))]
    used = ["itself" if getattr(one, "py_func", one) is value else one for one in used]
    extras = value.__name__, value.__defaults__, value.__kwdefaults__, vars(value)
    return digest([code, _describe((used, extras))])


def _is_ours(value: Any) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return module.partition(".")[0] not in _LIBRARIES


def _read_code(code: CodeType, global_names: dict[str, int], attributes: set[str]) -> list[Any]:
    """The instructions with their operands. Collects the globals and attributes that they name."""
    steps: list[Any] = [code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]
    # `dis.get_instructions` is several times slower. Newer Pythons put a flag in the lowest bit.
    for *_, op, operand in dis._unpack_opargs(code.co_code):  # type: ignore[attr-defined]
        if op == _LOAD_GLOBAL:
            name = code.co_names[operand >> (sys.version_info >= (3, 11))]
            operand = global_names.setdefault(name, len(global_names))
        elif op in _OPS_WITH_NAME:
            operand = code.co_names[operand >> (op == _LOAD_ATTR and sys.version_info >= (3, 12))]
            attributes.add(operand)
        elif op in _OPS_WITH_CONSTANT and isinstance(code.co_consts[operand], CodeType):
            operand = _read_code(code.co_consts[operand], global_names, attributes)
        elif op in _OPS_WITH_CONSTANT:
            operand = _describe(code.co_consts[operand])
        steps += op, operand
    return steps

"""Groups of arrays and numbers that a kernel receives as one pointer.

Numba passes a named tuple of arrays word by word, shapes and strides included, to every function
that it calls. A `Struct` is passed by address, and its arrays are bare pointers: inside a kernel
they have no length, no slices and no negative indices. That makes the kernels both compile and run
several times as fast.
"""

import ctypes
from collections.abc import Callable
from operator import attrgetter
from struct import Struct as Packer
from typing import Annotated, Any, ClassVar, get_args, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.checking import IS_CHECKED, raise_if
from tsp_gcs_planner.jit.views import WORD, View, words_of

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_C_NUMBERS = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_int64}
# NumPy's C interface has an array's address right after the object's header. Reading it there is
# many times as quick as `array.ctypes`, and a small plan asks for a hundred addresses.
_DATA_OFFSET, _word_at = object.__basicsize__, ctypes.c_ssize_t.from_address
# Puts a field's value into a Struct's memory.
_Writer = Callable[[Any, Any], None]

Values = Annotated[Array, View(np.float64, 1)]
Rows = Annotated[Array, View(np.float64, 2)]
Blocks = Annotated[Array, View(np.float64, 3)]
Integers = Annotated[Indices, View(np.int64, 1)]
IntegerRows = Annotated[Indices, View(np.int64, 2)]


def record(integers: str = "", numbers: str = "") -> np.dtype:
    """The dtype of an array of records with these fields."""
    fields = [(name, "i8") for name in integers.split()]
    fields += [(name, "f8") for name in numbers.split()]
    return np.dtype(fields, align=True)


class Struct:
    """Subclasses annotate their fields: int, float, bool, a Struct, or an array with a View.

    Numbers default to zero, and a kernel may set them. Arrays are set from Python only.
    """

    _layout: ClassVar[dict[str, tuple[int, Any]]]
    _writers: ClassVar[dict[str, _Writer]]
    _memory_class: ClassVar[type]
    _numba_type_: ClassVar[Any]
    _memory: Any
    _address: int

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = _StructType(cls)
        cls._layout = _lay_out(cls)
        cls._writers = {name: _writer(name, *field) for name, field in cls._layout.items()}
        cls._memory_class = _memory_class(cls)
        for name, (_, kind) in cls._layout.items():
            if kind in _NUMBERS:
                setattr(cls, name, _number_property(name, kind))

    def __init__(self, **fields: Any) -> None:
        memory, writers = self._memory_class(), self._writers
        for name, value in fields.items():
            writers[name](memory, value)
        # The instance keeps alive what its memory points to.
        self.__dict__.update(fields, _memory=memory, _address=ctypes.addressof(memory))

    def __setattr__(self, name: str, value: Any) -> None:
        self._writers[name](self._memory, value)
        self.__dict__[name] = value

    def __reduce__(self) -> Any:
        raise TypeError("a Struct holds addresses, so it cannot be copied or pickled")


def _writer(name: str, word: int, kind: Any) -> _Writer:
    if kind in _NUMBERS:
        return lambda memory, value: setattr(memory, name, kind(value))
    if not isinstance(kind, View):
        return lambda memory, value: setattr(memory, name, value._address)
    dtype, rank, pack = kind.dtype, kind.rank, Packer(f"{kind.words}q").pack_into

    def write_array(memory: Any, array: np.ndarray) -> None:
        if array.dtype != dtype or array.ndim != rank or not array.flags.c_contiguous:
            raise TypeError(f"{name} must be a C-ordered {kind}")
        address = _word_at(id(array) + _DATA_OFFSET).value
        if IS_CHECKED:
            pack(memory, 8 * word, *words_of(address, array.strides[:-1], array.shape))
        elif rank == 1:
            pack(memory, 8 * word, address)
        else:
            pack(memory, 8 * word, address, *array.strides[:-1])

    return write_array


def _number_property(name: str, kind: type) -> property:
    read = attrgetter(f"_memory.{name}")
    return property((lambda self: bool(read(self))) if kind is bool else read)


def _lay_out(struct: type) -> dict[str, tuple[int, Any]]:
    """For each field, its first word and its kind."""
    layout, word = {}, 0
    for name, hint in get_type_hints(struct, include_extras=True).items():
        if not name.startswith("_"):
            kind = get_args(hint)[1] if get_args(hint) else hint
            layout[name] = (word, kind)
            word += kind.words if isinstance(kind, View) else 1
    return layout


def _memory_class(struct: type[Struct]) -> Any:
    word = ctypes.c_int64
    fields = [
        (name, word * kind.words if isinstance(kind, View) else _C_NUMBERS.get(kind, word))
        for name, (_, kind) in struct._layout.items()
    ]
    return type(struct.__name__, (ctypes.Structure,), {"_fields_": fields})


class _StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")

    def field(self, name: str) -> Any:
        kind = self.struct._layout.get(name, (0, None))[1]
        return _NUMBERS.get(kind) or getattr(kind, "_numba_type_", kind)


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: Any) -> None:
        super().__init__(manager, struct_type, WORD.as_pointer())


@unbox(_StructType)
def _unbox_struct(_: Any, instance: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(instance, "_address")
    pointer = boxing.builder.bitcast(boxing.pyapi.long_as_voidptr(address), WORD.as_pointer())
    boxing.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct_type: _StructType, name: str) -> Any:
        return struct_type.field(name)


def _slot(builder: Any, pointer: Any, word: int, held: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [WORD(word)], inbounds=True), held.as_pointer())


def _load_constant(builder: Any, pointer: Any, word: int, held: Any) -> Any:
    value = builder.load(_slot(builder, pointer, word, held))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct_type: Any, pointer: Any, name: str) -> Any:
    word, kind = struct_type.struct._layout[name]
    if kind is bool:
        return builder.trunc(builder.load(_slot(builder, pointer, word, WORD)), ir.IntType(1))
    if kind in _NUMBERS:
        return builder.load(_slot(builder, pointer, word, context.get_value_type(_NUMBERS[kind])))
    if IS_CHECKED:
        is_omitted = cgutils.is_null(builder, _load_constant(builder, pointer, word, WORD))
        what = f"{struct_type.struct.__name__}.{name} was not given"
        raise_if(context, builder, is_omitted, ValueError, what)
    if not isinstance(kind, View):
        return _load_constant(builder, pointer, word, WORD.as_pointer())
    parts = [cgutils.voidptr_t] + [WORD] * (kind.words - 1)
    words = [_load_constant(builder, pointer, word + i, part) for i, part in enumerate(parts)]
    return cgutils.make_anonymous_struct(builder, words)


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, kind = signature.args[0].struct._layout[name]
    value = context.cast(builder, arguments[1], signature.args[1], _NUMBERS[kind])
    value = builder.zext(value, WORD) if kind is bool else value
    builder.store(value, _slot(builder, arguments[0], word, value.type))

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
_C_NUMBERS = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
# NumPy's C interface has an array's address right after the object's header. Reading it there is
# many times as quick as `array.ctypes`, and a small plan asks for a hundred addresses.
_DATA_OFFSET = object.__basicsize__
_word_at = ctypes.c_ssize_t.from_address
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

    _kinds: ClassVar[dict[str, Any]]
    _writers: ClassVar[dict[str, _Writer]]
    _memory_class: ClassVar[type]
    _numba_type_: ClassVar[Any]
    _memory: Any
    _address: int

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = _StructType(cls)
        hints = get_type_hints(cls, include_extras=True).items()
        cls._kinds = {name: (hint, *get_args(hint))[-1] for name, hint in hints if name[0] != "_"}
        fields = [(name, _c_type(kind)) for name, kind in cls._kinds.items()]
        cls._memory_class = type(cls.__name__, (ctypes.Structure,), {"_fields_": fields})
        cls._writers = {name: _writer(cls, name) for name in cls._kinds}
        for name, kind in cls._kinds.items():
            if kind in _NUMBERS:
                setattr(cls, name, property(attrgetter(f"_memory.{name}")))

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


def _c_type(kind: Any) -> Any:
    word = ctypes.c_int64
    return word * kind.words if isinstance(kind, View) else _C_NUMBERS.get(kind, word)


def _writer(struct: type[Struct], name: str) -> _Writer:
    kind, offset = struct._kinds[name], getattr(struct._memory_class, name).offset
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
            pack(memory, offset, *words_of(address, array.strides[:-1], array.shape))
        elif rank == 1:
            pack(memory, offset, address)
        else:
            pack(memory, offset, address, *array.strides[:-1])

    return write_array


class _StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: Any) -> None:
        super().__init__(manager, struct_type, cgutils.voidptr_t)


@unbox(_StructType)
def _unbox_struct(_: Any, instance: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(instance, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct_type: _StructType, name: str) -> Any:
        kind = struct_type.struct._kinds.get(name)
        return _NUMBERS.get(kind) or getattr(kind, "_numba_type_", kind)


def _slot(builder: Any, struct: Any, pointer: Any, name: str, held: Any, word: int = 0) -> Any:
    offset = getattr(struct._memory_class, name).offset + 8 * word
    return builder.bitcast(builder.gep(pointer, [WORD(offset)], inbounds=True), held.as_pointer())


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct_type: Any, pointer: Any, name: str) -> Any:
    struct, kind = struct_type.struct, struct_type.struct._kinds[name]
    if number := _NUMBERS.get(kind):
        slot = _slot(builder, struct, pointer, name, context.get_data_type(number))
        return context.unpack_value(builder, number, slot)
    parts = [cgutils.voidptr_t] + [WORD] * (getattr(kind, "words", 1) - 1)
    words = [builder.load(_slot(builder, struct, pointer, name, t, i)) for i, t in enumerate(parts)]
    for word in words:
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    if IS_CHECKED:
        what = f"{struct.__name__}.{name} was not given"
        raise_if(context, builder, cgutils.is_null(builder, words[0]), ValueError, what)
    return cgutils.make_anonymous_struct(builder, words) if isinstance(kind, View) else words[0]


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct = signature.args[0].struct
    number = _NUMBERS[struct._kinds[name]]
    slot = _slot(builder, struct, arguments[0], name, context.get_data_type(number))
    value = context.cast(builder, arguments[1], signature.args[1], number)
    context.pack_value(builder, number, value, slot)

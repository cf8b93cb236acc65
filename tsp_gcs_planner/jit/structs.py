"""Groups of arrays and numbers that a kernel receives as one pointer.

Numba passes a named tuple of arrays word by word, shapes and strides included, to every function
that it calls. A `Struct` is passed by address, and its arrays are bare pointers: inside a kernel
they have no length, no slices and no negative indices. That makes the kernels both compile and run
several times as fast.
"""

from collections.abc import Callable
from ctypes import Structure, addressof, c_bool, c_double, c_int64, c_ssize_t
from operator import attrgetter
from struct import Struct as Packer
from typing import Annotated, Any, ClassVar, get_args, get_type_hints

import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.checking import IS_CHECKED
from tsp_gcs_planner.jit.views import WORD, View, raise_if, words_of

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_C_NUMBERS = {int: c_int64, float: c_double, bool: c_bool}
# NumPy's C interface has an array's address right after the object's header. Reading it there is
# many times as quick as `array.ctypes`, and a small plan asks for a hundred addresses.
_DATA_OFFSET = object.__basicsize__
_word_at = c_ssize_t.from_address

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
    _writers: ClassVar[dict[str, Callable[[Any, Any], None]]]
    _memory_class: ClassVar[type]
    _numba_type_: ClassVar[Any]
    _memory: Any
    _address: int

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = _StructType(cls)
        hints = get_type_hints(cls, include_extras=True).items()
        cls._kinds = {name: (hint, *get_args(hint))[-1] for name, hint in hints if name[0] != "_"}
        fields = [(name, _c_type(kind)) for name, kind in cls._kinds.items()]
        cls._memory_class = type(cls.__name__, (Structure,), {"_fields_": fields})
        cls._writers = {name: _writer(cls, name) for name in cls._kinds}
        for name, kind in cls._kinds.items():
            if kind in _NUMBERS:
                setattr(cls, name, property(attrgetter(f"_memory.{name}")))

    def __init__(self, **fields: Any) -> None:
        memory, writers = self._memory_class(), self._writers
        for name, value in fields.items():
            writers[name](memory, value)
        # The instance keeps alive what its memory points to.
        self.__dict__.update(fields, _memory=memory, _address=addressof(memory))

    def __setattr__(self, name: str, value: Any) -> None:
        self._writers[name](self._memory, value)
        self.__dict__[name] = value

    def __reduce__(self) -> Any:
        raise TypeError("a Struct holds addresses, so it cannot be copied or pickled")


def _c_type(kind: Any) -> Any:
    return c_int64 * kind.words if isinstance(kind, View) else _C_NUMBERS.get(kind, c_int64)


def _writer(struct: type[Struct], name: str) -> Callable[[Any, Any], None]:
    """The function that puts a value of this field into a Struct's memory."""
    kind, field = struct._kinds[name], getattr(struct._memory_class, name)
    if kind in _NUMBERS:
        return field.__set__
    if not isinstance(kind, View):
        return lambda memory, value: field.__set__(memory, value._address)
    dtype, rank, pack = kind.dtype, kind.rank, Packer(f"{kind.words}q").pack_into

    def write_array(memory: Any, array: np.ndarray) -> None:
        if array.dtype != dtype or array.ndim != rank or not array.flags.c_contiguous:
            raise TypeError(f"{name} must be a C-ordered {kind}")
        address = _word_at(id(array) + _DATA_OFFSET).value
        if rank == 1 and not IS_CHECKED:
            pack(memory, field.offset, address)
        else:
            pack(memory, field.offset, *words_of(address, array.strides[:-1], array.shape))

    return write_array


class _StructType(types.Type):
    def __init__(self, struct: type[Struct]) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")


@extending.register_model(_StructType)
class _StructModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: Any) -> None:
        super().__init__(manager, struct_type, cgutils.voidptr_t)


@extending.unbox(_StructType)
def _unbox_struct(_: Any, instance: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(instance, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct_type: _StructType, name: str) -> Any:
        kind: Any = struct_type.struct._kinds.get(name)
        return _NUMBERS.get(kind) or getattr(kind, "_numba_type_", kind)


def _slot(builder: Any, struct: Any, pointer: Any, name: str, held: Any, word: int = 0) -> Any:
    offset = getattr(struct._memory_class, name).offset + 8 * word
    return builder.bitcast(builder.gep(pointer, [WORD(offset)], inbounds=True), held.as_pointer())


@extending.lower_getattr_generic(_StructType)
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


@extending.lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    struct = signature.args[0].struct
    number = _NUMBERS[struct._kinds[name]]
    slot = _slot(builder, struct, arguments[0], name, context.get_data_type(number))
    value = context.cast(builder, arguments[1], signature.args[1], number)
    context.pack_value(builder, number, value, slot)

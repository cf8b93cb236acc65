"""Arrays as kernels see them in a Struct: bare pointers, with no slices or negative indices."""

import operator
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from tsp_gcs_planner.jit.checking import IS_CHECKED

WORD = ir.IntType(64)


class View(types.Type):
    """A C-ordered array: its address, its outer strides in bytes and, if checked, its shape."""

    def __init__(self, dtype: Any, rank: int) -> None:
        self.dtype, self.rank = np.dtype(dtype), rank
        self.words = 2 * rank if IS_CHECKED else rank
        super().__init__(f"View({self.dtype}, {rank})")

    def indexed(self, index: Any) -> Any:
        """The type of view[index]."""
        indices = index if isinstance(index, types.BaseTuple) else [index]
        if not all(isinstance(one, types.Integer) for one in indices):
            return None
        rank = self.rank - len(indices)
        return View(self.dtype, rank) if rank else numba.from_dtype(self.dtype)


def raise_if(context: Any, builder: Any, condition: Any, error: type[Exception], what: str) -> None:
    """Emits code that raises if the condition holds, and names the function being compiled."""
    # One block for each message keeps the code, and so the compile, short.
    blocks = vars(builder.function).setdefault("raising_blocks", {})
    if what not in blocks:
        blocks[what] = builder.append_basic_block()
        message = f"{what}, in {context.fndesc.modname}.{context.fndesc.qualname}"
        context.call_conv.return_user_exc(ir.IRBuilder(blocks[what]), error, (message,))
    onwards = builder.append_basic_block()
    builder.cbranch(condition, blocks[what], onwards)
    builder.position_at_end(onwards)


def words_of(address: Any, outer_strides: Sequence[Any], shape: Sequence[Any]) -> list[Any]:
    return [address, *outer_strides, *(shape if IS_CHECKED else ())]


@register_model(View)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        numbers = [(f"word{word}", types.int64) for word in range(1, view.words)]
        super().__init__(manager, view, [("data", types.voidptr), *numbers])


@type_callable(operator.getitem)
def _type_get_item(_: Any) -> Any:
    return lambda view, index: view.indexed(index) if isinstance(view, View) else None


@type_callable(operator.setitem)
def _type_set_item(_: Any) -> Any:
    def typer(view: Any, index: Any, value: Any) -> Any:
        item = view.indexed(index) if isinstance(view, View) else None
        return None if item is None else types.none(view, index, item)

    return typer


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The words of view[index], of which the first is its address."""
    view, index = signature.args[:2]
    address, *numbers = (builder.extract_value(arguments[0], i) for i in range(view.words))
    strides = [*numbers[: view.rank - 1], WORD(view.dtype.itemsize)]
    shape = numbers[view.rank - 1 :]
    indices = [(arguments[1], index)]
    if isinstance(index, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index))
    for value, given in indices:
        place = context.cast(builder, value, given, types.int64)
        if IS_CHECKED:
            is_outside = builder.icmp_unsigned(">=", place, shape.pop(0))
            raise_if(context, builder, is_outside, IndexError, "an index is out of bounds")
        address = builder.gep(address, [builder.mul(place, strides.pop(0))], inbounds=True)
    return words_of(address, strides[:-1], shape)


@lower_builtin(operator.getitem, View, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    located, result = _locate(context, builder, signature, arguments), signature.return_type
    if isinstance(result, View):
        return cgutils.make_anonymous_struct(builder, located)
    pointer = builder.bitcast(located[0], context.get_data_type(result).as_pointer())
    return context.unpack_value(builder, result, pointer)


@lower_builtin(operator.setitem, View, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, item = _locate(context, builder, signature, arguments)[0], signature.args[2]
    pointer = builder.bitcast(address, context.get_data_type(item).as_pointer())
    context.pack_value(builder, item, arguments[2], pointer)
    return context.get_dummy_value()

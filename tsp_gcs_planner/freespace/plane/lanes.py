"""The step of a shortest-path search, for several sources in one vector instruction."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# So many costs fill a cache line.
LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(lanes))


def _relax(_: Any, costs: Any, step: Any, others: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source, target = (
            builder.bitcast(builder.extract_value(row, 0), _VECTOR.as_pointer())
            for row in values[::2]
        )
        steps = builder.insert_element(_VECTOR(None), values[1], ir.IntType(32)(0))
        new = builder.fadd(builder.load(source, align=8), _shuffled(builder, steps, [0] * LANES))
        old = builder.load(target, align=8)
        falls = builder.fcmp_ordered("<", new, old)
        builder.store(builder.select(falls, new, old), target, align=8)
        least, span = builder.select(falls, new, _VECTOR([float("inf")] * LANES)), LANES // 2
        while span:
            other = _shuffled(builder, least, [lane ^ span for lane in range(LANES)])
            least = builder.select(builder.fcmp_ordered("<", other, least), other, least)
            span //= 2
        return builder.extract_element(least, ir.IntType(32)(0))

    return types.float64(costs, types.float64, others), generate


# relax(costs, step, others) lowers each lane of the row `others` to that of `costs` plus the step.
# It returns the least of the lanes that fell, or infinity. Both are rows of a Struct's array.
relax = intrinsic(_relax)

"""Size limits, and the conversion of users' numbers into checked arrays."""

import json
from collections.abc import Mapping, Sequence
from math import hypot
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InputError, InvalidMission, TooLarge

# Limits that keep a mistaken input from using up the memory.
MAX_REGIONS = 200_000
MAX_VERTICES = 100_000
# Beyond this a double cannot hold a tenth of a unit.
MAX_MAGNITUDE = 1e15

_MAX_IDS_NAMED = 10
_SHAPES = ("a number", "a list of numbers", "a list of equally long lists of numbers")


def as_array(value: Any, rank: int, what: str, error: type[InputError] = InvalidMission) -> Array:
    """A read-only float copy of `value`, which must be finite, non-empty and of the given rank."""
    try:
        array = np.array(value, order="C")
        if array.dtype.kind not in "iufO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise error(f"{what} must be {_SHAPES[rank]}") from None
    if array.size == 0:
        raise error(f"{what} is empty")
    if array.ndim != rank or value is None:
        raise error(f"{what} must be {_SHAPES[rank]}")
    # On a few numbers, NumPy's reduction would take longer than all the rest of this function.
    plainly_fine = array.size <= 64 and hypot(*array.ravel().tolist()) <= MAX_MAGNITUDE
    if not plainly_fine and not np.abs(array).max() <= MAX_MAGNITUDE:
        if np.isfinite(array).all():
            raise error(f"{what} holds a number beyond {MAX_MAGNITUDE:g}")
        raise error(f"{what} holds {'NaN' if np.isnan(array).any() else 'an infinite number'}")
    array.setflags(write=False)
    return array


def as_number(value: Any, what: str, error: type[InputError] = InvalidMission) -> float:
    if type(value) is float and abs(value) <= MAX_MAGNITUDE:
        return value
    return float(as_array(value, 0, what, error))


def as_properties(value: Any) -> dict[str, Any]:
    """A deep copy of a mapping that any of our files and messages can hold, as JSON."""
    try:
        if isinstance(value, Mapping):
            return json.loads(json.dumps(dict(value), allow_nan=False))
    except (TypeError, ValueError, RecursionError):
        pass
    raise ValueError("properties must map names to text, finite numbers, lists and mappings")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"too many {what}: {count:,}, and the limit is {limit:,}")


def named(ids: Sequence[str]) -> str:
    """The first few ids, for a message."""
    shown, more = ", ".join(map(repr, ids[:_MAX_IDS_NAMED])), len(ids) - _MAX_IDS_NAMED
    return f"{shown} and {more:,} more" if more > 0 else shown


def set_fields(instance: object, **values: Any) -> None:
    """Stores checked values in a frozen dataclass."""
    instance.__dict__.update(values)

"""Cancelling work that has no result until it ends, such as the search for a first tour."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple, TypeVar

from tsp_gcs_planner.budget import Budget, CancelSignal, clock
from tsp_gcs_planner.model.errors import Cancelled

T = TypeVar("T")
# Each step towards a first tour puts a cancel off for so long, in which most missions get one.
_SECONDS_DESPITE_CANCEL = 0.03
# A mission of up to so many regions needs far less, and is given more, so that it gets its plan
# on a slow or busy computer too.
_FEW_REGIONS = 25
_FACTOR_FOR_FEW = 5


class _PutOff(NamedTuple):
    cancel: CancelSignal
    until: float

    def is_set(self) -> bool:
        return self.cancel.is_set() and clock.now() >= self.until


def patience_of(budget: Budget, regions: int, more_seconds: float = 0.0) -> Budget:
    """For work without which there is no plan: it has no deadline, and puts a cancel off."""
    factor = _FACTOR_FOR_FEW if regions <= _FEW_REGIONS else 1
    until = clock.now() + factor * _SECONDS_DESPITE_CANCEL + more_seconds
    cancel = None if budget.cancel is None else _PutOff(budget.cancel, until)
    return Budget(inf, cancel, budget.on_check)


def raise_if_cancelled(budget: Budget) -> None:
    """Like `spent`, this also keeps progress reports coming."""
    if budget.spent() and budget.cancelled():
        raise Cancelled("cancelled before there was a plan")


def cancellable(items: Iterable[T], budget: Budget) -> Iterator[T]:
    """The items, until a cancel raises Cancelled."""
    for item in items:
        raise_if_cancelled(budget)
        yield item


def batches(count: int, size: int, budget: Budget) -> Iterator[slice]:
    """Slices of `count` rows, until a cancel raises Cancelled."""
    return cancellable((slice(row, row + size) for row in range(0, count, size)), budget)

"""The clock and the cancel signal that every long computation obeys."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

# Seconds of counted work between two looks at the clock.
SLICE = 0.008


class CancelSignal(Protocol):
    """Anything like `threading.Event`."""

    def is_set(self) -> bool: ...


@dataclass
class Budget:
    """`deadline` is on the clock of `time.perf_counter`. It is put off when a search is resumed."""

    deadline: float
    cancel: CancelSignal | None = None
    on_check: Callable[[], None] | None = None

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - perf_counter())

    def cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    def spent(self) -> bool:
        """Whether to stop now. Ask every 20 ms or so: this also keeps progress reports coming."""
        if self.on_check is not None:
            self.on_check()
        return perf_counter() >= self.deadline or self.cancelled()

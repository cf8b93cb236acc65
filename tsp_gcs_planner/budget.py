"""The clock and the cancel signal that every long computation obeys."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock
from time import perf_counter
from typing import Protocol

# Seconds of counted work between two looks at the clock.
SLICE = 0.008
# A robot waits for a replan, so its route and its proof get only this share of their usual work.
REPLAN_SHARE = 0.25


class _Clock:
    """The wall clock of time limits, in seconds. It is paused while code is compiled or loaded."""

    def __init__(self) -> None:
        self._lock, self._pauses, self._seconds_paused = Lock(), 0, 0.0
        self._paused_at: float | None = None

    def now(self) -> float:
        paused_at = self._paused_at
        return perf_counter() - self._seconds_paused if paused_at is None else paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Pauses may nest, and overlap on several threads."""
        with self._lock:
            self._paused_at, self._pauses = self.now(), self._pauses + 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._seconds_paused, self._paused_at = perf_counter() - self.now(), None


clock = _Clock()


class CancelSignal(Protocol):
    """Anything like `threading.Event`."""

    def is_set(self) -> bool: ...


@dataclass
class Budget:
    """`deadline` is a time of `clock`. It is put off when a search is resumed."""

    deadline: float
    cancel: CancelSignal | None = None
    on_check: Callable[[], None] | None = None

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - clock.now())

    def cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    def spent(self) -> bool:
        """Whether to stop now. Ask every 20 ms or so: this also keeps progress reports coming."""
        if self.on_check is not None:
            self.on_check()
        return clock.now() >= self.deadline or self.cancelled()

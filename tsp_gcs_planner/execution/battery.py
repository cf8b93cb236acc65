"""How much charge is left, and how far that takes the robot, from the battery's readings."""

from collections import Counter, deque
from collections.abc import Mapping
from statistics import median

from tsp_gcs_planner.execution.allowance import TRAVEL_KEYS
from tsp_gcs_planner.execution.errors import BatteryLow
from tsp_gcs_planner.execution.observation import Charge
from tsp_gcs_planner.execution.options import BatteryOptions

# The level is the median of the last readings. It lags by so many, and ignores as many wild ones.
_LAG = 2
# Charges are shares of a full battery. Many batteries report whole percents.
_NOISE = 0.01
# The drain is known once so much is used, or else this share of what is left above the reserve.
_DROP_TO_KNOW = 0.05
_SHARE_OF_SPARE_TO_KNOW = 1 / 3
# It is measured over about the last so much, since a load or a headwind changes it.
_DROP_TO_REMEMBER = 0.25
# A change by so much between two readings is no drain: the battery was swapped or recalibrated.
_JUMP = 0.1
# A battery that rests recovers a little by itself. One that gains less than this is not charged.
_MIN_GAIN_AT_A_DEPOT = 0.05
# A plan uses this share of the charge, so that a small error in the drain needs no other.
_PLANNED_SHARE = 0.9


class Battery:
    """`drain` has the "charge" that was used, and the travel of the plans that it was used for.

    Travel is as planned, so the drain also covers a robot that is slower than its plan.
    With no readings, the battery lasts for ever.
    """

    def __init__(self, options: BatteryOptions, drain: dict[str, float]) -> None:
        self._options, self._drain, self._full = options, drain, options.charged
        self._levels: deque[float] = deque(maxlen=2 * _LAG + 1)
        self._reading: Charge | None = None
        # The travel that the level has yet to show: between the last readings, and since. A span
        # with an "idle" step had use that no plan accounts for, so it tells nothing of the drain.
        self._unseen = deque(Counter[str](idle=1) for _ in range(_LAG + 1))
        self._level = self._level_on_arrival = self._highest = self._seconds_stalled = 0.0

    def follow(self, reading: Charge | None, travel: Mapping[str, float] | None) -> None:
        """`travel` is that since the last call, or None if the robot was not following a plan."""
        self._unseen[-1].update({"idle": 1} if travel is None else travel)
        if reading is None or reading == self._reading:
            return
        self._levels.extend([reading.level] * (1 if self._reading else 2 * _LAG + 1))
        self._reading, before, self._level = reading, self._level, median(self._levels)
        seen = self._unseen.popleft()
        self._unseen.append(Counter())
        if not seen["idle"] and abs(self._level - before) < _JUMP:
            self._note_drain({"charge": before - self._level, **seen})

    @property
    def is_flat(self) -> bool:
        """Whether no plan can leave the reserve."""
        return self._reading is not None and self._level <= self._options.reserve + 2 * _NOISE

    def lasts_for(self, amount: float, unit: str) -> bool:
        if not (rate := self._rates().get(unit)):
            return not self.is_flat
        return (
            rate * (amount + self._unseen_travel(unit))
            <= self._level - self._options.reserve - _NOISE
        )

    def ranges(self) -> tuple[dict[str, float], dict[str, float]]:
        """What a plan may travel on the present charge, and on a full one, as far as is known."""
        rates, floor = self._rates(), self._options.reserve + 2 * _NOISE
        now, full = (
            {key: _PLANNED_SHARE * max(0.0, level - floor) / rate for key, rate in rates.items()}
            for level in (self._level, max(self._level, self._full))
        )
        return {key: max(0.0, now[key] - self._unseen_travel(key)) for key in now}, full

    def begin_charging(self) -> None:
        self._level_on_arrival = self._highest = self._level
        self._seconds_stalled = 0.0

    def has_charged(self, seconds: float) -> bool:
        """After so many more seconds. Raises BatteryLow if it has gained nothing at the depot."""
        assert self._reading is not None
        self._seconds_stalled += seconds
        if self._level >= self._highest + _NOISE:
            self._highest, self._seconds_stalled = self._level, 0.0
        is_stalled = self._seconds_stalled > self._options.charge_timeout
        if is_stalled and self._level < self._level_on_arrival + _MIN_GAIN_AT_A_DEPOT:
            raise BatteryLow(
                f"the battery is at {self._level:.0%}, and the depot does not charge it"
            )
        if is_stalled or (self._reading.is_full and self._reading.level <= self._level + _NOISE):
            # A worn battery gets no fuller, and later trips must do with that.
            self._full = min(self._full, self._level)
        return self._level >= self._full

    def _unseen_travel(self, key: str) -> float:
        return sum(travel[key] for travel in self._unseen)

    def _note_drain(self, amounts: Mapping[str, float]) -> None:
        drain = self._drain
        kept = _DROP_TO_REMEMBER / max(drain.get("charge", 0.0), _DROP_TO_REMEMBER)
        for key in ("charge", *TRAVEL_KEYS):
            drain[key] = kept * drain.get(key, 0.0) + amounts.get(key, 0.0)

    def _rates(self) -> dict[str, float]:
        drop, spare = self._drain.get("charge", 0.0), self._level - self._options.reserve
        enough = max(2 * _NOISE, min(_DROP_TO_KNOW, _SHARE_OF_SPARE_TO_KNOW * spare))
        if self._reading is None or drop < enough:
            return {}
        return {key: drop / self._drain[key] for key in TRAVEL_KEYS if self._drain.get(key, 0) > 0}

"""The quickest speeds along a path: on each stretch the robot speeds up, cruises and brakes.

One pass backwards and one forwards give the speed between the stretches. With continuous
acceleration, each change of speed is an S-curve, which covers the distance of a steady change.
"""

from math import sqrt
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.driving.steering.model import UNLIMITED
from tsp_gcs_planner.driving.timing.stretches import MAX_PHASES, Stretches
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.structs import Struct, Values, View, record
from tsp_gcs_planner.trajectory.timing.phases import RAMP_SHARE

# A time of steady jerk, with the state in which it begins. The distance is into its stretch.
PHASE = record("stretch", "distance speed acceleration jerk duration")
# Speeds that differ by this share are the same.
_ROUNDING = 1e-9
# A quintic keeps to a curvature only if its speed changes by no more than this share.
_MAX_CHANGE_IN_A_TURN = 0.15
# So many halvings find a speed closely enough, even a slow one on a tiny stretch.
_BISECTIONS = 36


class _Profile(Struct):
    stretches: Stretches
    continuity: int
    least_duration: float
    # Before each stretch, and after the last.
    speeds: Values
    phases: Annotated[Any, View(PHASE, 1)]
    phase_count: int
    distance: float


def quickest_phases(
    stretches: Stretches, tops: Array, continuity: int, least_duration: float, is_cycle: bool
) -> tuple[np.ndarray, Array]:
    """The phases, and the speeds before each stretch and after the last. `tops` limit those."""
    speeds = tops.copy()
    profile = _Profile(
        stretches=stretches,
        continuity=continuity,
        least_duration=least_duration,
        speeds=speeds,
        phases=np.empty(MAX_PHASES * stretches.count, PHASE),
    )
    _limit_speeds(profile)
    while is_cycle and abs(speeds[0] - speeds[-1]) > _ROUNDING * speeds[0]:
        speeds[[0, -1]] = speeds[[0, -1]].min()
        _limit_speeds(profile)
    _lay_phases(profile)
    return profile.phases[: profile.phase_count], speeds


@subkernel
def _change(profile: _Profile, index: int, low: float, high: float) -> tuple[float, float]:
    """The least duration of a change between two speeds on a stretch, and that of its ramps."""
    stretches, change = profile.stretches, high - low
    if change <= _ROUNDING * high or profile.continuity == 0:
        return 0.0, 0.0
    row, rate = stretches.rows[index], UNLIMITED
    for limit in range(stretches.limit_count):
        used = min(stretches.curvatures[index, limit] * high * high, 1.0)
        left = 1 - used if stretches.is_by_axis else sqrt(1 - used * used)
        rate = min(rate, left / (stretches.tangents[index, limit] + 1 / UNLIMITED))
    if row.is_turn:
        briefest = max(profile.least_duration, row.least_length / (low + 1 / UNLIMITED))
        rate = min(rate, _MAX_CHANGE_IN_A_TURN * low / briefest)
    # Half of the jerk that the path leaves may go to turning while the speed changes.
    spare_jerk = 1 - row.sharpness_jerk * high * high * high
    rate = min(rate, spare_jerk / (6 * high * row.curvature_jerk + 1 / UNLIMITED)) + 1 / UNLIMITED
    spare_jerk -= 3 * high * rate * row.curvature_jerk
    slowest = max(low, min(high / 2, sqrt(rate * row.least_length) / 2))
    least = max(profile.least_duration, row.least_length / slowest)
    push = max(change / rate, least)
    if profile.continuity == 1:
        return push, 0.0
    # The acceleration peaks at change / push, and the jerk at that over the ramp.
    push_times_ramp = change * row.tangent_jerk / spare_jerk
    push = max(push, sqrt(push_times_ramp))
    ramp = max(push_times_ramp / push, push * RAMP_SHARE / (1 - RAMP_SHARE), least)
    return max(push, ramp + least) + ramp, ramp


@subkernel
def _distance_via(profile: _Profile, index: int, first: float, peak: float, last: float) -> float:
    up, down = _change(profile, index, first, peak)[0], _change(profile, index, last, peak)[0]
    return ((first + peak) * up + (last + peak) * down) / 2


@subkernel
def _highest(profile: _Profile, index: int, first: float, last: float, top: float) -> float:
    """The peak on the way from the first speed to the last, or to the peak if that is UNLIMITED."""
    length = profile.stretches.rows[index].length
    low, high, peak = first if last == UNLIMITED else max(first, last), top, top
    for _ in range(_BISECTIONS if low < top else 0):
        if _distance_via(profile, index, first, peak, min(last, peak)) > length:
            high = peak
        elif peak == top:
            return top
        else:
            low = peak
        peak = (low + high) / 2
    return low


@kernel
def _limit_speeds(profile: _Profile) -> None:
    speeds, count = profile.speeds, profile.stretches.count
    for step in range(2 * count):
        is_forward = step >= count
        index = step - count if is_forward else count - 1 - step
        here, there = (index, index + 1) if is_forward else (index + 1, index)
        top = profile.stretches.rows[index].top
        speeds[here], wanted = min(speeds[here], top), min(speeds[there], top)
        speeds[there] = min(wanted, _highest(profile, index, speeds[here], UNLIMITED, wanted))


@kernel
def _lay_phases(profile: _Profile) -> None:
    for index in range(profile.stretches.count):
        row, profile.distance = profile.stretches.rows[index], 0.0
        first, last = profile.speeds[index], profile.speeds[index + 1]
        peak = _highest(profile, index, first, last, row.top)
        changing = _distance_via(profile, index, first, peak, last)
        cruise, slower = row.length - changing, 1.0
        if changing > 0 and cruise < max(peak * profile.least_duration, row.least_length):
            cruise, slower = 0.0, row.length / changing
        _add_change(profile, index, first, peak, slower)
        _add_phase(profile, index, peak, 0.0, 0.0, cruise / peak)
        _add_change(profile, index, peak, last, slower)


@subkernel
def _add_change(profile: _Profile, index: int, first: float, last: float, slower: float) -> None:
    duration, ramp = _change(profile, index, min(first, last), max(first, last))
    if duration == 0:
        return
    duration, ramp = slower * duration, slower * ramp
    rate = (last - first) / (duration - ramp)
    _add_phase(profile, index, first, 0.0, rate, ramp)
    _add_phase(profile, index, first + rate * ramp / 2, rate, rate, duration - 2 * ramp)
    _add_phase(profile, index, last - rate * ramp / 2, rate, 0.0, ramp)


@subkernel
def _add_phase(
    profile: _Profile, index: int, speed: float, first_rate: float, last_rate: float, time: float
) -> None:
    if time > 0:
        phase = profile.phases[profile.phase_count]
        phase.stretch, phase.distance, phase.speed = index, profile.distance, speed
        phase.acceleration, phase.duration = first_rate, time
        phase.jerk = (last_rate - first_rate) / time
        profile.distance += time * (speed + time * (2 * first_rate + last_rate) / 6)
        profile.phase_count += 1

"""What a vehicle can do, as the few numbers that the search for a route works with.

They err on the safe side, so a route that they allow can be timed within the true limits.
"""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.trajectory.rounding import SafeLimits, safe_limits

# Stands for a limit that is not given. Infinity would make some products undefined.
UNLIMITED = 1e30
# The share of the limits on acceleration and jerk that is left for the error of the Bezier fit.
FIT_MARGIN = 1e-4
# The same for turning, near the origin. Far from it, rounding takes more.
_MIN_TURN_MARGIN = 5e-5
# A quintic's second derivative is out by up to so many roundings of its control points.
_ROUNDINGS = 80
# Aligning the segments at rest adds to their rounding, so all last this much longer.
_LONGER_SEGMENTS = 1.5
# A launch is so many least lengths long. After it the speed changes little within one of them.
_LAUNCH_LENGTHS = 4
# Poses that differ by this share of the mission's size count as the same.
_TOLERANCE = 1e-10
# In radians a second. With no `max_yaw_rate`, a turn on the spot takes milliseconds.
_FREE_SPIN_RATE = 1000.0
# The shares of the acceleration that a turn may use: in the plane, and beside a change of slope.
_TURN_SHARES = {2: 0.99, 3: 0.8}
SLOPE_SHARE = 0.4
# The same for the yaw rate, which leaves the margins that timing needs.
_YAW_RATE_SHARES = {2: 0.998, 3: 0.89}
# The same for the jerk. The rest is for changes of speed.
_TURN_JERK_SHARE = 0.35
SLOPE_JERK_SHARE = 0.1
# With continuous acceleration, a turn eases in over a share of its radius between these.
_MIN_EASE = 0.01
_MAX_EASE = 0.6
# An ease has so many least lengths, and least durations: enough for the segments of a climb.
_EASE_LENGTHS = 3
_EASE_DURATIONS = 10
# No radius is shorter than so many of the least eases.
_EASES_PER_RADIUS = 3
# A differential drive turns on the spot in place of turns under this share of its widest.
_TIGHTEST_SHARE = 0.02
# The slopes to try for an aeroplane, from 45 degrees down.
_FLIGHT_SLOPES = 0.98 ** np.arange(500)
# At its steepest and slowest it may use this share of the limits, since slopes are only sampled.
_FLIGHT_SHARE = 0.98
# On steeper slopes a robot that can stop does so at each pose.
_STEEPEST_SLOPE = 3.0


class VehicleModel(Struct):
    reverses: bool
    turns_on_the_spot: bool
    # An aeroplane whose tour has no length needs a flight all the same.
    must_move: bool
    length_weight: float
    time_weight: float
    # The velocity set, and the highest speed that it allows at every heading.
    slowness: float
    velocity_rows: Rows
    row_count: int
    level_speed: float
    min_speed: float
    max_slope: float
    # In the weakest direction.
    acceleration: float
    jerk: float
    # What a turn may use.
    turn_acceleration: float
    turn_jerk: float
    turn_rate: float
    # What timing may use, on the move and at rest.
    yaw_rate: float
    spin_rate: float
    # No radius is smaller than the first, but for zero. The second allows the top speed.
    tight_radius: float
    wide_radius: float
    # The length of the clothoid into a turn, as a share of its radius, and at least.
    ease_share: float
    least_ease: float
    # Rounding would spoil the curvature of a shorter arc, and the acceleration of a briefer one.
    least_length: float
    least_duration: float
    # From rest the robot goes straight for so far, where polynomials could not keep a curvature.
    launch: float
    tolerance: float


def limits_for(mission: Mission, corners: Array) -> SafeLimits:
    """The limits to plan with, for quintics near these corners."""
    radius = mission.vehicle.least_radius
    acceleration, jerk, duration = safe_limits(
        mission, np.concatenate([corners - 2 * radius, corners + 2 * radius]), degree=5
    )
    return SafeLimits(
        acceleration * (1 - FIT_MARGIN) if mission.continuity else UNLIMITED,
        None if jerk is None else jerk * (1 - FIT_MARGIN),
        _LONGER_SEGMENTS * duration,
    )


def new_model(
    mission: Mission, weights: Weights, safe: SafeLimits, corners: Array, trust: float
) -> VehicleModel:
    """The search counts on the share `trust` of the limits on acceleration, jerk and yaw rate."""
    limits, radius = mission.limits, mission.vehicle.least_radius
    rows = limits.velocity_rows(mission.dimension)
    speed, rate = limits.level_speed(mission.dimension), limits.max_yaw_rate
    size = float(np.ptp(corners, axis=0).max()) + 4 * radius or 1.0
    # Noise e in the control points of an arc of length d changes its curvature by about e / d^2.
    noise = _ROUNDINGS * float(np.spacing(np.abs(corners).max() + size) / 2 + np.spacing(size))
    binding_radius = max(radius, min(speed / (rate or inf), size), size / 1000)
    margin = max(_MIN_TURN_MARGIN, np.cbrt(noise / binding_radius))
    least_length = sqrt(2 * noise * binding_radius / margin)
    acceleration = trust * float(np.min(safe.acceleration))
    model = VehicleModel(
        reverses=mission.vehicle.reverse,
        turns_on_the_spot=not radius,
        must_move=bool(limits.min_speed) and not np.ptp(corners, axis=0).any(),
        length_weight=weights.length,
        time_weight=weights.time,
        slowness=1 / (limits.max_speed or inf),
        velocity_rows=np.pad(rows, ((0, 0), (0, 3 - mission.dimension))),
        row_count=len(rows),
        level_speed=speed,
        min_speed=limits.min_speed or 0.0,
        max_slope=_max_slope(mission),
        acceleration=acceleration,
        jerk=UNLIMITED if safe.jerk is None else trust * float(np.min(safe.jerk)),
        turn_acceleration=_TURN_SHARES[mission.dimension] * acceleration,
        turn_jerk=UNLIMITED,
        turn_rate=trust * _YAW_RATE_SHARES[mission.dimension] * (rate or UNLIMITED) * (1 - margin),
        yaw_rate=(rate or UNLIMITED) * (1 - margin),
        spin_rate=rate or _FREE_SPIN_RATE,
        least_length=least_length,
        least_duration=safe.least_duration,
        launch=_LAUNCH_LENGTHS * least_length * (mission.continuity > 0),
        tolerance=_TOLERANCE * size,
    )
    # An aeroplane cannot slow down for a short part.
    model.least_ease = max(
        _EASE_LENGTHS * least_length, _EASE_DURATIONS * model.min_speed * safe.least_duration
    )
    tight = max(radius * (1 + margin), _EASES_PER_RADIUS * model.least_ease)
    if mission.continuity == 2:
        wide = max(tight, radius_for(model, speed))
        share = speed**3 / (_TURN_JERK_SHARE * model.jerk * wide**2)
        model.ease_share = min(max(share, _MIN_EASE), _MAX_EASE)
        # The jerk of a turn is v^3 (k' + k^2) at most, for a curvature k.
        model.turn_jerk = _TURN_JERK_SHARE * model.jerk / (1 + 1 / model.ease_share)
    model.wide_radius = max(tight, radius_for(model, speed))
    least = radius_for(model, model.min_speed) if radius else _TIGHTEST_SHARE * model.wide_radius
    model.tight_radius = max(tight, least)
    return model


def _max_slope(mission: Mission) -> float:
    """For an aeroplane, the steepest at which its least speed is allowed at every heading."""
    speed, rows = mission.limits.min_speed, mission.limits.velocity_rows(mission.dimension)
    if mission.dimension == 2 or speed is None:
        return _STEEPEST_SLOPE * (mission.dimension == 3)
    pitches = np.arctan(_FLIGHT_SLOPES)[:, None]
    shares = np.hypot(*rows[:, :2].T) * np.cos(pitches) + np.abs(rows[:, 2]) * np.sin(pitches)
    # All gentler slopes must be allowed too.
    fits = (speed * shares <= _FLIGHT_SHARE).all(axis=1)
    is_allowed = np.logical_and.accumulate(fits[::-1])[::-1]
    return float(_FLIGHT_SLOPES[is_allowed].max(initial=0))


def radius_for(model: VehicleModel, speed: float) -> float:
    """The inverse of `turning_speed`, but for rounding, which it keeps clear of."""
    radii = (
        speed**2 / model.turn_acceleration,
        speed / model.turn_rate,
        sqrt(speed**3 / model.turn_jerk),
    )
    return max(radii) * (1 + 1e-6)


@subkernel
def turning_speed(model: VehicleModel, radius: float) -> float:
    """The highest speed in a turn."""
    speed = min(model.level_speed, sqrt(model.turn_acceleration * radius), model.turn_rate * radius)
    cubed = model.turn_jerk * radius * radius
    return speed if speed * speed * speed <= cubed else cubed ** (1 / 3)

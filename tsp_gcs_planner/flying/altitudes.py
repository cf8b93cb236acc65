"""Where the ground is, and the heights that a flight keeps between its takeoff and its landing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.flight import ALTITUDE_ERROR, FlightSettings, room_to_pass
from tsp_gcs_planner.model.geodetic import ABSOLUTE_REFERENCES
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Region

# All in metres above home. QGroundControl's default for a waypoint:
DEFAULT_ALTITUDE = 50.0
# Over people, vehicles and fences:
DEFAULT_SAFE_HEIGHT = 5.0
# Heights that differ by less than this many metres were given as one.
_SAME_HEIGHT = 1e-3


@dataclass(frozen=True)
class Altitudes:
    """Values of z, which is 0 all over a flat mission. `ground` is None if it is not known.

    The vehicle must stay from `floor` to `ceiling`. The legs stay from `low` to `high`, which keep
    the margin from those unless a region lies within it. From a pad, it first climbs to `takeoff`.
    """

    ground: float | None
    floor: float
    ceiling: float
    low: float
    high: float
    takeoff: float


def with_altitude(mission: Mission, warn: Callable[[str], None]) -> Mission:
    """The mission, with an origin whose altitude and reference an autopilot understands."""
    origin, flight = mission.origin, mission.flight_settings
    assert origin
    altitude, reference = origin.altitude, origin.altitude_reference
    remedy = "--altitude-reference or --altitude says otherwise"
    if altitude is None and mission.dimension == 2:
        altitude, reference = _default_altitude(flight), "home"
        warn(
            f"the mission has no altitude, so it is flown {altitude:g} m above home; "
            "--altitude sets another"
        )
    elif reference is None:
        reference = "home"
        warn(f"the altitudes have no reference, and are written as above home; {remedy}")
    elif reference == "ellipsoid":
        reference = "sea_level"
        warn(
            "the altitudes are above the ellipsoid, as GeoJSON has them, and are written as above "
            f"sea level, which differs by up to 100 m; {remedy}"
        )
    elif reference == "terrain" and flight.autopilot != "ardupilot":
        cause = "PX4 refuses altitudes above the terrain"
        remedy = "over level ground, --altitude-reference home flies the same"
        if flight.autopilot == "px4":
            raise InvalidMission(f"{cause}; {remedy}")
        warn(f"{cause}, so only ArduPilot flies this; {remedy}")
    origin = replace(origin, altitude=altitude or 0.0, altitude_reference=reference)
    mission = replace(mission, origin=origin)
    if reference != "sea_level" or origin.home_altitude is not None:
        return mission
    warn(f"the altitudes are above sea level: check that they clear the ground; {remedy}")
    if (pad := _height_of_pad(mission)) is None:
        return mission
    return replace(mission, origin=replace(origin, home_altitude=(altitude or 0.0) + pad))


def _default_altitude(flight: FlightSettings) -> float:
    low = max(x for x in (flight.floor, flight.safe_height, 0.0) if x is not None)
    high = inf if flight.ceiling is None else flight.ceiling
    if high <= low:
        raise InvalidMission("no altitude suits all the keep-in areas; choose one with --altitude")
    room = min(DEFAULT_SAFE_HEIGHT, (high - low) / 2)
    return min(max(DEFAULT_ALTITUDE, low + room), high - room)


def _height_of_pad(mission: Mission) -> float | None:
    """A start at a height of its own may be on the ground. If not, a further climb does no harm."""
    if mission.dimension == 2 or mission.start_position is None:
        return None
    height = float(mission.start_position[2])
    return (
        height
        if all(abs(height - x.inner_point[2]) > _SAME_HEIGHT for x in mission.regions)
        else None
    )


def altitudes_of(mission: Mission, margin: float, warn: Callable[[str], None]) -> Altitudes:
    """For a mission from `with_altitude`. Raises InvalidMission if a region is too high or low."""
    origin, flight = mission.origin, mission.flight_settings
    assert origin is not None
    assert origin.altitude is not None
    home = origin.home_altitude if origin.altitude_reference in ABSOLUTE_REFERENCES else 0.0
    ground = None if home is None else home - origin.altitude
    bottoms, tops = _heights_of(mission, mission.regions)
    middles = (bottoms + tops) / 2

    floor = -inf if flight.floor is None else flight.floor - origin.altitude
    ceiling = inf if flight.ceiling is None else flight.ceiling - origin.altitude
    if mission.dimension == 3 and mission.keep_in:
        floors, ceilings = _heights_of(mission, mission.keep_in)
        floor, ceiling = max(floor, floors.min()), min(ceiling, ceilings.max())
    lowest, highest = (f"region {mission.ids[k]!r}" for k in (tops.argmin(), bottoms.argmax()))
    if bottoms.max() > ceiling:
        raise InvalidMission(f"{highest} is above the ceiling of {ceiling + origin.altitude:g} m")
    if tops.min() < floor:
        raise InvalidMission(f"{lowest} is under the floor of {floor + origin.altitude:g} m")

    if ceiling - bottoms.max() < ALTITUDE_ERROR:
        warn(f"{highest} is right under the ceiling, which the vehicle may then breach")
    if flight.floor is not None and tops.min() - floor < ALTITUDE_ERROR:
        warn(f"{lowest} is right over the floor, which the vehicle may then breach")
    _check_passed_obstacles(mission, flight, origin.altitude)

    safe = -inf
    if ground is not None:
        safe = ground + _safe_height(mission, lowest, tops.min() - ground, warn)
        floor = floor if flight.safe_height is None else max(floor, safe)
    elif flight.safe_height is not None:
        raise InvalidMission(
            "a safe height needs the altitude of home: give the start that of the ground"
        )
    low = max(floor, min(max(floor, safe) + margin, np.maximum(middles, tops - margin).min()))
    high = min(ceiling, max(ceiling - margin, np.minimum(middles, bottoms + margin).max(), low))
    return Altitudes(
        ground, floor, ceiling, low, high, min(max(low, safe, floor + ALTITUDE_ERROR), high)
    )


def _check_passed_obstacles(mission: Mission, flight: FlightSettings, altitude: float) -> None:
    """The altitude or the clearance may have changed since they were left out."""
    room = room_to_pass(mission.clearance, flight.margin)
    for sign, level in ((1, flight.obstacle_top), (-1, flight.obstacle_bottom)):
        if level is not None and sign * (altitude - level) < room:
            raise InvalidMission(
                f"at {altitude:g} m the flight is not {room:g} m clear of an obstacle at "
                f"{level:g} m, which the mission leaves out; plan from the file that has it"
            )


def _heights_of(mission: Mission, shapes: Sequence[Region]) -> Array:
    """The least and the greatest z of each shape, as two rows."""
    if mission.dimension == 2:
        return np.zeros((2, len(shapes)))
    return np.array([extent(shape)[:, 2] for shape in shapes]).T


def _safe_height(mission: Mission, lowest: str, top: float, warn: Callable[[str], None]) -> float:
    """`top` is how far above home the `lowest` region reaches."""
    assert mission.origin
    cause = f"{lowest} is only {top:.3g} m above home"
    if (given := mission.flight_settings.safe_height) is not None:
        if top < given:
            raise InvalidMission(f"{cause}, which is under the safe height of {given:g} m")
        return given
    # Ground that lies lower than home is only known to one who flies there on purpose.
    may_be_lower = {"sea_level": True, "home": top < -ALTITUDE_ERROR, "terrain": False}
    if top < ALTITUDE_ERROR and not may_be_lower[str(mission.origin.altitude_reference)]:
        raise InvalidMission(
            f"{cause}, which is on the ground; raise it, or allow that with a lower --safe-height"
        )
    if top < DEFAULT_SAFE_HEIGHT:
        warn(f"{cause}, so the flight goes under the safe height of {DEFAULT_SAFE_HEIGHT:g} m")
    return DEFAULT_SAFE_HEIGHT


def with_ends_in_the_air(mission: Mission, altitudes: Altitudes) -> Mission:
    """The mission from the top of the takeoff to the top of the landing."""
    if mission.dimension == 2:
        return mission
    assert mission.origin
    ground, start = altitudes.ground, mission.start_position

    def is_on_ground(z: float) -> bool:
        return ground is not None and z < ground + ALTITUDE_ERROR

    # Where a start above the sea is a pad, so is the end, whose ground may be higher.
    is_absolute = mission.origin.altitude_reference in ABSOLUTE_REFERENCES
    has_pads = is_absolute and start is not None and is_on_ground(start[2])

    def lifted(state: State | None) -> State | None:
        if state is None or state.position is None:
            return state
        *place, z = state.position
        if ground is not None and (has_pads or is_on_ground(z)):
            z = altitudes.takeoff + max(0.0, z - ground) * has_pads
        return State(np.array([*place, np.clip(z, altitudes.low, altitudes.high)]), yaw=state.yaw)

    return replace(mission, start=lifted(mission.start), end=lifted(mission.end))

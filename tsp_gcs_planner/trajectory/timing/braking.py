"""How a moving start comes to rest, and a moving end gets up to speed, within the free space."""

from collections.abc import Callable

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.bezier import halves
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.trajectory.motion import end_velocities, is_free, start_excess
from tsp_gcs_planner.trajectory.timing.phases import Drive, Phases

# A swerve changes the velocity once before it brakes. It turns by one of these angles, and pushes
# this far back from straight across the new direction: 0 is the tightest way past a flat wall.
_SWERVE_ANGLES = np.radians(np.arange(3, 90, 3))
_SWERVE_SLOWINGS = np.array([-0.15, 0, 0.2, 0.5])
# A swerve is halved this often, so that the hulls of its control points lie close to it.
_HALVINGS = 3


def into_limit(mission: Mission, drive: Drive, position: Array) -> Spline | None:
    """Brakes a start that is too fast straight into the speed limit. None if it is within it."""
    if (excess := start_excess(mission)) == 1:
        return None
    velocity = end_velocities(mission)[0]
    return _through(drive, position, np.array([velocity, velocity / excess]))


def braking(
    mission: Mission, drive: Drive, space: FreeSpace | None, position: Array
) -> Spline | None:
    """From the start's velocity, or the limit if that is less, to rest. None if it is at rest."""
    velocity = end_velocities(mission)[0] / start_excess(mission)
    if not velocity.any():
        return None
    curve = _to_rest(drive, space, position, velocity, mission.limits.least_time)
    if curve is None:
        raise no_room_at_start(mission)
    return curve


def run_up(
    mission: Mission, drive: Drive, space: FreeSpace | None, position: Array
) -> Spline | None:
    """From rest to the end's velocity at `position`: braking, backwards. None if it is at rest."""
    velocity = end_velocities(mission)[1]
    if not velocity.any():
        return None
    curve = _to_rest(drive, space, position, -velocity, lambda v: mission.limits.least_time(-v))
    if curve is None:
        raise no_room_at_end(mission)
    return Spline(curve.control_points[::-1, ::-1], curve.durations[::-1])


def no_room_at_start(mission: Mission) -> NoRoomToBrake:
    return NoRoomToBrake(
        f"the start is too fast: at a speed of {norms(end_velocities(mission)[0]):.4g}, no way "
        "was found to brake or swerve within the limits and stay in the free space"
    )


def no_room_at_end(mission: Mission) -> NoRoomToBrake:
    return NoRoomToBrake(
        "the end is too fast: no free run-up was found to a speed of "
        f"{norms(end_velocities(mission)[1]):.4g} there; "
        "lower end.velocity, or raise limits.max_acceleration"
    )


def _to_rest(
    drive: Drive,
    space: FreeSpace | None,
    position: Array,
    velocity: Array,
    speed_share: Callable[[Array], Array],
) -> Spline | None:
    """Straight on if that is free, else the quickest free swerve."""
    straight = _through(drive, position, np.array([velocity, 0 * velocity]))
    if space is None or is_free(space, straight.control_points):
        return straight
    turned = _swerves(velocity)
    if not len(turned):
        return None
    turned /= np.maximum(speed_share(turned), 1)[:, None]
    first = drive.change(position + 0 * turned, velocity + 0 * turned, turned)
    second = drive.change(first.last_positions, turned, 0 * turned)
    # The second phase is straight, so it is quick to check, and it rules out most.
    viable = np.flatnonzero(space.covers(np.stack([second.positions, second.last_positions], 1)))
    viable = viable[_may_be_free(drive, space, Phases(*(column[viable] for column in first)))]
    for index in viable[np.argsort((first.durations + second.durations)[viable])]:
        curve = _through(drive, position, np.array([velocity, turned[index], 0 * velocity]))
        for _ in range(_HALVINGS):
            curve = halved(curve, drive.least_duration)
        if is_free(space, curve.control_points):
            return curve
    return None


def _may_be_free(drive: Drive, space: FreeSpace, phases: Phases) -> Mask:
    """Whether chords along each phase are free. This rules out most swerves in one query."""
    if not (count := len(phases.durations)):
        return np.zeros(0, bool)
    points = drive.pieces(phases)[0]
    parts = points.reshape(-1, *points.shape[2:])
    for _ in range(_HALVINGS):
        parts = np.stack(halves(parts), axis=1).reshape(-1, *parts.shape[1:])
    are_free = space.covers(np.ascontiguousarray(parts[:, [0, -1]]))
    return np.logical_and.reduce(are_free.reshape(count, -1), axis=1)


def _through(drive: Drive, position: Array, velocities: Array) -> Spline:
    """From the position, through each velocity in turn."""
    phases = drive.change(0 * velocities[1:], velocities[:-1], velocities[1:])
    reached = position + np.cumsum(phases.last_positions, axis=0)
    placed = Phases(np.concatenate([position[None], reached[:-1]]), *phases[1:])
    return drive.spline(placed, reached[-1])[0]


def _swerves(velocity: Array) -> Array:
    """Velocities to turn to, on every side."""
    speed = norms(velocity)
    across = np.linalg.svd(velocity[None])[2][1:]
    if len(across) == 2:
        diagonals = np.array([[1, 1], [1, -1]]) @ across / np.sqrt(2)
        across = np.concatenate([across, diagonals])
    sides = speed * np.concatenate([across, -across])[:, None]
    angles = _SWERVE_ANGLES[:, None]
    directions = np.cos(angles) * velocity + np.sin(angles) * sides
    scales = np.cos(angles) * (1 - _SWERVE_SLOWINGS[:, None, None, None])
    return (scales * directions).reshape(-1, len(velocity))


def halved(curve: Spline, least_duration: float) -> Spline:
    """With two segments for each one that is long enough."""
    is_split = curve.durations >= 2 * least_duration
    first, second = halves(curve.control_points)
    first[~is_split] = curve.control_points[~is_split]
    used = np.c_[np.ones_like(is_split), is_split]
    durations = np.repeat(curve.durations / (1 + is_split), 1 + is_split)
    return Spline(np.stack([first, second], axis=1)[used], durations)

"""The error for a place that the vehicle was not found to get into, or out of."""

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import END, PoseRoute
from tsp_gcs_planner.driving.steering.poses import POSITION, SURE_SPEED
from tsp_gcs_planner.model.errors import InvalidMission, NoRoomToTurn
from tsp_gcs_planner.trajectory.motion import end_velocities
from tsp_gcs_planner.trajectory.timing.braking import no_room_at_end, no_room_at_start

# Less than this is only the margin for rounding.
_NOTABLY_WIDER = 1.01


def no_way(
    problem: DrivingProblem, outline: PoseRoute, index: int, is_way_in: bool, is_hurried: bool
) -> InvalidMission:
    mission, model, region = problem.mission, problem.model, int(outline.regions[index])
    if model.turns_on_the_spot:
        start_moves, end_moves = map(np.any, end_velocities(mission))
        is_start = start_moves and (index <= 1 or not end_moves)
        return no_room_at_start(mission) if is_start else no_room_at_end(mission)
    region = int(outline.regions[0]) if region == END and mission.is_periodic else region
    ids = [mission.ids[region]] if region >= 0 else []
    position = ", ".join(f"{x:.10g}" for x in problem.placed(outline.poses[index, POSITION]))
    place = f"region {ids[0]!r}" if ids else f"the {'end' if index else 'start'}, ({position}),"
    if speed := outline.poses[index, SURE_SPEED]:
        place += f" at a speed of {speed:.4g},"
    radius = f"a turning radius of {mission.vehicle.least_radius:g}"
    if model.tight_radius > _NOTABLY_WIDER * mission.vehicle.least_radius:
        radius += f", which its other limits widen to {model.tight_radius:.4g}"
    helps = ["vehicle.reverse"] * (not model.reverses and not model.min_speed)
    helps += ["a longer time limit"] * is_hurried
    hint = f"; {' or '.join(helps)} may help" if helps else ""
    way = "into" if is_way_in else "out of"
    return NoRoomToTurn(f"no way was found to drive {way} {place} with {radius}{hint}", ids)

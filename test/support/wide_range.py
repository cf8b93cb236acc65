"""Plans a wide-range mission twice, once with its regions shuffled, and says what went wrong."""

import numpy as np
from support.missions import shuffled, wide_range_mission
from support.validity import faults, share_of_speed_limit

from tsp_gcs_planner import plan


def wide_range_faults(seed, time_limit, trajectory=True):
    """Pairs of a kind of fault ("invalid", "bound" or "given up") and its details."""
    mission = wide_range_mission(seed)
    results = [
        plan(listed, time_limit=time_limit, trajectory=trajectory)
        for listed in (mission, shuffled(mission, seed))
    ]
    found = []
    for result, other in (results, results[::-1]):
        found += [("invalid", fault) for fault in faults(mission, result)]
        found += [("invalid", note) for note in result.notes if "fault in the planner" in note]
        if result.lower_bound > other.cost * (1 + 1e-9) + _rounding(mission, other):
            found.append(("bound", f"{result.lower_bound} is above a tour of {other.cost}"))
        # A plan that follows a quicker order than the proven one says so, and is "finished".
        is_quicker_order = result.stop_reason == "finished" and result.trajectory and result.notes
        if result.stop_reason != "gap_reached" and not is_quicker_order:
            found.append(("given up", f"{result.stop_reason} at a gap of {result.gap:.2g}"))
    return found


def _rounding(mission, result):
    """What the last bits of the coordinates can change a tour's cost by."""
    bits = 4 * np.spacing(np.abs(result.waypoints).max()) * np.eye(mission.dimension)
    seconds = share_of_speed_limit(mission.limits, np.vstack((bits, -bits))).sum()
    per_leg = mission.weights.length * bits.sum() + mission.weights.time * seconds
    return len(result.waypoints) * per_leg

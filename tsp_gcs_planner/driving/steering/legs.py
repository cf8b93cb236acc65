"""Many legs at once: their costs, and their paths as short sections."""

from math import ceil, cos, inf, sin
from typing import Any

import numpy as np

from tsp_gcs_planner.driving.steering.circles import Steering, steer
from tsp_gcs_planner.driving.steering.poses import YAW, X, Y, Z
from tsp_gcs_planner.driving.steering.words import CLIMB_SECTIONS, peak_turn, rise
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.structs import record
from tsp_gcs_planner.model.bezier import gauss_rule

# A section begins at x, y and yaw, and is a share of one `part` of a word, in the word's terms.
# The height along its whole `leg` is z + climb u + first_rise rise(u) - last_rise rise(1 - u).
# The section has the shares u from `begin` to `end`.
SECTION = record(
    "leg part", "x y yaw length first_turn last_turn z climb first_rise last_rise begin end"
)
Sections = np.ndarray[Any, Any]
# In radians. The hull of such an arc is about 1% of its radius wide.
_MAX_TURN = 0.3
# A turn on the spot is cut only so that its sections are each plainly the short way round.
_MAX_SPIN = 1.5
# Gauss's rule of this order finds a point of a section but for rounding.
_NODES, _WEIGHTS = map(tuple, gauss_rule(5))
# A first guess, to size the array.
_USUAL_SECTIONS = 16


def leg_costs(steering: Steering, poses: Array, sources: Indices, targets: Indices) -> Array:
    """Estimates, from each source to its target. They are infinite where no word can be driven."""
    costs = np.empty(len(sources))
    _fill_costs(steering, poses, sources, targets, costs)
    return costs


@kernel
def _fill_costs(
    steering: Steering, poses: Array, sources: Indices, targets: Indices, costs: Array
) -> None:
    for leg in range(len(sources)):
        costs[leg] = steer(steering, poses[sources[leg]], poses[targets[leg]])


def sections_of(steering: Steering, poses: Array, sources: Indices, targets: Indices) -> Sections:
    """Of all the legs in turn. One that cannot be driven, or has no motion, has none."""
    count = _USUAL_SECTIONS * len(sources)
    while True:
        sections = np.empty(count, SECTION)
        count = _fill_sections(steering, poses, sources, targets, sections)
        if count <= len(sections):
            return sections[:count]


@kernel
def _fill_sections(
    steering: Steering, poses: Array, sources: Indices, targets: Indices, sections: Sections
) -> int:
    """Returns how many there are, also if they do not all fit."""
    word, count = steering.best, 0
    for leg in range(len(sources)):
        a, b = poses[sources[leg]], poses[targets[leg]]
        if steer(steering, a, b) == inf:
            continue
        x, y, yaw, share, whole = a[X], a[Y], a[YAW], 0.0, 1e-300
        for part in range(word.count):
            whole += word.spans[part]
        for part in range(word.count):
            cuts = peak_turn(word, part) / (_MAX_TURN if word.lengths[part] else _MAX_SPIN)
            if word.first_tilt or word.last_tilt:
                cuts = max(cuts, CLIMB_SECTIONS * word.spans[part] / whole)
            cuts = max(ceil(cuts), 1)
            growth = (word.last_turns[part] - word.first_turns[part]) / cuts
            for cut in range(int(cuts)):
                one = sections[min(count, len(sections) - 1)]
                one.leg, one.part, one.x, one.y, one.yaw = leg, part, x, y, yaw
                one.length = word.lengths[part] / cuts
                one.first_turn = (word.first_turns[part] + cut * growth) / cuts
                one.last_turn = one.first_turn + growth / cuts
                one.z, one.climb = a[Z], b[Z] - a[Z]
                one.first_rise = word.first_tilt * word.distance
                one.last_rise = word.last_tilt * word.distance
                one.begin, one.end = share, share + word.spans[part] / whole / cuts
                x, y, yaw = _place_on(one, 1.0)
                share, count = one.end, count + 1
    return count


@subkernel
def _yaw_on(section: Any, share: float) -> float:
    growth = section.last_turn - section.first_turn
    return section.yaw + share * (section.first_turn + share * growth / 2)


@subkernel
def _place_on(section: Any, share: float) -> tuple[float, float, float]:
    east, north = 0.0, 0.0
    for node in range(len(_NODES) if share else 0):
        yaw = _yaw_on(section, share * _NODES[node])
        east, north = east + _WEIGHTS[node] * cos(yaw), north + _WEIGHTS[node] * sin(yaw)
    length = share * section.length
    return section.x + length * east, section.y + length * north, _yaw_on(section, share)


def states_on(sections: Sections, which: Indices, shares: Array) -> tuple[Array, Array]:
    """At a share of each of these sections: the point, two derivatives by the share, and the yaw.

    The states have the axes (place, order of the derivative, coordinate).
    """
    states, yaws = np.empty((len(which), 3, 3)), np.empty(len(which))
    _fill_states(sections, which, shares, states, yaws)
    return states, yaws


@kernel
def _fill_states(
    sections: Sections, which: Indices, shares: Array, states: Array, yaws: Array
) -> None:
    for row in range(len(which)):
        one, share, state = sections[which[row]], shares[row], states[row]
        state[0, X], state[0, Y], yaws[row] = _place_on(one, share)
        east, north = one.length * cos(yaws[row]), one.length * sin(yaws[row])
        turn = one.first_turn + share * (one.last_turn - one.first_turn)
        state[1, X], state[1, Y], state[2, X], state[2, Y] = east, north, -turn * north, turn * east
        width = one.end - one.begin
        u = one.begin + share * width
        first, last = rise(u), rise(1 - u)
        state[0, Z] = one.z + one.climb * u + one.first_rise * first[0] - one.last_rise * last[0]
        state[1, Z] = (one.climb + one.first_rise * first[1] + one.last_rise * last[1]) * width
        state[2, Z] = (one.first_rise * first[2] - one.last_rise * last[2]) * width * width

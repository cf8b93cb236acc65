"""The targets that a solved route misses, of which one is inserted next."""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, minimum
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import assign, combine, distance
from tsp_gcs_planner.touring.chain import Chain

# How many of the missed targets have their insertions bounded. More make the choice among them
# better, but beyond this no more than they cost.
MAX_CANDIDATES = 16


class MissedTargets(Struct):
    regions: Integers  # Farthest first.
    detours: Values
    count: int
    to_cutoff: float  # A surplus that reaches the cutoff.
    bounds: Rows  # For each candidate and each leg, on the surplus with s = 1/2 (see `surplus`).
    estimates: Rows  # The detour with the neighbours held still: no bound, but a good guess.
    multipliers: Values
    child_bounds: Values  # For the chosen one's insertion into each leg.
    mirrored: bool  # Whether a route and its reverse cost the same and are both in the tree.
    legs: int
    lengths: Values
    spans: Values  # For each leg, what a way between its centres may measure with no surplus.
    gradients: Rows
    minima: Values
    tied: Integers
    places: Integers  # Where each node is on the route, or -1.
    keys: Values  # If no target is missed, these sort the nodes into a tour.
    hints: Integers  # The leg that was last nearest to each region.
    listed_at: Integers  # The round in which each region was last a candidate.
    round: int  # How many routes have been measured.
    rounds_with_trials: int  # In the first so many, close candidates are compared by solving,
    trial: Chain  # for which this is the room.
    work: float


def new_missed_targets(shapes: Shapes, tied: Indices, mirrored: bool) -> MissedTargets:
    nodes = shapes.nodes
    return MissedTargets(
        regions=np.empty(MAX_CANDIDATES + 1, np.int64),
        detours=np.empty(MAX_CANDIDATES + 1),
        bounds=np.empty((MAX_CANDIDATES, nodes)),
        estimates=np.empty((MAX_CANDIDATES, nodes)),
        multipliers=np.empty(MAX_CANDIDATES),
        child_bounds=np.empty(nodes),
        mirrored=mirrored,
        lengths=np.empty(nodes),
        spans=np.empty(nodes),
        gradients=np.empty((nodes, shapes.axes)),
        minima=np.empty(nodes),
        tied=tied,
        places=np.empty(nodes, np.int64),
        keys=np.empty(nodes),
        listed_at=np.zeros(nodes, np.int64),
        hints=np.zeros(nodes, np.int64),
    )


@inlined
def after(chain: Chain, k: int) -> int:
    return k + 1 if k + 1 < chain.size else 0


@inlined
def _spread(shapes: Shapes, chain: Chain, missed: MissedTargets, k: int) -> float:
    """How far from its set's centre the visit at place k may be, in either order of a tie."""
    own, other = chain.route[k], chain.route[k + missed.tied[k] - (missed.tied[k - 1] if k else 0)]
    apart = distance(dimension(shapes), shapes.centers[own], shapes.centers[other])
    return max(shapes.reach[own], apart + shapes.reach[other])


@subkernel
def measure_legs(shapes: Shapes, chain: Chain, missed: MissedTargets) -> None:
    """Begins on a solved route. A free end takes the place of its neighbour."""
    d, last = dimension(shapes), chain.size - 1
    if shapes.free_head:
        assign(d, chain.points[0], chain.points[1])
    if shapes.free_tail:
        assign(d, chain.points[last], chain.points[last - 1])
    for node in range(shapes.nodes):
        missed.places[node] = -1
    for k in range(chain.size):
        gradient, node = missed.gradients[k], shapes.owner[chain.route[k]]
        combine(d, gradient, chain.directions[k - 1 if k else last], -1.0, chain.directions[k])
        missed.minima[k] = minimum(shapes, chain.route[k], gradient)
        missed.lengths[k] = distance(d, chain.points[k], chain.points[after(chain, k)])
        missed.places[node] = missed.keys[node] = k
    missed.legs, missed.count = chain.size - (shapes.head >= 0), 0
    missed.round += 1
    for k in range(missed.legs):
        a, b = chain.route[k], chain.route[after(chain, k)]
        spread = _spread(shapes, chain, missed, k) + _spread(shapes, chain, missed, after(chain, k))
        missed.spans[k] = distance(d, shapes.centers[a], shapes.centers[b]) + 2 * spread
        if not shapes.isotropic or is_free_leg(shapes, a, b):
            missed.spans[k] = inf


@inlined
def least_wanted(missed: MissedTargets, crossed: float) -> float:
    """A target is of no interest once it is known to need no longer a detour than this."""
    return missed.detours[MAX_CANDIDATES - 1] if missed.count == MAX_CANDIDATES else crossed


@inlined
def consider(missed: MissedTargets, region: int, detour: float) -> None:
    """Keeps the region if it is among the farthest."""
    place = missed.count
    while place > 0 and missed.detours[place - 1] < detour:
        missed.regions[place] = missed.regions[place - 1]
        missed.detours[place] = missed.detours[place - 1]
        place -= 1
    missed.regions[place], missed.detours[place] = region, detour
    missed.count = min(missed.count + 1, MAX_CANDIDATES)

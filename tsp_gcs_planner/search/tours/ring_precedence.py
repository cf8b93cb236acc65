"""Keeps a ring within the rules on the order.

A region with a rule stays on the ring even where the tour goes straight through it, so that it has
a rank by which the rule can be judged.
"""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.decorators import subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below
from tsp_gcs_planner.search.tours.precedence import (
    EARLIER,
    LATER,
    MIN_RANK_STEP,
    is_misplaced,
    tightest,
)
from tsp_gcs_planner.search.tours.ring import Ring, edit, is_removable, join, remove

# A reversal that puts more stops than this out of order is hardly ever mended at a gain.
_MAX_EVICTED = 12


@subkernel
def allowed_ranks(shapes: Shapes, ring: Ring, region: int) -> tuple[float, float]:
    """The region may go into the legs with ranks from the first up to the second.

    The first and the last of them join the window, which might else hold none.
    """
    stops = ring.stops
    first = tightest(ring.rules, stops, region, EARLIER)
    beyond = tightest(ring.rules, stops, region, LATER)
    for leg in (first, stops[beyond].previous if beyond >= 0 else -1):
        if leg >= 0 and stops[leg].listed != ring.focus:
            join(shapes, ring, leg, stops[leg].next)
    return stops[first].rank if first >= 0 else -inf, stops[beyond].rank if beyond >= 0 else inf


@subkernel
def give_rank(shapes: Shapes, ring: Ring, node: int) -> None:
    """Ranks a new stop between its neighbours."""
    stops, stop = ring.stops, ring.stops[node]
    low = stops[stop.previous].rank
    step = 1.0 if stop.next == ring.anchor else (stops[stop.next].rank - low) / 2
    stop.rank, node = low + step, ring.anchor
    for rank in range(ring.size if step < MIN_RANK_STEP else 0):
        edit(shapes, ring, node).rank = rank
        node = stops[node].next


@subkernel
def evict_misplaced(shapes: Shapes, ring: Ring, rng: RandomNumberGenerator) -> bool:
    """Removes the stops that this move has put out of order. Tells whether they were few."""
    side, evicted = below(rng, 2), 0
    for index in range(ring.saved_count):
        node = ring.saved_nodes[index]
        if ring.stops[node].next >= 0 and is_misplaced(ring.rules, ring.stops, node, side):
            evicted += 1
            if evicted > _MAX_EVICTED or not is_removable(ring, node):
                return False
            remove(shapes, ring, node)
    return True

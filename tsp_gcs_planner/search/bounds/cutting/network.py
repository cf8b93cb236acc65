"""The edges of the linear program, and costs for them that no tour falls below.

Give each edge a direction u in the dual ball. A tour then costs at least the sum of u . (c_j - c_i)
over its edges, plus for each region the least -(u_e + u_f) . (x - c) over its points, where e and f
are its pair of edges. That holds for any directions, and is exact for those of the tour itself.

Edge e has the halves 2 e and 2 e + 1, one at each end.
"""

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, leg_direction, minimizer, minimum
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import clear, combine, distance, dot, rescale, vector

# A full turn would overshoot. So each step takes a share, which falls from the first by a factor.
AIMING_STEPS = 40
_FIRST_TURN = 0.4
_DECAY = 0.88


class Network(Struct):
    edge_count: int
    pair_count: int
    edges: IntegerRows  # Between indices into `sources`, the lesser first.
    pairs: IntegerRows  # Two halves at one region.
    sources: Integers  # The problem's node for each of ours.
    owners: Integers  # And for each half.
    directions: Rows  # Of each half, outwards.
    costs: Values  # Of the edges, then of the pairs.
    alone: Values  # A half's term if its partner has no direction.
    offsets: Rows  # Room for each half's mean touch point, less the centre.


def new_network(shapes: Shapes, sources: Indices, edges: Indices, pairs: Indices) -> Network:
    """The directions run between the centres."""
    network = Network(
        edge_count=len(edges),
        pair_count=len(pairs),
        edges=np.ascontiguousarray(edges),
        pairs=np.ascontiguousarray(pairs),
        sources=sources,
        owners=sources[edges.ravel()],
        directions=np.zeros((edges.size, shapes.axes)),
        costs=np.empty(len(edges) + len(pairs)),
        alone=np.empty(edges.size),
        offsets=np.empty((edges.size, shapes.axes)),
    )
    flows = np.ones(len(network.costs))
    _turn(shapes, network, flows, np.arange(len(edges)), np.arange(0), 1.0, 1)
    fill_costs(shapes, network)
    return network


def all_pairs(edges: Indices, has_extent: Mask) -> Indices:
    """Every two halves that meet at one of these nodes."""
    halves = np.flatnonzero(has_extent[edges.ravel()])
    halves = halves[np.argsort(edges.ravel()[halves], kind="stable")]
    owners = edges.ravel()[halves]
    firsts = np.searchsorted(owners, owners)
    earlier = np.arange(len(halves)) - firsts
    partners = np.arange(earlier.sum()) + (firsts - earlier.cumsum() + earlier).repeat(earlier)
    return np.c_[halves[partners], halves.repeat(earlier)]


def turns_of(network: Network) -> Indices:
    """For each pair, its node between the two that it leads to."""
    one, other = network.pairs.T
    return network.edges.ravel()[np.c_[one ^ 1, one, other ^ 1]]


def cost_of(network: Network, flows: Array) -> float:
    return float((network.costs * flows).sum())


def aim(shapes: Shapes, network: Network, flows: Array) -> None:
    """Turns the directions to about those that suit a fractional tour best."""
    used, before = np.flatnonzero(flows > 1e-4), network.directions.copy()
    value = cost_of(network, flows)
    edges, pairs = np.split(used, [np.searchsorted(used, network.edge_count)])
    _turn(shapes, network, flows, edges, pairs - network.edge_count, _FIRST_TURN, AIMING_STEPS)
    fill_costs(shapes, network)
    if cost_of(network, flows) < value:
        network.directions[:] = before
        fill_costs(shapes, network)


def aim_along(shapes: Shapes, network: Network, route: Indices, directions: Array) -> None:
    """Gives the edges of a route these directions, one for each of its legs."""
    places = np.full(shapes.nodes, -2)
    places[route] = np.arange(len(route))
    if shapes.head >= 0:
        places[shapes.head + np.flatnonzero([shapes.free_head, shapes.free_tail])] = -2
    starts = places[network.owners]
    ends = starts.reshape(-1, 2)[:, ::-1].ravel()
    following = starts + 1 if shapes.head >= 0 else (starts + 1) % len(route)
    halves = np.flatnonzero((starts >= 0) & (ends == following))
    network.directions[halves] = directions[starts[halves]]
    network.directions[halves ^ 1] = -directions[starts[halves]]
    fill_costs(shapes, network)


@kernel
def _turn(
    shapes: Shapes,
    network: Network,
    flows: Array,
    edges: Indices,
    pairs: Indices,
    turn: float,
    steps: int,
) -> None:
    """Each step turns the edges less far towards the lines between their mean touch points."""
    d, offsets, directions = dimension(shapes), network.offsets, network.directions
    start, end, wanted = vector(), vector(), vector()
    for _ in range(steps):
        for place in range(edges.shape[0]):
            clear(d, offsets[2 * edges[place]])
            clear(d, offsets[2 * edges[place] + 1])
        for place in range(pairs.shape[0]):
            one, other = network.pairs[pairs[place]][0], network.pairs[pairs[place]][1]
            rescale(d, wanted, -1.0, directions[one])
            combine(d, wanted, wanted, -1.0, directions[other])
            minimizer(shapes, network.owners[one], wanted, end)
            combine(d, end, end, -1.0, shapes.centers[network.owners[one]])
            flow = flows[network.edge_count + pairs[place]]
            combine(d, offsets[one], offsets[one], flow, end)
            combine(d, offsets[other], offsets[other], flow, end)
        for place in range(edges.shape[0]):
            half, flow = 2 * edges[place], flows[edges[place]]
            a, b = network.owners[half], network.owners[half + 1]
            is_closing = shapes.head >= 0 and min(a, b) == shapes.head
            if is_closing or (b != shapes.head and is_free_leg(shapes, a, b)):
                continue
            combine(d, start, shapes.centers[a], 1.0 / flow, offsets[half])
            combine(d, end, shapes.centers[b], 1.0 / flow, offsets[half + 1])
            leg_direction(shapes, start, end, wanted)
            share = min(1.0, distance(d, start, end) / (shapes.reach[a] + shapes.reach[b] + 1e-100))
            share *= turn
            combine(d, wanted, wanted, -1.0, directions[half])
            combine(d, directions[half], directions[half], share, wanted)
            rescale(d, directions[half + 1], -1.0, directions[half])
        turn *= _DECAY


@kernel
def fill_costs(shapes: Shapes, network: Network) -> None:
    d, owners, gradient = dimension(shapes), network.owners, vector()
    for half in range(2 * network.edge_count):
        combine(d, gradient, shapes.centers[owners[half ^ 1]], -1.0, shapes.centers[owners[half]])
        network.costs[half >> 1] = dot(d, network.directions[half], gradient)
        rescale(d, gradient, -1.0, network.directions[half])
        has_extent = shapes.reach[owners[half]] > 0.0
        network.alone[half] = minimum(shapes, owners[half], gradient) if has_extent else 0.0
    for pair in range(network.pair_count):
        one, other = network.pairs[pair][0], network.pairs[pair][1]
        rescale(d, gradient, -1.0, network.directions[one])
        combine(d, gradient, gradient, -1.0, network.directions[other])
        network.costs[network.edge_count + pair] = minimum(shapes, owners[one], gradient)

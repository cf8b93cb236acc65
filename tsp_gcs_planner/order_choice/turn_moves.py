"""Annealing on the estimate of a trajectory's cost, with 2-opt, Or-opt and changes of piece.

A path lists sites, which are sets of `Shapes`: a node stands for its point on the tour, and any
other set for its centre. The first and last places of the path never change.
"""

from math import inf, log

from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below, uniform
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Struct, Values
from tsp_gcs_planner.jit.vectors import vector
from tsp_gcs_planner.order_choice.turning import OUTSIDE, Turning, leg_estimate, turn_cost

# The chance that a move changes the piece, where there are several.
_OTHER_PIECE_CHANCE = 0.15
# Most moves join near neighbours. With this chance any two nodes are joined, to reach other orders.
_ANY_PARTNER_CHANCE = 0.05
# The other moves are Or-opt's.
_TWO_OPT_CHANCE = 0.45
# Or-opt moves up to a few nodes, or with this chance as many as a whole row may have.
_MAX_SHORT_STRETCH = 3
_LONG_STRETCH_CHANCE = 0.3
_MAX_LONG_STRETCH = 40


class TurnMoves(Struct):
    model: Turning
    rng: RandomNumberGenerator
    path: Integers
    last: int  # The last place.
    cost: float
    owner: Integers  # Each site's node.
    first_piece: Integers  # The other sites of each node.
    end_piece: Integers
    place: Integers  # Each node's.
    neighbours: IntegerRows
    width: int
    pairs: IntegerRows  # Of (earlier, later) nodes.
    pair_count: int
    # A move swaps the stretch after `first` up to `middle` with the one from there up to `end`,
    # which may be empty, and may turn either round.
    first: int
    middle: int
    end: int
    turns_one: bool
    turns_other: bool
    moved: Integers
    found: IntegerRows  # The cheapest paths so far, in no order.
    found_costs: Values
    found_count: int
    work: float  # In moves.


@subkernel
def _site_after_move(moves: TurnMoves, place: int) -> int:
    first, middle, end = moves.first, moves.middle, moves.end
    if place < 0 or place > moves.last:
        if not moves.model.is_periodic:
            return OUTSIDE
        place = moves.last - 1 if place < 0 else 1
    if first < place <= end:
        step = place - first - 1
        if step < end - middle:
            place = end - step if moves.turns_other else middle + 1 + step
        else:
            step -= end - middle
            place = middle - step if moves.turns_one else first + 1 + step
    return moves.path[place]


@subkernel
def _cuts_cost(moves: TurnMoves, first: int, middle: int, end: int, ceiling: float) -> float:
    """The cost of the legs that start at these places and of their corners, or inf if too high."""
    model, velocity, cost, done = moves.model, vector(), 0.0, -1
    for cut in (first, middle, end):
        if cut > done:
            a, b = _site_after_move(moves, cut), _site_after_move(moves, cut + 1)
            cost, done = cost + leg_estimate(model, a, b, velocity), cut
    done = -1
    for place in (first, first + 1, middle, middle + 1, end, end + 1):
        if cost > ceiling:
            return inf
        is_twice = model.is_periodic and place == moves.last and first == 0
        if place > done and not is_twice:
            a, b = _site_after_move(moves, place - 1), _site_after_move(moves, place)
            cost, done = cost + turn_cost(model, a, b, _site_after_move(moves, place + 1)), place
    return cost


@inlined
def _draw(moves: TurnMoves, here: int) -> tuple[int, int, int]:
    """A move that brings the node at this place beside another: its `first`, `middle` and `end`."""
    rng = moves.rng
    there = below(rng, moves.last + 1)
    if moves.width > 0 and uniform(rng) > _ANY_PARTNER_CHANCE:
        node = moves.owner[moves.path[here]]
        there = moves.place[moves.neighbours[node, below(rng, moves.width)]]
    behind = below(rng, 2)
    if uniform(rng) < _TWO_OPT_CHANCE:
        moves.turns_one = True
        return min(here, there) - behind, max(here, there) - behind, max(here, there) - behind
    is_long = uniform(rng) < _LONG_STRETCH_CHANCE
    length = 1 + below(rng, _MAX_LONG_STRETCH if is_long else _MAX_SHORT_STRETCH)
    leads = below(rng, 2)
    before = here - 1 if leads else here - length
    gap = there - behind
    moves.turns_one, moves.turns_other = leads == behind and gap > before, False
    if gap > before:
        return before, before + length, gap
    moves.turns_other = leads == behind
    return gap, before, before + length


@subkernel
def _swap_in_moved(moves: TurnMoves) -> None:
    for place in range(moves.first + 1, moves.end + 1):
        moves.path[place], moves.moved[place] = moves.moved[place], moves.path[place]
        moves.place[moves.owner[moves.path[place]]] = place


@inlined
def _apply(moves: TurnMoves) -> bool:
    """Makes the move, unless it breaks a rule."""
    for place in range(moves.first + 1, moves.end + 1):
        moves.moved[place] = _site_after_move(moves, place)
    _swap_in_moved(moves)
    moves.work += (moves.end - moves.first + moves.pair_count / 4) / 40
    for pair in range(moves.pair_count):
        if moves.place[moves.pairs[pair, 0]] > moves.place[moves.pairs[pair, 1]]:
            _swap_in_moved(moves)
            return False
    return True


@subkernel
def _remember(moves: TurnMoves) -> None:
    """Paths of equal cost are all but surely the same, or as good."""
    worst = 0
    for index in range(moves.found_count):
        if abs(moves.found_costs[index] - moves.cost) <= 1e-9 * moves.cost:
            return
        worst = index if moves.found_costs[index] > moves.found_costs[worst] else worst
    if moves.cost < moves.found_costs[worst]:
        moves.found_costs[worst] = moves.cost
        for place in range(moves.last + 1):
            moves.found[worst, place] = moves.path[place]
        moves.work += moves.last / 400


@kernel
def anneal_turns(moves: TurnMoves, limit: float, temperature: float) -> None:
    rng, path = moves.rng, moves.path
    moves.work = 0.0
    while moves.work < limit:
        moves.work += 1
        here = 1 + below(rng, moves.last - 1)
        site = new_site = path[here]
        low, high = moves.first_piece[moves.owner[site]], moves.end_piece[moves.owner[site]]
        if high - low > 1 and uniform(rng) < _OTHER_PIECE_CHANCE:
            new_site = low + below(rng, high - low + 1)
            new_site = moves.owner[site] if new_site == high else new_site
            first, middle, end = here - 1, here, here
        else:
            first, middle, end = _draw(moves, here)
        if not 0 <= first < middle <= end < moves.last:
            continue
        moves.first = moves.middle = moves.end = 0
        old = _cuts_cost(moves, first, middle, end, inf)
        moves.first, moves.middle, moves.end, path[here] = first, middle, end, new_site
        ceiling = old - temperature * log(uniform(rng))
        new = _cuts_cost(moves, first, first + end - middle, end, ceiling)
        if new <= ceiling and _apply(moves):
            moves.cost += new - old
            _remember(moves)
        else:
            path[here] = site

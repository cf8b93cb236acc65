"""The tuning constants of `branch_and_bound`. Seconds are of counted work."""

from typing import NamedTuple


class Parameters(NamedTuple):
    # The workers aim at this share of the gap asked for, so that rounding cannot undo a proof.
    gap_margin: float = 0.99
    # A smaller gain is the old tour polished, and no sign that better ones are left to find.
    real_gain: float = 1e-5
    # With fewer nodes, the tree is done before Lin-Kernighan or the 1-tree would pay.
    least_nodes_for_cycles: int = 16
    # Branch and cut takes missions of these sizes. With fewer regions the tree is as quick, and
    # with more the 1-tree gains more in the same time.
    regions_for_cuts: range = range(36, 501)
    # Of overlapping regions it takes the 1-tree's subset: if that has no more nodes than this, and
    # this share of the best bound.
    most_in_a_subset: int = 100
    share_for_a_subset: float = 0.98

    # Up to these values of `Standing.region_size` a tour of the centres is a good guide: for the
    # first searcher of tours, and for the second too.
    small_regions: float = 0.5
    tiny_regions: float = 0.1
    # Up to this one few regions overlap, and the 1-tree bound takes them all.
    separate_regions: float = 0.25

    # The search for tours is settled after so many thorough rounds that end at the best cost,
    rounds_to_settle: int = 3
    # and stale once it has run for twice as long as its last gain took, and this much more.
    seconds_to_go_stale: float = 0.1

    # Where regions overlap, the 1-tree picks its own from a good tour. It waits for one this long,
    seconds_for_a_good_tour: float = 0.5
    # or for this share of the time limit. Elsewhere it gives the tree a few slices' start.
    share_for_a_good_tour: float = 0.2
    slices_before_one_tree: int = 4
    # With so many nodes no other bound is of use, if the regions are no larger than this. So the
    # 1-tree starts at once, and for so long it has a thread to itself.
    nodes_of_a_huge_mission: int = 5_000
    regions_of_a_huge_mission: float = 1.0
    seconds_for_a_first_bound: float = 1.5
    # The tree is outpaced if it cannot catch up within this share of the time that is left.
    share_to_catch_up: float = 1 / 30

    # A meeting idles the quicker thread, so two trees work a slice longer after each of these,
    seconds_to_lengthen: float = 0.1
    # up to a length at which a cancel is still prompt.
    most_slices: int = 8
    # Two threads of branch and cut need longer from the start, since a solve cannot be cut short.
    slices_for_two_divers: int = 6


class Shares(NamedTuple):
    """How much time each lane gets, by the state of the search. A full share is 1."""

    # While tours still improve, they come first.
    tours: tuple[float, float] = (1.0, 0.5)
    tree: tuple[float, float] = (0.5, 0.0)
    tours_beside_a_first_bound: tuple[float, float] = (1.0, 0.0)
    # If no better tour has come for long, the tree gets as much time as they do.
    waning_tours: tuple[float, float] = (1.0, 0.0)
    waning_tree: tuple[float, float] = (1.0, 0.0)
    # Once they have settled, the bound does.
    settled_tours: tuple[float, float] = (0.2, 0.1)
    settled_tree: tuple[float, float] = (1.0, 0.7)
    # With a proof in reach, a better tour shortens it, so one thread looks until that goes stale.
    proving_tours: tuple[float, float] = (1.0, 0.0)
    proving_tree: tuple[float, float] = (1.0, 0.0)
    stale_tours: tuple[float, float] = (0.1, 0.0)
    stale_tree: tuple[float, float] = (1.0, 0.9)
    # The 1-tree while it is young or has the best bound; less if tours of large regions still
    # improve, or if the tree is about to prove.
    one_tree: float = 1.0
    one_tree_of_large_regions: float = 0.3
    one_tree_beside_a_proof: float = 0.2
    # Branch and cut has a thread to itself, unless its root has left it behind another bound.
    cuts: float = 2.5
    # Once it branches and no better tour has come for long, it gets most of the other thread too.
    branching_cuts: tuple[float, float] = (10.0, 10.0)
    cuts_of_a_subset: float = 0.7
    trailing_cuts: float = 0.3
    # A bound that trails gets just enough to show if it can still overtake.
    trailing: float = 0.02


PARAMETERS, SHARES = Parameters(), Shares()

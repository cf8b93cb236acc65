from math import inf

import numpy as np
import pytest

from tsp_gcs_planner import generate_mission
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.paper.conic.lattice import augmented_graph, round_flows, sub_lattice


@pytest.mark.parametrize("n", range(2, 11))
def test_the_counts_follow_the_papers_formulas(n):
    lattice = augmented_graph(generate_mission(n))
    assert len(lattice.nodes) == n * 2 ** (n - 1)
    assert len({*zip(lattice.tails, lattice.heads)}) == len(lattice.tails)
    assert len(lattice.tails) == (n - 1) * (2 * n + 1) * 2 ** (n - 2)


def test_only_an_edge_between_copies_of_one_region_climbs_a_layer():
    lattice = augmented_graph(generate_mission(5))
    climbs = lattice.layers[lattice.heads] - lattice.layers[lattice.tails]
    assert np.array_equal(climbs, lattice.nodes[lattice.heads] == lattice.nodes[lattice.tails])
    assert lattice.layers[[lattice.source, lattice.target]].tolist() == [0, 4]
    assert lattice.nodes[[lattice.source, lattice.target]].tolist() == [0, 0]


def test_a_sub_lattice_holds_the_crossings_of_its_tours_and_no_more():
    parents = [(0, 1, 2, 3, 4, 0), (0, 2, 1, 4, 3, 0)]
    lattice = sub_lattice(generate_mission(5), np.array(parents))
    walks = round_flows(lattice, np.ones(len(lattice.tails)), 0, Budget(inf))
    assert {tuple(walk) for walk in walks} == {*parents, (0, 1, 2, 4, 3, 0), (0, 2, 1, 3, 4, 0)}

from itertools import combinations

import numpy as np
import pytest

from tsp_gcs_planner import generate_mission
from tsp_gcs_planner.paper.conic.graph import leg_graph
from tsp_gcs_planner.paper.conic.subtours import violated_subtours


@pytest.mark.parametrize("root", [None, 0])
def test_a_violated_set_is_found_whenever_there_is_one(root):
    graph, random = leg_graph(generate_mission(6), is_directed=False), np.random.default_rng(0)
    nodes = [node for node in range(6) if node != root]
    subsets = [subset for size in range(2, 7) for subset in combinations(nodes, size)]
    inside = np.array([np.isin(graph.tails, each) & np.isin(graph.heads, each) for each in subsets])
    most, violations = np.array([len(each) - 1 for each in subsets]), 0
    for _ in range(40):
        flows = 0.01 + random.random(15) ** 4 * random.uniform(0.9, 1.5)
        worst, cuts = (inside @ flows - most).max(), violated_subtours(graph, root, flows)
        assert bool(cuts) == (worst > 1e-4)
        for cut in cuts:
            assert 0 < flows[cut.edges].sum() - cut.most <= worst + 1e-9
        violations += bool(cuts)
    assert 5 < violations < 35

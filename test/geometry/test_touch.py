from dataclasses import replace

import numpy as np
import pytest
from support.missions import random_mission

from tsp_gcs_planner import Mission, State, Weights
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.tours.annealing import Annealer
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(0, 300, 50))
def test_one_insertion_is_nearly_the_best_and_never_better(seed):
    excess = []
    for one in range(seed, seed + 50):
        region = replace(random_mission(one, 1).regions[0], id="")
        start, end = np.random.default_rng(one + 1).uniform(0, 10, (2, region.dimension))
        problem = Problem(Mission([region], State(start), State(end), weights=Weights(1, 0)))
        annealer = Annealer(problem, new_generator(0, 0))
        annealer.start_afresh(np.array([1, 2]))
        excess.append(annealer.run(0.0, 0.0) * problem.cost_unit / problem.solve_order([0])[1] - 1)
    assert min(excess) > -1e-7
    assert max(excess) < 0.01

"""What a search of an easier problem passes on, and that the real clock does not steer it."""

import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from support.searches import run_for
from support.validity import faults

from tsp_gcs_planner import Ball, Box, Mission, State, generate_mission, plan
from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.engine import new_search
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.tours.first_tour import FirstTour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.walls import sites
from tsp_gcs_planner.travel.walls.travel import WallTravel


def fenced(dimension, count=12):
    """A fence that no leg meets, so that the search of open space is all there is."""
    mission = generate_mission(count, dimension=dimension)
    return replace(mission, keep_in=[Box([-99] * dimension, [99] * dimension)])


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_tour_that_is_free_is_taken_with_its_proof(dimension):
    result, in_the_open = (
        plan(mission, trajectory=False, time_limit=120)
        for mission in (fenced(dimension), replace(fenced(dimension), keep_in=()))
    )
    assert result.status == "optimal"
    assert result.cost == pytest.approx(in_the_open.cost, rel=1e-4)


def test_a_bound_that_is_later_caught_as_false_is_withdrawn_with_a_note(monkeypatch):
    """The false bound lies under every true tour, so only the inner search can tell."""
    monkeypatch.delenv("TSP_GCS_STRICT")
    mission = generate_mission(7, dimension=3, seed=1)
    false_bound = 1.001 * plan(mission, trajectory=False).cost

    def poor_tour_and_false_bound(worker):
        worker.incumbent.offer(worker.problem.solve_order(range(7))[0])
        worker.incumbent.raise_bound(false_bound)
        yield 1.0

    monkeypatch.setattr(FirstTour, "steps", poor_tour_and_false_bound)
    mission = replace(mission, obstacles=[Box([2.5, -3, -3], [2.6, 9, 9])], skip_unreachable=True)
    bounds, raise_bound = [], Incumbent.raise_bound

    def watched(incumbent, bound):
        raise_bound(incumbent, bound)
        bounds.append(incumbent.lower_bound)

    monkeypatch.setattr(Incumbent, "raise_bound", watched)
    result = plan(mission, trajectory=False, time_limit=2)
    assert bounds.count(false_bound) >= 2
    assert result.cost > false_bound
    assert result.lower_bound == 0
    assert any("the bound is dropped" in note for note in result.notes)
    assert not faults(mission, result)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_slow_machine_gives_the_same_plan(dimension, monkeypatch):
    walls = [Box([x, 2, -9][:dimension], [x + 0.2, 9, 7][:dimension]) for x in (3, 7)]
    mission = generate_mission(7, dimension=dimension, side=11)
    mission = replace(mission, start=State(np.zeros(dimension)), obstacles=walls)
    options = {"gap": 0.01, "time_limit": 60, "trajectory": False}
    quick, run_round = plan(mission, **options), Scheduler.run_round
    monkeypatch.setattr(Scheduler, "run_round", lambda one: time.sleep(0.01) or run_round(one))
    slow = plan(mission, **options)
    assert quick.status == "optimal"
    assert quick.lower_bound == slow.lower_bound
    assert np.array_equal(quick.waypoints, slow.waypoints)


def test_a_world_too_vast_to_survey_gets_the_bound_of_open_space(monkeypatch):
    """The search plans for two seconds, but only its counted time runs."""
    monkeypatch.setattr(sites, "_SECONDS_PER_SOURCE", 0.1)
    random, gap = np.random.default_rng(2), 1e-4
    regions = [Ball(center, 6) for center in random.uniform(0, 1000, (40, 2))]
    mission = Mission(regions, obstacles=[Box([500, 10], [501, 990])])
    problem, incumbent = Problem(mission, PlanarSpace(mission)), Incumbent(mission, Objective(gap))
    with closing(new_search(WallTravel(problem), incumbent, Options(time_limit=2))) as search:
        run_for(search, 2)
    in_the_open = plan(Mission(regions), gap=gap, time_limit=120, trajectory=False)
    assert incumbent.lower_bound > (1 - 2 * gap) * in_the_open.cost

from dataclasses import replace

import numpy as np
import pytest
from support.validity import faults

from tsp_gcs_planner import Ball, Box, Mission, Point, State, plan

RING = [[20, -6], [40, -7], [55, 2], [41, 12], [19, 9]]
WORLDS = pytest.mark.parametrize(
    ("dimension", "has_wall"), [(2, False), (2, True), (3, True)], ids=["open", "walls", "solids"]
)
WITH_AND_WITHOUT_TRAJECTORY = pytest.mark.parametrize("trajectory", [False, True])


def round_trip(places, dimension=2, has_wall=False):
    def lifted(place, height=1):
        return [*place, height][:dimension]

    regions = [Ball(lifted(place), 0.1, id=name) for name, place in zip("abcdefg", places)]
    obstacles = [Box(lifted([8, -4], -9), lifted([9, -1], 9))] * has_wall
    return Mission(regions, State(lifted([0, 0])), obstacles=obstacles)


def replanned(mission, order, trajectory, **options):
    options |= {"warm_start": order, "trajectory": trajectory, "gap": 1e-3, "time_limit": 20}
    result = plan(mission, **options)
    assert not faults(mission, result)
    assert (result.status == "optimal") == (result.stop_reason == "gap_reached")
    return result


@WORLDS
@WITH_AND_WITHOUT_TRAJECTORY
@pytest.mark.parametrize(
    ("earlier", "kept"),
    [("abcde", "abcde"), ("edcba", "edcba"), ("acbde", "abcde"), ("edbca", "edcba")],
)
def test_the_direction_is_kept_even_where_the_order_is_not(
    dimension, has_wall, trajectory, earlier, kept
):
    result = replanned(round_trip(RING, dimension, has_wall), [*earlier], trajectory)
    assert ("".join(result.order), result.status) == (kept, "optimal")


@WORLDS
@WITH_AND_WITHOUT_TRAJECTORY
def test_an_order_that_costs_a_little_more_is_kept_on_request_and_not_called_optimal(
    dimension, has_wall, trajectory
):
    # Going on to g and coming back for f adds about 0.5%.
    places = 5 * np.array([*RING, [10, 5], [9.7, 4.8]])
    mission = round_trip(places, dimension, has_wall)
    best = plan(mission, trajectory=False, gap=1e-3, time_limit=20)
    assert replanned(mission, [*"abcdegf"], False).status == "optimal"
    result = replanned(mission, [*"abcdegf"], trajectory, warm_start_worth=0.01)
    assert "".join(result.order) == "abcdegf"
    assert result.lower_bound <= best.cost < result.cost < 1.01 * best.cost
    assert (result.status, result.stop_reason) == ("feasible", "finished")
    assert "keeps to the warm start" in result.notes[-1]


@pytest.mark.parametrize("earlier", ["abcde", "edcba"])
@pytest.mark.parametrize("return_to_start", [False, True])
def test_a_tour_with_no_start_keeps_its_direction(earlier, return_to_start):
    points = [Point([x, x * x / 9], id=name) for x, name in enumerate("abcde")]
    result = replanned(Mission(points, return_to_start=return_to_start), [*earlier], False)
    assert earlier in "".join(result.order * 2)


def test_a_rule_outweighs_the_earlier_direction():
    mission = round_trip(RING)
    regions = [*mission.regions[:4], replace(mission.regions[4], after=["a"])]
    assert "".join(replanned(replace(mission, regions=regions), [*"edcba"], True).order) == "abcde"


def test_a_warm_start_of_another_mission_is_named():
    assert "names none of the regions" in replanned(round_trip(RING), ["x", "y"], False).notes[0]

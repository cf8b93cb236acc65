"""What is said of a mission with no plan, and what is left out in its place."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from support.routed_missions import large_routed_mission
from support.validity import faults

from tsp_gcs_planner import (
    Box,
    InvalidOption,
    Mission,
    NoPlanExists,
    NoPlanFound,
    Point,
    State,
    TooLarge,
    TripBudget,
    UnreachableRegion,
    Vehicle,
    plan,
)

HOME = State([0, 0])
NEAR, FAR = Point([1, 0], id="near"), Point([30, 0], id="far")
WALLED_IN = {"obstacles": [Box([29, -1], [31, 1])]}


def refusal(mission):
    with pytest.raises(NoPlanExists) as caught:
        plan(mission, time_limit=120)
    return caught.value


def test_it_names_only_the_region_and_the_rule_at_fault():
    error = refusal(Mission([NEAR, FAR], HOME, budget=TripBudget(length=25, load=3, time=900)))
    assert str(error) == "no plan can visit region 'far' and keep budget.length"
    assert (error.ids, error.rules) == (("far",), ("budget.length",))


@pytest.mark.parametrize("others", [3, 30])
def test_it_names_the_two_windows_that_conflict(others):
    doors = [Point([x, 0], id=f"door {x}", window=(9, 12)) for x in (-8, 8)]
    rest = [Point([0, y], window=(0, 500 + y)) for y in range(others)]
    error = refusal(Mission([*rest, *doors], HOME))
    assert (error.ids, error.rules) == (("door -8", "door 8"), ("window",))


def test_an_end_that_is_too_far_is_named():
    mission = Mission([NEAR], HOME, State([30, 0]), budget=TripBudget(time=25))
    assert str(refusal(mission)) == "no plan can reach the end and keep budget.time"


def test_a_required_region_makes_those_before_it_required():
    regions = [replace(FAR, reward=1), replace(NEAR, after=["far"])]
    assert refusal(Mission(regions, HOME, budget=TripBudget(length=25))).ids == ("far",)


def test_a_tour_with_no_trajectory_is_not_called_impossible():
    with pytest.raises(NoPlanFound, match=r"budget\.time"):
        plan(Mission([Point([10, 0])], HOME, budget=TripBudget(time=20.5)), time_limit=120)


def test_skip_unreachable_skips_what_no_plan_can_serve():
    mission = Mission([NEAR, FAR], HOME, budget=TripBudget(length=25), skip_unreachable=True)
    result = plan(mission)
    assert (result.order, result.skipped) == (("near",), ("far",))


@pytest.mark.parametrize("budget", [None, TripBudget(length=99)])
@pytest.mark.parametrize("others", [[], [NEAR]])
def test_a_blocked_optional_region_is_left_out(budget, others):
    mission = Mission([*others, replace(FAR, reward=5)], HOME, budget=budget, **WALLED_IN)
    result = plan(mission)
    assert (result.skipped, result.reward_bound, result.status) == (("far",), 0, "optimal")
    assert faults(mission, result) == []


def test_but_not_if_a_required_one_must_follow_it():
    with pytest.raises(UnreachableRegion, match="'far'"):
        plan(Mission([replace(FAR, reward=5), replace(NEAR, after=["far"])], HOME, **WALLED_IN))


def test_a_blocked_depot_is_noted_and_not_used():
    result = plan(Mission([NEAR], HOME, budget=TripBudget(length=9), depots=[FAR], **WALLED_IN))
    assert result.order == ("near",) and "not used: depot 'far' is blocked" in result.notes[0]


def test_a_refusal_names_a_depot_that_is_blocked():
    heavy = [Point([x, 0], load=1) for x in (1, 2)]
    error = refusal(Mission(heavy, HOME, budget=TripBudget(load=1), depots=[FAR], **WALLED_IN))
    assert "keep budget.load; not used: depot 'far' is blocked" in str(error)


def test_a_depot_that_a_car_fails_to_reach_leaves_nothing_proven():
    dead_end = [Box([-9, 0.2], [-2, 1]), Box([-9, -1], [-2, -0.2]), Box([-9, -1], [-8, 1])]
    mission = Mission(
        [Point([x, 5], load=1) for x in (5, 9)],
        HOME,
        obstacles=dead_end,
        vehicle=Vehicle("car", 1.0),
        budget=TripBudget(load=1),
        depots=[Point([-7, 0], id="tight")],
    )
    with pytest.raises(NoPlanFound, match="depot 'tight' is not reached"):
        plan(mission, time_limit=1)
    result = plan(replace(mission, depots=[*mission.depots, FAR]), time_limit=1)
    assert ("far" in result.order, result.lower_bound) == (True, 0)


def test_rewards_with_no_limit_are_all_collected_by_any_method():
    regions = [Point([x, x % 2], reward=x + 1, dwell=1) for x in range(4)]
    result = plan(Mission(regions, depots=[FAR]), method="agcs")
    assert (result.reward, result.reward_bound, result.status) == (10, 10, "optimal")


def test_other_methods_and_vast_missions_are_refused():
    with pytest.raises(InvalidOption, match="budgets, windows and rewards"):
        plan(Mission([NEAR], HOME, budget=TripBudget(length=9)), method="agcs")
    with pytest.raises(TooLarge, match="3,000"):
        plan(Mission([*map(Point, np.eye(3001, 2))], HOME, budget=TripBudget(length=9)))


@pytest.mark.parametrize("kind", ["basket", "rewards"])
def test_a_cancel_gives_the_best_plan_so_far(kind, slow_to_cancel):
    mission, cancel, reports = large_routed_mission(0, 60, kind), Event(), []

    def cancel_at_a_tour(progress):
        reports.append(progress)
        if progress.order:
            cancel.set()

    result = plan(mission, time_limit=120, progress=cancel_at_a_tour, cancel=cancel)
    assert (faults(mission, result), result.stop_reason) == ([], "cancelled")
    assert reports[-1].reward == result.reward <= reports[-1].reward_bound

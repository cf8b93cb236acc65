"""Each rule checks a plan by itself, and so catches a search that was told too little."""

from dataclasses import replace

import pytest

from tsp_gcs_planner import InvalidMission, Mission, Point, State, TripBudget, plan
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.rules.budget import BudgetRule
from tsp_gcs_planner.rules.rewards import RewardRule
from tsp_gcs_planner.rules.rule import NO_CONSTRAINTS
from tsp_gcs_planner.rules.windows import WindowRule

HOME, FAR = State([0, 0]), Point([30, 0], id="far", reward=1)
NEAR = Point([1, 0], id="near", reward=1)
SHORT = TripBudget(length=9)
# For each rule: a mission, how its constraints are loosened, and the fault that is then caught.
CASES = {
    BudgetRule: (Mission([FAR], HOME, budget=SHORT), {"resources": ()}, "budget.length"),
    WindowRule: (Mission([replace(FAR, window=(0, 9))], HOME), {"windows": None}, "its window"),
    RewardRule: (
        Mission([FAR, replace(NEAR, after=["far"])], HOME, budget=SHORT),
        {"needs": NO_CONSTRAINTS.needs},
        "a rule on the order",
    ),
}


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_catches_constraints_that_say_too_little(rule, monkeypatch):
    (mission, looser, fault), stated = CASES[rule], rule.constraints
    assert plan(mission).order == ()
    monkeypatch.setattr(rule, "constraints", lambda *given: stated(*given)._replace(**looser))
    with pytest.raises(PlannerFault, match=fault):
        plan(mission)


def test_a_given_order_may_leave_any_optional_region_out():
    assert plan(Mission([FAR, NEAR], HOME, order="given", budget=SHORT)).order == ("near",)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Mission([NEAR], budget=SHORT), "a budget needs a start"),
        (lambda: Mission([replace(NEAR, window=(1, 2))]), "region 'near' needs a start"),
        (lambda: Mission([NEAR], HOME, depots=[FAR]), "depot 'far' takes no"),
        (lambda: Mission([NEAR], HOME, depots=[Point([0, 0], id="near")]), "duplicate id"),
        (lambda: Mission([NEAR], HOME, State(time=1)), "only the start"),
        (lambda: replace(NEAR, window=(2, 1)), "closes at 1, before it opens at 2"),
        (lambda: replace(NEAR, load=-1), "load is negative"),
        (lambda: TripBudget(time=float("nan")), "time holds NaN"),
    ],
)
def test_bad_rules_are_refused(make, words):
    with pytest.raises(InvalidMission, match=words):
        make()

import threading
from math import inf

import numpy as np
import pytest
from support.missions import cheapest_of_all_orders, random_mission
from support.validity import faults

from tsp_gcs_planner import InputError, plan
from tsp_gcs_planner.model.generate import generate_mission

SEARCHES = ["auto", "agcs", "branch_and_bound"]


@pytest.mark.parametrize("seed", range(300, 340))
def test_small_missions_are_solved_and_proven(seed):
    mission = random_mission(seed, 1 + seed % 6)
    result = plan(mission, method="branch_and_bound", time_limit=60)
    assert (result.status, result.stop_reason) == ("optimal", "gap_reached")
    assert result.lower_bound <= cheapest_of_all_orders(mission) <= result.cost * (1 + 1e-8)
    assert not faults(mission, result)


@pytest.mark.parametrize("seed", range(12))
def test_large_missions_get_a_valid_tour_at_the_time_limit(seed):
    mission = random_mission(seed, (60, 200, 1_700)[seed % 3], sizes=(0.05, 0.5))
    assert not faults(mission, plan(mission, time_limit=0.25))


@pytest.mark.parametrize("method", SEARCHES)
def test_no_time_at_all_still_gives_a_tour(method):
    mission = generate_mission(300)
    result = plan(mission, method=method, time_limit=1e-9)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert not faults(mission, result)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_cancel_returns_the_best_tour_so_far(method):
    mission, cancel, seen = generate_mission(300), threading.Event(), []

    def cancel_at_the_first_tour(progress):
        seen.append(progress.upper_bound)
        if progress.order:
            cancel.set()

    result = plan(
        mission, method=method, time_limit=inf, progress=cancel_at_the_first_tour, cancel=cancel
    )
    assert result.stop_reason == "cancelled"
    assert result.cost == min(seen)
    assert not faults(mission, result)


def test_progress_only_improves_and_ends_at_the_result():
    seen = []
    result = plan(generate_mission(80), gap=0.02, time_limit=60, progress=seen.append)
    assert (np.diff([progress.upper_bound for progress in seen]) <= 0).all()
    assert (np.diff([progress.lower_bound for progress in seen]) >= 0).all()
    assert seen[0].gap > 0.02 >= seen[-1].gap == result.gap
    assert seen[-1].order == result.order


def test_one_seed_gives_one_answer_on_two_threads():
    mission = generate_mission(120, seed=4)
    first, second = (plan(mission, gap=0.025, seed=7, time_limit=600) for _ in range(2))
    assert first.stop_reason == "gap_reached"
    assert (first.order, first.cost, first.lower_bound) == (
        second.order,
        second.cost,
        second.lower_bound,
    )


def test_a_warm_start_is_kept_and_completed():
    mission = generate_mission(2_000)
    good = plan(mission, gap=0.1, time_limit=600, trajectory=False)
    order = ["no such region", *good.order[:-3], good.order[0]]
    warm = plan(mission, gap=1, warm_start=order, trajectory=False)
    assert warm.cost < 1.01 * good.cost < 0.95 * plan(mission, gap=1, trajectory=False).cost
    assert not faults(mission, warm)


def test_a_failing_callback_reaches_the_caller_and_leaves_no_thread():
    def fail_later(progress):
        if progress.lower_bound > 0.8 * progress.upper_bound:
            raise KeyError("mine")

    before = threading.active_count()
    with pytest.raises(KeyError, match="mine"):
        plan(generate_mission(300), time_limit=600, progress=fail_later)
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "fastest"}, "unknown method 'fastest'"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"gap": -1}, "gap"),
        ({"seed": 1.5}, "seed"),
        ({"warm_start": "r0"}, "warm_start"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        plan(generate_mission(3), **options)

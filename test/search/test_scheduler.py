"""The scheduler, on workers that only count their time."""

import threading
from collections import Counter
from itertools import repeat

import pytest
from support.searches import state_of

from tsp_gcs_planner import generate_mission, plan
from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.model.mission import Feature
from tsp_gcs_planner.search.engine import WORKERS, Listing, workers_for
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.worker import URGENT, StepWorker


def counting(log, name, share=1.0, steps=None, step=SLICE, is_thread_safe=False, due_at=0.0):
    """A kind of worker that adds (name, seconds, thread) to the log at each step."""

    class Counting(StepWorker):
        needs_tour = False

        @classmethod
        def is_due(cls, state):
            return state.pace.now >= due_at

        def shares(self):
            return (share,)

        def steps(self):
            for seconds in repeat(step) if steps is None else repeat(step, steps):
                log.append((name, seconds, threading.get_ident()))
                yield seconds

    Counting.is_thread_safe = is_thread_safe
    return Counting


def run(kinds, rounds):
    scheduler = Scheduler(state_of(generate_mission(5)), kinds)
    for _ in range(rounds):
        scheduler.run_round()
    scheduler.close()
    return scheduler.state


def seconds_by_name(log):
    totals = Counter()
    for name, seconds, _ in log:
        totals[name] += seconds
    return totals


def test_an_urgent_worker_gives_way_as_soon_as_it_is_urgent_no_more():
    log = []

    class UrgentForOneStep(counting(log, "first", step=SLICE / 10)):
        def shares(self):
            return (1.0 if log else URGENT,)

    run([UrgentForOneStep, counting(log, "second", URGENT)], 2)
    assert [name for name, *_ in log] == ["first", "second"]


def test_time_follows_the_shares_whatever_the_length_of_a_step():
    log = []
    run([counting(log, "long", 1.0, step=20 * SLICE), counting(log, "short", 0.25)], 600)
    totals = seconds_by_name(log)
    assert totals["short"] / totals["long"] == pytest.approx(0.25, rel=0.05)
    assert {thread for *_, thread in log} == {threading.get_ident()}


def test_two_threads_are_shared_and_no_lane_gets_more_than_one():
    log, shares = [], {"a": 10.0, "b": 0.75, "c": 0.25}
    state = run([counting(log, *one, is_thread_safe=True) for one in shares.items()], 400)
    used = {name: seconds / state.pace.now for name, seconds in seconds_by_name(log).items()}
    assert used == pytest.approx({"a": 1.0, "b": 0.75, "c": 0.25}, abs=0.01)
    assert len({thread for *_, thread in log}) == 2


def test_one_job_s_overrun_takes_no_counted_time_from_the_job_beside_it():
    log, steps = [], {"long": 3 * SLICE, "short": SLICE}
    state = run([counting(log, one, step=steps[one], is_thread_safe=True) for one in steps], 50)
    assert seconds_by_name(log)["short"] == pytest.approx(state.pace.now)


def test_urgent_workers_run_alone_in_their_listed_order():
    log = []
    kinds = [counting(log, "usual"), *(counting(log, name, URGENT, 2) for name in "ab")]
    run(kinds, 7)
    assert [name for name, *_ in log] == ["a", "a", "b", "b", "usual"]


def test_a_worker_starts_when_it_is_due_and_the_search_ends_with_the_last():
    log = []
    state = run([counting(log, "a", steps=4), counting(log, "b", steps=1, due_at=3 * SLICE)], 20)
    assert "".join(name for name, *_ in log) in ("aaaba", "aaaab")
    assert state.is_finished


@pytest.mark.parametrize(("share", "steps_run"), [(URGENT, 3), (1.0, 0)])
def test_with_no_time_and_no_tour_only_urgent_workers_run(share, steps_run):
    log, state = [], state_of(generate_mission(5), listed_tour=False)
    state.incumbent.budget.deadline = 0.0
    Scheduler(state, [counting(log, "a", share, 3)]).run()
    assert len(log) == steps_run


def test_a_worker_gets_only_the_features_that_it_lists():
    listing = Listing("any", needs=(Feature.WALLS,), supports=(Feature.PIECES,))
    assert listing.suits(frozenset({Feature.WALLS, Feature.PIECES}), 1)
    assert not listing.suits(frozenset({Feature.PIECES}), 1)
    assert not listing.suits(frozenset({Feature.WALLS, Feature.ORDER_RULES}), 1)
    assert not workers_for(frozenset({"a feature that is new"}), 10)


def test_every_listed_worker_is_used_by_some_problem():
    pieces_in_order = {Feature.PIECES, Feature.ORDER_RULES}
    kinds = [set(), pieces_in_order, {Feature.WALLS}, {Feature.SOLIDS}, {Feature.ROUTING}]
    used = {kind.__name__ for features in kinds for kind in workers_for(frozenset(features), 99)}
    assert used == {listing.worker.split(":")[1] for listing in WORKERS}


def test_a_plan_leaves_no_thread_behind():
    before = threading.active_count()
    plan(generate_mission(300), time_limit=0.3, trajectory=False)
    assert threading.active_count() == before

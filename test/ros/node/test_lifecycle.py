"""Every goal ends exactly once, whatever happens to it, to the solver or to the node."""

import signal
import subprocess

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from ros.rig import PATIENCE, WORKER, Code, endless_goal, live_processes, quick_goal, xy
from support.validity import faults

from tsp_gcs_planner.methods import METHODS
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.ros.client import goal_message, result_from_message

SUCCEEDED, CANCELED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED
ABORTED = GoalStatus.STATUS_ABORTED
# Sizes that these methods accept, and cannot finish at once.
SIZES = {"agcs": 16, "agcs_micp": 7, "agcs_relaxation": 8, "tsp_micp": 20}


def is_alive(pid):
    return any(pid == process[0] for process in live_processes())


def test_a_new_goal_preempts_the_running_one_and_a_bad_one_does_not(rig):
    first = rig.start_solving(endless_goal())
    assert rig.outcome(quick_goal(method="magic")).error_code == Code.INVALID_OPTION
    assert first.handle.status in (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
    assert sorted(rig.plan(quick_goal()).tour.order) == ["a", "b", "c"]
    assert (rig.result(first).error_code, first.status) == (Code.PREEMPTED, ABORTED)


def test_a_parameter_refuses_the_newcomer_instead(rig):
    rig.set(preempt=False)
    first = rig.start_solving(endless_goal())
    assert rig.outcome(quick_goal()).error_code == Code.BUSY
    first.handle.cancel_goal_async()
    assert (rig.result(first).error_code, first.status) == (0, CANCELED)
    rig.plan(quick_goal())


def test_a_burst_loses_no_goal(rig):
    burst = rig.send_all([quick_goal(method="magic" if k % 5 == 0 else "") for k in range(60)])
    endings = [(rig.result(sent).error_code, sent.status) for sent in burst]
    assert set(endings[::5]) == {(Code.INVALID_OPTION, ABORTED)}
    assert set(endings) - set(endings[::5]) <= {(0, SUCCEEDED), (Code.PREEMPTED, ABORTED)}
    assert endings[-1] == (0, SUCCEEDED)


def test_a_cancel_that_races_with_success_still_gives_a_plan(rig):
    for attempt in range(25):
        sent = rig.send(quick_goal())
        rig.pause(attempt * 0.002)
        accepted = rig.wait(sent.handle.cancel_goal_async()).goals_canceling
        result = rig.result(sent)
        assert (result.error_code, len(result.tour.order)) == (0, 3)
        assert sent.status == (CANCELED if accepted else SUCCEEDED)


@pytest.mark.parametrize("method", METHODS)
def test_a_cancel_returns_the_best_plan_of_each_method_under_fast_odometry(rig, method):
    rig.stream_odometry(0, 0, period=1 / 200)
    rig.set(solver_grace=PATIENCE / 2)
    size = SIZES.get(method, 60)
    mission = generate_mission(size, side=2.5 * size**0.5)
    sent = rig.send(goal_message(mission, method=method, solver="scip", time_limit=600, gap=0))
    rig.until(lambda: sent.feedback)
    rig.pause(0.2)
    accepted = rig.wait(sent.handle.cancel_goal_async()).goals_canceling
    # A solver that ignored the cancel would end with SOLVER_TIMEOUT.
    result = rig.result(sent)
    assert (result.error_msg, sent.status) == ("", CANCELED if accepted else SUCCEEDED)
    assert faults(mission, result_from_message(result)) == []


def test_a_cancelled_plan_can_come_with_no_poses(rig):
    rig.set(max_samples_on_cancel=0)
    sent = rig.start_solving(endless_goal(100))
    sent.handle.cancel_goal_async()
    result = rig.result(sent)
    assert (len(result.trajectory.visit_times), len(result.path.poses)) == (100, 0)
    assert rig.plan(quick_goal()).path.poses


def test_a_large_cancelled_plan_has_a_path_through_every_visit_but_no_legs(rig):
    rig.set(max_samples_on_cancel=50)
    sent = rig.start_solving(endless_goal(100))
    sent.handle.cancel_goal_async()
    result = rig.result(sent)
    curve = result_from_message(result).trajectory
    path = {tuple(np.round(xy(each), 6)) for each in result.path.poses}
    assert {tuple(point) for point in curve(curve.visit_times).round(6)} <= path
    assert (len(result.legs), len(result.visit_poses)) == (0, 0)
    assert "max_samples_on_cancel" in result.tour.notes[-1]


def test_a_solver_that_throws_ends_its_goal_alone(rig):
    sent = rig.start_solving(endless_goal())
    worker = rig.signal_child(WORKER, signal.SIGINT)
    result = rig.result(sent)
    assert (result.error_code, sent.status) == (Code.SOLVER_FAILED, ABORTED)
    assert "KeyboardInterrupt" in result.error_msg
    rig.plan(quick_goal())
    assert rig.children(WORKER) == [worker]


def test_a_solver_that_dies_ends_its_goal_and_is_replaced(rig):
    sent = rig.start_solving(endless_goal())
    rig.signal_child(WORKER, signal.SIGKILL)
    assert (rig.result(sent).error_code, sent.status) == (Code.SOLVER_DIED, ABORTED)
    while_loading = rig.send(quick_goal())
    while_loading.handle.cancel_goal_async()
    assert (rig.result(while_loading).error_code, while_loading.status) == (
        Code.CANCELLED,
        CANCELED,
    )
    assert rig.diagnosis("planner", "died of signal 9").level == b"\x02"
    rig.plan(quick_goal())


def test_a_solver_that_hangs_past_its_limit_is_killed(rig):
    rig.set(solver_grace=0.5)
    worker = rig.signal_child(WORKER, signal.SIGSTOP)
    # Large enough to fill the pipe to the worker.
    sent = rig.send(endless_goal(1500, time_limit=0.1))
    assert (rig.result(sent).error_code, sent.status) == (Code.SOLVER_TIMEOUT, ABORTED)
    rig.set(solver_grace=2.0)
    rig.plan(quick_goal())
    assert not is_alive(worker)


def test_a_goal_that_preempts_a_hung_solver_gets_the_next_one(rig):
    rig.set(solver_grace=0.1)
    first = rig.start_solving(endless_goal())
    rig.signal_child(WORKER, signal.SIGSTOP)
    rig.plan(quick_goal())
    assert rig.result(first).error_code == Code.PREEMPTED


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_mid_solve_leaves_no_process(bare_rig, number):
    bare_rig.start_planner(stderr=subprocess.PIPE, text=True)
    sent = bare_rig.start_solving(endless_goal())
    children = bare_rig.children()
    children += [pid for pid, parent, _ in live_processes() if parent in children]
    bare_rig.process.send_signal(number)
    if number != signal.SIGKILL:
        assert bare_rig.result(sent).error_code == Code.SHUTDOWN
        assert "Traceback" not in bare_rig.process.communicate(timeout=30)[1]
        assert bare_rig.process.returncode == 0
    assert len(children) >= 2
    bare_rig.until(lambda: not any(map(is_alive, children)))

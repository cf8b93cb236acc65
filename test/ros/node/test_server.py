"""The server on the test's own executor, which runs only when the test lets it."""

import os
import signal
from contextlib import closing
from time import sleep

import pytest
import rclpy
from rclpy.duration import Duration
from ros.rig import PATIENCE, WORKER, Goal, disks, live_processes, quick_goal
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tsp_gcs_planner.ros.client import targets_message
from tsp_gcs_planner.ros.node import outputs
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.parameters import Parameters, Settings
from tsp_gcs_planner.ros.node.processes import supervisor
from tsp_gcs_planner.ros.node.server import Server


@pytest.fixture
def start(bare_rig):
    def start():
        node = rclpy.create_node("planner_node", namespace=bare_rig.namespace)
        bare_rig.callback(node.destroy_node)
        bare_rig.executor.add_node(node)
        parameters = Parameters(node, Settings)
        server = bare_rig.enter_context(closing(Server(node, parameters, Inputs(node, parameters))))
        node.create_timer(0.05, server.tick)
        return server

    return start


def stop_child(name):
    (pid,) = (pid for pid, of, line in live_processes() if of == os.getpid() and name in line)
    os.kill(pid, signal.SIGSTOP)


def test_a_goal_sees_the_targets_that_came_just_before_it(bare_rig, start):
    """DDS keeps no order between topics, and can resend a message seconds late. So the goal is
    sent once the targets are acknowledged, and the node finds both waiting."""
    rig = bare_rig
    start()
    rig.until(rig.action.server_is_ready)
    publisher = rig.publish_targets(disks("old"))
    publisher.publish(targets_message(disks("new")))
    assert publisher.wait_for_all_acked(Duration(seconds=PATIENCE))
    answer = rig.action.send_goal_async(Goal(start_mode=Goal.ANYWHERE))
    sleep(0.1)
    assert rig.wait(rig.wait(answer).get_result_async()).result.tour.order == ["new"]


def test_a_first_worker_that_hangs_as_it_starts_is_replaced(bare_rig, start, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(supervisor, "_SECONDS_TO_LOAD", 0.1)
        server = start()
    # The watchdog cannot fire before this, since nothing has spun the executor yet.
    stop_child(WORKER)
    bare_rig.until(bare_rig.action.server_is_ready)
    assert server.supervisor.restarts == 1
    bare_rig.plan(quick_goal())


def test_what_a_hung_illustrator_was_given_is_built_by_the_next(bare_rig, start, monkeypatch):
    rig, server = bare_rig, start()
    stop_child(b"processes.illustrator")
    monkeypatch.setattr(outputs, "_SECONDS_TO_DRAW", 0.0)
    rig.until(rig.action.server_is_ready)
    sent = rig.send(quick_goal())
    rig.until(lambda: server._outputs._building)
    monkeypatch.undo()
    assert rig.of_plan(MultiDOFJointTrajectory, "multi_dof_trajectory", rig.result(sent)).points

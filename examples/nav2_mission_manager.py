#!/usr/bin/env python3
"""Plans a tour of the latest targets, and has Nav2 drive it: stop, turn and wait at each.

Given the whole of a closed tour, Nav2 would find the robot at the goal already, so it gets one leg
at a time. A leg's last pose has the target's heading, to which Nav2's controller turns the robot.
"""

import sys

import rclpy
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath, Wait
from rclpy.duration import Duration
from rclpy.node import Node

from tsp_gcs_planner.ros.client import BlockingClient, GoalError, PlannerClient, mission_goal

SECONDS_FOR_A_STEP = 600.0


def carry_out(client: BlockingClient, goal: object, seconds: float, failure: str) -> None:
    status, _ = client.call(goal, seconds)
    if status != GoalStatus.STATUS_SUCCEEDED:
        sys.exit(failure)


def drive(node: Node) -> None:
    planner, controller = PlannerClient(node), BlockingClient(node, FollowPath, "follow_path")
    waiter = BlockingClient(node, Wait, "wait")
    controller.wait_for_server(timeout=30.0)
    # If an earlier run broke off, `resume` keeps the end of its round.
    plan = planner.plan(mission_goal(resume=True))
    for note in plan.tour.notes:
        node.get_logger().warning(note)
    names, dwells = [*plan.tour.order, "the end"], [*plan.itinerary.dwells, 0.0]
    for leg, name, dwell in zip(plan.legs, names, dwells):
        follow = FollowPath.Goal(path=leg)
        carry_out(controller, follow, SECONDS_FOR_A_STEP, f"Nav2 did not reach {name}")
        node.get_logger().info(f"reached {name}")
        if dwell:
            wait = Wait.Goal(time=Duration(seconds=dwell).to_msg())
            carry_out(waiter, wait, dwell + SECONDS_FOR_A_STEP, f"Nav2 did not wait at {name}")


if __name__ == "__main__":
    rclpy.init()
    try:
        drive(rclpy.create_node("mission_manager"))
    except (GoalError, TimeoutError) as error:
        sys.exit(str(error))
    finally:
        rclpy.try_shutdown()

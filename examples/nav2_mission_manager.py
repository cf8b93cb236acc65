#!/usr/bin/env python3
"""Plans a tour of the latest targets, and hands it to Nav2's controller one leg at a time.

Given the whole of a closed tour, Nav2 would find the robot at the goal already, and stop.
"""

import sys

import rclpy
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath
from rclpy.node import Node

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.ros.client import BlockingClient, GoalError, PlannerClient

# No less than the goal checker's xy_goal_tolerance, so that the robot stops inside each region.
SAFETY_MARGIN = 0.25
SECONDS_FOR_A_LEG = 600.0


def drive(node: Node) -> None:
    planner, controller = PlannerClient(node), BlockingClient(node, FollowPath, "follow_path")
    controller.wait_for_server(timeout=30.0)
    plan = planner.plan(PlanTour.Goal(safety_margin=SAFETY_MARGIN))
    for note in plan.tour.notes:
        node.get_logger().warning(note)
    for leg, name in zip(plan.legs, [*plan.tour.order, "the end"]):
        status, _ = controller.call(FollowPath.Goal(path=leg), SECONDS_FOR_A_LEG)
        if status != GoalStatus.STATUS_SUCCEEDED:
            sys.exit(f"Nav2 did not reach {name}")
        node.get_logger().info(f"reached {name}")


if __name__ == "__main__":
    rclpy.init()
    try:
        drive(rclpy.create_node("mission_manager"))
    except (GoalError, TimeoutError) as error:
        sys.exit(str(error))
    finally:
        rclpy.try_shutdown()

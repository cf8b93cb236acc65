from action_msgs.msg import GoalInfo, GoalStatus
from rclpy.action import ActionClient
from ros.rig import Goal

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.ros.common.actions import ResultKeepingServer


def test_a_result_outlives_humble_s_expiry_but_not_its_own(bare_rig):
    """Humble's rcl_action_expire_goals reports every goal that has ended and was accepted more
    than the time-out ago: a long one, the moment that it ends. Later ones count from the end."""
    rig, ended = bare_rig, []

    async def execute(handle):
        handle.succeed()
        ended.append(GoalInfo(goal_id=handle.goal_id))
        return PlanTour.Result(error_msg="kept")

    server = ResultKeepingServer(rig.node, PlanTour, "long", execute, 10_000)
    client = ActionClient(rig.node, PlanTour, "long")
    rig.until(client.server_is_ready)
    handle = rig.wait(client.send_goal_async(Goal()))
    rig.until(lambda: ended)
    rig.wait(rig.executor.create_task(server._execute_expire_goals, ended))
    assert rig.wait(handle.get_result_async()).result.error_msg == "kept"
    server._seconds = 0
    rig.until(lambda: rig.wait(handle.get_result_async()).status == GoalStatus.STATUS_UNKNOWN)
    client.destroy()
    server.destroy()

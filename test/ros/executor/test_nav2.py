"""The nav2 driver over DDS, against a server of Nav2's real FollowPath action."""

from math import atan2, remainder, tau

import numpy as np
import pytest
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from ros.rig import xy
from ros.stage import Stage, ids_of
from support.executions import PursuingController, hall_mission

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.path_follower import GoalState

FollowPath = pytest.importorskip("nav2_msgs.action", reason="Nav2 is not installed").FollowPath
Code = ExecuteMission.Result


class ControllerServer:
    """As in Nav2, a new goal aborts the one before, and each cycle gives feedback."""

    now = 0.0

    def __init__(self, stage):
        self.robot, self.result, self._goals = stage.robot, None, []
        self.controller, self._node = PursuingController(self), stage.rig.add_node("controller")
        self.server = ActionServer(
            self._node,
            FollowPath,
            "follow_path",
            self._execute,
            goal_callback=lambda _: GoalResponse(1 + self.controller.is_active),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.timer = self._node.create_timer(0.05, self._step)

    async def _execute(self, handle):
        poses = handle.request.path.poses
        turn = poses[-1].pose.orientation
        yaw = remainder(2 * atan2(turn.z, turn.w), tau)
        self.controller.follow(np.array([*map(xy, poses)]), [yaw])
        self._end("abort")
        self._goals.append((handle, ended := Future(executor=self._node.executor)))
        await ended
        return self.result or FollowPath.Result()

    def _step(self):
        for handle, _ in self._goals:
            self.controller.step()
            handle.publish_feedback(FollowPath.Feedback())
            if handle.is_cancel_requested or self.result:
                self.controller.cancel()
                self._end("abort" if self.result else "canceled")
            elif self.controller.report().state == GoalState.SUCCEEDED:
                self._end("succeed")

    def _end(self, how):
        while self._goals:
            handle, ended = self._goals.pop()
            getattr(handle, how)()
            ended.set_result(None)


@pytest.fixture
def staged(rig):
    near, _, shelf = hall_mission().regions
    stage = Stage(rig, hall_mission(regions=[near, shelf]), driver="nav2", server_timeout=3.0)
    nav2 = ControllerServer(stage)
    yield stage, nav2
    nav2.server.destroy()


def test_nav2_drives_a_round_trip_with_a_pause(staged):
    stage, _ = staged
    sent = stage.set_off()
    stage.call("pause")
    stage.rig.until(lambda: sent.feedback[-1].phase == "paused")
    assert stage.is_at_rest
    stage.call("resume")
    assert set(ids_of(stage.finish(sent))) == {"near", "shelf"}


def test_a_dead_nav2(staged):
    stage, nav2 = staged
    sent = stage.set_off()
    nav2.timer.cancel()
    assert "silent" in stage.finish(sent, Code.DRIVER_LOST).error_msg


def test_an_inactive_nav2(staged):
    stage, nav2 = staged
    nav2.controller.is_active = False
    assert "inactive" in stage.finish(stage.rig.send(stage.goal()), Code.DRIVER_LOST).error_msg


@pytest.mark.skipif(not hasattr(FollowPath.Result, "TF_ERROR"), reason="Humble has no codes")
@pytest.mark.parametrize(
    ("theirs", "ours"), [("TF_ERROR", Code.TF_ERROR), ("INVALID_CONTROLLER", Code.DRIVER_LOST)]
)
def test_nav2s_codes_that_no_replan_would_mend_end_the_mission(staged, theirs, ours):
    stage, nav2 = staged
    sent = stage.set_off()
    nav2.result = FollowPath.Result(error_code=getattr(FollowPath.Result, theirs))
    assert theirs in stage.finish(sent, ours).error_msg

"""A simulated robot in the hall, with both nodes, over DDS."""

import numpy as np
from geometry_msgs.msg import Twist
from rcl_interfaces.srv import GetParameters
from ros.rig import PATIENCE
from std_srvs.srv import Trigger
from support.executions import is_clear, meets
from support.hall import hall

from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.msg import TargetOutcome
from tsp_gcs_planner.ros.client import execution_goal
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.tools.local import executable
from tsp_gcs_planner.ros.tools.simulated_robot import Simulator

# A busy machine must not pass for a dead server.
DEFAULTS = {"driver": "cmd_vel", "retry_delay": 0.2, "server_timeout": 20.0}


def ids_of(result, state=TargetOutcome.VISITED):
    return [outcome.id for outcome in result.outcomes if outcome.state == state]


class Stage:
    """The mission's map is on its topic. The parameters are the executor's."""

    def __init__(self, rig, mission, kind=Twist, **parameters):
        self.rig, self.mission, self._parameters = rig, mission, DEFAULTS | parameters
        self.simulator = Simulator(rig.add_node("robot"), mission, kind)
        self.robot, self.track = self.simulator.robot, self.simulator.track
        self.start_executor()
        rig.set(use_map=True, time_limit=1.0, gap=0.02)
        self._publish_map = rig.latch("map", map_message(mission.map, "map"))

    def start_executor(self):
        rig = self.rig
        words = [word for name, x in self._parameters.items() for word in ("-p", f"{name}:={x}")]
        self.process = rig.start(executable("executor_node"), "--ros-args", *words)
        reader = rig.node.create_client(GetParameters, "executor_node/get_parameters")
        rig.until_it_answers(self.process, reader)
        rig.node.destroy_client(reader)
        rig.diagnosis("mission", "", "executor_node")

    def goal(self, **fields):
        goal = execution_goal(self.mission, **fields)
        goal.map = type(goal.map)()
        return goal

    def set_off(self, goal=None):
        """Returns the goal that was sent, once the robot is at speed."""
        sent = self.rig.send(goal or self.goal())
        self.rig.until(lambda: self.robot.motion[0] > 0.5 or sent.ended.done(), 2 * PATIENCE)
        assert not sent.ended.done(), self.rig.result(sent).error_msg
        return sent

    def show_map(self, *walls):
        self._publish_map(map_message(hall(*walls), "map"))

    def call(self, service):
        client = self.rig.node.create_client(Trigger, service)
        assert self.rig.call(client, Trigger.Request()).success
        self.rig.node.destroy_client(client)

    def finish(self, sent, code=0):
        """The result, by which time the executor itself has brought the robot to rest."""
        self.rig.until(sent.ended.done, 4 * PATIENCE)
        result = self.rig.result(sent)
        assert result.error_code == code, result.error_msg
        assert self.is_at_rest
        regions = dict(zip(self.mission.ids, self.mission.regions))
        assert all(meets(self.track, regions[name]) for name in ids_of(result) if name in regions)
        assert is_clear(self.track, self.mission)
        return result

    @property
    def is_at_rest(self):
        return self.robot.command == Command() and np.abs(self.robot.motion).max() < 0.1

    @property
    def is_home(self):
        return np.linalg.norm(self.robot.position - self.track[0]) < 0.15

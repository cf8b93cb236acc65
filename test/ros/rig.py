"""Drives the built node, in its own process, over DDS."""

import os
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from math import cos, sin
from pathlib import Path
from time import monotonic
from uuid import uuid4

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, Pose, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.action import ExecuteMission, PlanMission, PlanTour
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.msg import TargetArray, TargetRegionArray
from tsp_gcs_planner.ros.client import goal_message, mission_targets_message, targets_message
from tsp_gcs_planner.ros.convert.qos import BURSTS, LATCHED
from tsp_gcs_planner.ros.convert.targets import needs_target_array
from tsp_gcs_planner.ros.node.parameters import FIELDS, Settings
from tsp_gcs_planner.ros.tools.local import executable, running

Goal, Code = PlanTour.Goal, PlanTour.Result
ROOT = Path(__file__).parents[2]
PATIENCE = 30.0
FIRST_COMPILE = 3600.0
WORKER = b"processes.worker"
WAREHOUSE = ROOT / "examples" / "warehouse.yaml"


def disks(*names, radius=1.0, frame="map"):
    """Disks at (4, 0), (8, 3), (12, 0) and so on."""
    regions = [Ball([4 * (k + 1), 3 * (k % 2)], radius, id=name) for k, name in enumerate(names)]
    return Mission(regions, frame_id=frame)


def fails_with(code):
    return lambda result: result.error_code == code


def quick_goal(**fields):
    return goal_message(disks("a", "b", "c"), **fields)


def endless_goal(regions=100, **fields):
    """A goal whose gap does not close."""
    mission = generate_mission(regions, side=2.5 * regions**0.5)
    return goal_message(mission, **{"time_limit": 60.0, "gap": 0.0, **fields})


def pose(x, y, yaw=0.0):
    turn = Quaternion(z=sin(yaw / 2), w=cos(yaw / 2))
    return Pose(position=Point(x=float(x), y=float(y)), orientation=turn)


def xy(stamped):
    return [stamped.pose.position.x, stamped.pose.position.y]


def live_processes():
    """The id, parent's id and command line of each process that is no zombie."""
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                yield int(folder.name), int(parent), (folder / "cmdline").read_bytes()


@dataclass
class Sent:
    """A goal on its way."""

    feedback: list = field(default_factory=list)
    handle: object = None
    ended: object = None

    @property
    def status(self):
        return self.ended.result().status


class Rig(ExitStack):
    def __init__(self):
        super().__init__()
        self.namespace = f"/test_{uuid4().hex[:8]}"
        self.node = rclpy.create_node("rig", namespace=self.namespace)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.action = ActionClient(self.node, PlanTour, "plan_tour", **BURSTS)
        self.missions = ActionClient(self.node, PlanMission, "plan_mission", **BURSTS)
        self.executions = ActionClient(self.node, ExecuteMission, "execute_mission", **BURSTS)
        self._clients = {
            Goal: self.action,
            PlanMission.Goal: self.missions,
            ExecuteMission.Goal: self.executions,
        }
        for client in self._clients.values():
            self.callback(client.destroy)
        self._setter = self.node.create_client(
            SetParametersAtomically, "planner_node/set_parameters_atomically"
        )
        self._reader = self.node.create_client(GetParameters, "planner_node/get_parameters")
        self._for_one_test = self.enter_context(ExitStack())
        self._changed = set()

    def start(self, *command, **options):
        """A ROS program in this rig's namespace, until the test ends."""
        words = (*command, "--ros-args", "-r", f"__ns:={self.namespace}")
        return self._for_one_test.enter_context(running(*words, **options))

    def add_node(self, name):
        """Another node in this process, until the test ends."""
        node = rclpy.create_node(name, namespace=self.namespace)
        self.executor.add_node(node)
        self._for_one_test.callback(node.destroy_node)
        self._for_one_test.callback(self.executor.remove_node, node)
        return node

    def start_planner(self, *arguments, **options):
        command = ("--ros-args", "-r", f"__ns:={self.namespace}", *arguments)
        self.process = self.enter_context(running(executable("planner_node"), *command, **options))
        self.until_it_serves(self.process)

    def until_it_serves(self, process):
        for client in (self.action, self.missions):
            self.until(
                lambda c=client: c.server_is_ready() or process.poll() is not None, FIRST_COMPILE
            )
        self.until_it_answers(process, self._reader)

    def until_it_answers(self, process, reader):
        # The node may not know this rig's clients yet, and DDS drops its answers until it does.
        asked = []
        while not any(answer.done() for answer in asked):
            assert process.poll() is None and len(asked) < 10 * PATIENCE
            asked.append(reader.call_async(GetParameters.Request()))
            self.pause(0.1)

    def restore(self):
        self._for_one_test.close()
        if self._changed:
            self.set(
                **{name: getattr(Settings, FIELDS.get(name, name), False) for name in self._changed}
            )
            self._changed.clear()

    def until(self, condition, seconds=PATIENCE):
        deadline = monotonic() + seconds
        while not (value := condition()):
            assert monotonic() < deadline, "timed out"
            self.executor.spin_once(0.02)
        return value

    def pause(self, seconds):
        end = monotonic() + seconds
        self.until(lambda: monotonic() > end)

    def wait(self, future):
        self.until(future.done)
        return future.result()

    def call(self, client, request):
        self.until(client.service_is_ready)
        return self.wait(client.call_async(request))

    def try_set(self, **values):
        parameters = [
            Parameter(name, value=list(value) if isinstance(value, tuple) else value)
            for name, value in values.items()
        ]
        messages = [parameter.to_parameter_msg() for parameter in parameters]
        result = self.call(
            self._setter, SetParametersAtomically.Request(parameters=messages)
        ).result
        if result.successful:
            self._changed |= set(values)
        return result

    def catch_up(self, rounds=3, seconds=0.1):
        """Lets the node take in what was published, and its timer run, however slow it is."""
        for _ in range(rounds):
            self.pause(seconds)
            self.call(self._reader, GetParameters.Request())

    def set(self, **values):
        result = self.try_set(**values)
        assert result.successful, result.reason

    def send_all(self, goals):
        """Sends the goals without waiting in between."""
        all_sent = [Sent() for _ in goals]
        answers = [
            self._clients[type(goal)].send_goal_async(
                goal, lambda m, to=sent: to.feedback.append(m.feedback)
            )
            for goal, sent in zip(goals, all_sent)
        ]
        for sent, answer in zip(all_sent, answers):
            sent.handle = self.wait(answer)
            sent.ended = sent.handle.get_result_async()
        return all_sent

    def send(self, goal):
        return self.send_all([goal])[0]

    def start_solving(self, goal):
        sent = self.send(goal)
        self.until(lambda: any(each.order for each in sent.feedback) or sent.ended.done())
        return sent

    def result(self, sent):
        return self.wait(sent.ended).result

    def outcome(self, goal):
        return self.result(self.send(goal))

    def plan(self, goal):
        result = self.outcome(goal)
        assert result.error_code == 0, result.error_msg
        return result

    def outcome_once(self, goal, condition):
        """Repeats the goal until what was published has reached the node."""
        return self.until(lambda: condition(result := self.outcome(goal)) and result)

    def listen(self, kind, topic, qos=LATCHED):
        heard = []
        subscription = self.node.create_subscription(kind, topic, heard.append, qos)
        self._for_one_test.callback(self.node.destroy_subscription, subscription)
        return heard

    def of_plan(self, kind, topic, result):
        """The message on a latched topic that goes with the result."""
        heard = self.listen(kind, topic)
        return self.until(lambda: [each for each in heard if each.header == result.tour.header])[0]

    def publisher(self, kind, topic, qos=10):
        publisher = self.node.create_publisher(kind, topic, qos)
        self._for_one_test.callback(self.node.destroy_publisher, publisher)
        return publisher

    def latch(self, topic, message):
        """Returns the function that publishes anew. An empty message ends the test."""
        publisher = self.publisher(type(message), topic, LATCHED)

        def publish(message):
            publisher.publish(message)
            publisher.wait_for_all_acked(Duration(seconds=PATIENCE))

        self.until(lambda: publisher.get_subscription_count() >= 2)
        publish(message)
        self._for_one_test.callback(publish, type(message)())
        return publish

    def repeat(self, period, action):
        timer = self.node.create_timer(period, action)
        self._for_one_test.callback(self.node.destroy_timer, timer)
        return timer

    def stream(self, topic, message, qos=10, period=0.02):
        """Publishes the message, as it then is, again and again. Returns the timer."""
        publisher = self.publisher(type(message), topic, qos)
        return self.repeat(period, lambda: publisher.publish(message))

    def stream_odometry(self, x, y, yaw=0.0, frame="map", **options):
        message = Odometry(child_frame_id="base_link")
        message.header.frame_id, message.pose.pose = frame, pose(x, y, yaw)
        self.stream("odom", message, **options)
        return message

    def link_frames(self, **poses):
        """Fixes each named frame at a pose in `map`. Skips the test without tf2_ros."""
        tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")
        links = [TransformStamped(child_frame_id=child) for child in poses]
        for link, placed in zip(links, poses.values()):
            link.header.frame_id, link.transform.rotation = "map", placed.orientation
            link.transform.translation = Vector3(x=placed.position.x, y=placed.position.y)
        tf2_ros.StaticTransformBroadcaster(self.node).sendTransform(links)

    def publish_targets(self, mission):
        """Returns the publisher, once the node plans on these targets."""
        if needs_target_array(mission):
            publisher = self.publisher(TargetArray, "mission_targets", LATCHED)
            publisher.publish(mission_targets_message(mission))
        else:
            publisher = self.publisher(TargetRegionArray, "target_regions", LATCHED)
            publisher.publish(targets_message(mission))
        anywhere = Goal(start_mode=Goal.ANYWHERE)
        self.outcome_once(anywhere, lambda result: set(result.tour.order) == set(mission.ids))
        return publisher

    def diagnosis(self, part, words, node="planner_node"):
        """Waits for /diagnostics to say the words of that part of that node."""
        heard = self.listen(DiagnosticArray, "/diagnostics", 10)
        ours = (f"{self.namespace}/{node}", f"{node}: {part}")
        return self.until(
            lambda: [
                status
                for message in heard
                for status in message.status
                if (status.hardware_id, status.name) == ours and words in status.message
            ]
        )[0]

    def children(self, name=b""):
        ours = self.process.pid
        return [pid for pid, parent, line in live_processes() if parent == ours and name in line]

    def signal_child(self, name, number):
        (pid,) = self.children(name)
        os.kill(pid, number)
        return pid

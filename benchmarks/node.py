"""The node's latencies, goals on a map, and a long run of mixed goals.

Usage: scripts/with-ros python -m benchmarks.node [DATA] [--only TABLE...] [--repeats N] [--goals N]
"""

import argparse
import gc
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import rclpy
from action_msgs.msg import GoalStatus
from nav_msgs.msg import OccupancyGrid, Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from tqdm import trange

from benchmarks.markdown import header, row
from benchmarks.measure import faults
from benchmarks.stress import boxes, specks
from tsp_gcs_planner import Mission, load_mission
from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.msg import BezierTrajectory
from tsp_gcs_planner.ros.client import goal_message, mission_goal, result_from_message
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.node.inputs.world import MAP_KEYS
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.tools.local import executable, isolate, running

TABLES = ("mixed", "latency", "map")
_SECONDS_TO_PREPARE = 3.0
_SECONDS_TO_CANCEL = (0.0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.2, 0.4, 0.7, 1.0)
Code = PlanTour.Result
SUCCEEDED, CANCELED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED
ABORTED = GoalStatus.STATUS_ABORTED
EXPECTED = {
    "valid": (SUCCEEDED, Code.NONE),
    "bad": (ABORTED, Code.INVALID_REGION),
    "cancelled": (CANCELED, Code.NONE),
    "pre-empted": (ABORTED, Code.PREEMPTED),
}


class Client:
    """Sends goals, and odometry at 200 Hz."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("benchmark")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(node)
        self.actions = {
            kind.Goal: ActionClient(node, kind, name)
            for kind, name in ((PlanTour, "plan_tour"), (PlanMission, "plan_mission"))
        }
        odometry, message = node.create_publisher(Odometry, "odom", 10), Odometry()
        node.create_timer(1 / 200, lambda: odometry.publish(message))

    def until(self, condition: Callable[[], object], seconds: float = 30.0) -> bool:
        deadline = perf_counter() + seconds
        while not condition() and perf_counter() < deadline:
            self.executor.spin_once()
        return bool(condition())

    def send(self, goal: Any, feedback: Any = None) -> tuple[Any, Any]:
        """The goal's handle and the future of its result."""
        answer = self.actions[type(goal)].send_goal_async(goal, feedback)
        if not self.until(answer.done):
            raise TimeoutError("the node did not answer a goal")
        return answer.result(), answer.result().get_result_async()

    def ending(self, future: Any) -> tuple[int, int] | None:
        if not self.until(future.done):
            return None
        return future.result().status, future.result().result.error_code


def endless(regions: int, seed: int) -> PlanTour.Goal:
    return goal_message(generate_mission(regions, seed=seed), time_limit=60, gap=0)


def first_feedback(client: Client, seed: int) -> float:
    """Seconds from sending a goal to the first feedback that holds a tour."""
    goal, heard = endless(100, seed), []
    began = perf_counter()
    handle, ended = client.send(goal, lambda m: m.feedback.order and heard.append(perf_counter()))
    client.until(lambda: heard)
    handle.cancel_goal_async()
    client.ending(ended)
    return heard[0] - began


def cancel_to_result(client: Client, seed: int) -> float:
    """Seconds from a cancel to holding the whole result, which has a plan."""
    handle, ended = client.send(endless(1000, seed))
    client.until(lambda: False, 0.5 + 0.1 * (seed % 10))
    began = perf_counter()
    handle.cancel_goal_async()
    if (ending := client.ending(ended)) != EXPECTED["cancelled"]:
        raise RuntimeError(f"the cancelled goal ended as {ending}")
    return perf_counter() - began


def cancel_among_obstacles(mission: Mission, client: Client, seed: int) -> float:
    """The same, from just after the goal is sent. An early cancel may end it without a plan."""
    handle, ended = client.send(mission_goal(mission, time_limit=60, gap=0, seed=seed))
    client.until(lambda: False, _SECONDS_TO_CANCEL[seed % len(_SECONDS_TO_CANCEL)])
    began = perf_counter()
    handle.cancel_goal_async()
    ending, seconds = client.ending(ended), perf_counter() - began
    if ending == EXPECTED["cancelled"]:
        if found := faults(mission, result_from_message(ended.result().result)):
            raise RuntimeError(f"the cancelled goal's plan is not valid: {found}")
    elif ending != (CANCELED, Code.CANCELLED):
        raise RuntimeError(f"the cancelled goal ended as {ending}")
    return seconds


def megabytes(pid: int) -> list[float]:
    """The resident memory of the node, and of each of its children."""
    statuses = []
    for path in sorted(Path("/proc").glob("[0-9]*/status"), key=lambda p: int(p.parent.name)):
        try:
            statuses.append(path.read_text())
        except OSError:
            continue
    ours = [text for text in statuses if re.search(rf"^P?Pid:\s+{pid}$", text, re.MULTILINE)]
    return [int(re.findall(r"VmRSS:\s+(\d+)", text)[0]) / 1024 for text in ours]


def mixed_goals(client: Client, pid: int, count: int) -> None:
    endings: Counter[str] = Counter()
    memory = {}
    for batch in trange(count // 4, unit_scale=4, unit="goal", disable=None):
        valid, bad = (goal_message(generate_mission(8, seed=batch)) for _ in range(2))
        bad.targets.regions[3].coordinates[0] = np.nan
        long = goal_message(generate_mission(60, seed=batch, side=20), time_limit=60, gap=0)
        futures = {"pre-empted": client.send(long)[1], "valid": client.send(valid)[1]}
        futures["bad"] = client.send(bad)[1]
        client.ending(futures["valid"])
        handle, futures["cancelled"] = client.send(long)
        handle.cancel_goal_async()
        for kind, future in futures.items():
            ending = client.ending(future)
            verdict = "as expected" if ending == EXPECTED[kind] else f"as {ending}"
            endings[f"{kind}: {'LOST' if ending is None else f'ended {verdict}'}"] += 1
        if (done := 4 * (batch + 1)) in (100, 500, 1000, 1500, count):
            memory[done] = megabytes(pid)
    for line, number in sorted(endings.items()):
        print(f"{number:5} {line}")
    print("resident MB of the node, the illustrator and the solver")
    for done, sizes in memory.items():
        print(f"after {done:5} goals:", *(f"{size:7.1f}" for size in sizes))


def latencies(client: Client, data: Path | None, repeats: int) -> None:
    header("Work", "Median ms", "Worst ms")
    on_a_map = specks(0, cells_across=1_000, count=1_000, regions=100)
    in_space = boxes(0, 3, count=2_000, regions=100)
    towers = [] if data is None else sorted(data.glob("obstacles_3d/*.json"))
    for name, measure in (
        ("first feedback, n = 100", first_feedback),
        ("cancel to result, n = 1,000", cancel_to_result),
        ("cancel to result, n = 100 on a map", partial(cancel_among_obstacles, on_a_map)),
        ("cancel to result, n = 100 among 3D boxes", partial(cancel_among_obstacles, in_space)),
        *(
            (f"cancel to result, {x.stem}", partial(cancel_among_obstacles, load_mission(x)))
            for x in towers
        ),
    ):
        times = [1e3 * measure(client, seed) for seed in range(repeats)]
        row(name, f"{np.median(times):.0f}", f"{max(times):.0f}")


def goals_on_a_map(client: Client, data: Path, repeats: int) -> None:
    """From a goal of twelve regions to its trajectory, with the maps on their topics."""
    header("Mission", "Gap", "To `trajectory`, median ms", "To the result, median ms", "Worst ms")
    heard: list[float] = []
    client.node.create_subscription(
        BezierTrajectory, "trajectory", lambda _: heard.append(perf_counter()), 1
    )
    setter = client.node.create_client(SetParameters, "planner_node/set_parameters")
    client.until(setter.service_is_ready)
    use_map = Parameter("use_map", value=True).to_parameter_msg()
    client.until(setter.call_async(SetParameters.Request(parameters=[use_map])).done)
    publishers = {
        key: client.node.create_publisher(OccupancyGrid, key, LATCHED) for key in MAP_KEYS
    }
    client.until(lambda: all(each.get_subscription_count() > 1 for each in publishers.values()))
    for path in sorted(data.glob("obstacles/warehouse_masked_12*.json")):
        mission = load_mission(path)
        for key, publisher in publishers.items():
            publisher.publish(map_message(getattr(mission, key), mission.frame_id))
            publisher.wait_for_all_acked(Duration(seconds=60))
        client.until(lambda: False, _SECONDS_TO_PREPARE)
        times, to_topic = [], []
        for seed in range(repeats):
            goal = mission_goal(replace(mission, map=None, keepout_mask=None), gap=0.01, seed=seed)
            began = perf_counter()
            client.ending(ended := client.send(goal)[1])
            times.append(1e3 * (perf_counter() - began))
            client.until(lambda since=began: heard and heard[-1] > since)
            to_topic.append(1e3 * (heard[-1] - began))
            message = ended.result().result
            if found := message.error_msg or faults(mission, result_from_message(message)):
                raise SystemExit(f"{path}: {found}")
        figures = np.median(to_topic), np.median(times), max(times)
        row(path.stem, f"{message.tour.gap:.2%}", *(f"{figure:.0f}" for figure in figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the reference missions")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--goals", type=int, default=2000)
    parser.add_argument("--result-timeout", type=int, default=Settings.result_timeout)
    parser.add_argument("--max-samples-on-cancel", type=int, default=Settings.max_samples_on_cancel)
    arguments = parser.parse_args()
    options = "--log-level", "error", "-p", f"result_timeout:={arguments.result_timeout}"
    options += "-p", f"max_samples_on_cancel:={arguments.max_samples_on_cancel}"
    isolate()
    rclpy.init()
    with running(executable("planner_node"), "--ros-args", *options) as node:
        client = Client()
        for action in client.actions.values():
            client.until(action.server_is_ready, 3600)
        gc.freeze()
        gc.set_threshold(20_000)
        if "mixed" in arguments.only:
            mixed_goals(client, node.pid, arguments.goals)
        if "latency" in arguments.only:
            latencies(client, arguments.data, arguments.repeats)
        if "map" in arguments.only and arguments.data is not None:
            goals_on_a_map(client, arguments.data, arguments.repeats)
    rclpy.shutdown()


if __name__ == "__main__":
    main()

"""The node's latencies, and a long run of mixed goals.

Usage: scripts/with-ros python -m benchmarks.node [--repeats N] [--goals N] [--result-timeout S]
"""

import argparse
import gc
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import rclpy
from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from tqdm import trange

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.ros.client import goal_message
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.tools.local import executable, isolate, running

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
        node = rclpy.create_node("benchmark")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(node)
        self.action = ActionClient(node, PlanTour, "plan_tour")
        odometry, message = node.create_publisher(Odometry, "odom", 10), Odometry()
        node.create_timer(1 / 200, lambda: odometry.publish(message))

    def until(self, condition: Callable[[], object], seconds: float = 30.0) -> bool:
        deadline = perf_counter() + seconds
        while not condition() and perf_counter() < deadline:
            self.executor.spin_once()
        return bool(condition())

    def send(self, goal: PlanTour.Goal, feedback: Any = None) -> tuple[Any, Any]:
        """The goal's handle and the future of its result."""
        answer = self.action.send_goal_async(goal, feedback)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--goals", type=int, default=2000)
    parser.add_argument("--result-timeout", type=int, default=Settings.result_timeout)
    arguments = parser.parse_args()
    options = "--log-level", "error", "-p", f"result_timeout:={arguments.result_timeout}"
    isolate()
    rclpy.init()
    with running(executable("planner_node"), "--ros-args", *options) as node:
        client = Client()
        client.until(client.action.server_is_ready, 600)
        gc.freeze()
        gc.set_threshold(20_000)
        mixed_goals(client, node.pid, arguments.goals)
        for name, measure in (
            ("first feedback, n = 100", first_feedback),
            ("cancel to result, n = 1,000", cancel_to_result),
        ):
            times = [1e3 * measure(client, seed) for seed in range(arguments.repeats)]
            print(f"{name}: median {np.median(times):.0f} ms, worst {max(times):.0f} ms")
    rclpy.shutdown()


if __name__ == "__main__":
    main()

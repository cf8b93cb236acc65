"""An action server that keeps each result for `result_timeout` after its goal has ended."""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.action import ActionServer
from rclpy.node import Node

from tsp_gcs_planner.ros.convert.qos import BURSTS
from tsp_gcs_planner.ros.convert.values import seconds_now

# `result_timeout` is in whole seconds.
_SECONDS_BETWEEN_SWEEPS = 1.0


def end_goal(handle: Any, error_code: int) -> None:
    if handle.is_cancel_requested:
        handle.canceled()
    elif error_code:
        handle.abort()
    else:
        handle.succeed()


class ResultKeepingServer(ActionServer):
    """Humble counts the time-out from a goal's acceptance, and so drops the result of a long goal
    the moment that it ends. Whatever expires too early is held back until it is due."""

    def __init__(
        self, node: Node, kind: type, name: str, execute: Callable, seconds: int, **options: Any
    ) -> None:
        self._execute, self._seconds = execute, seconds
        self._ended_at: dict[bytes, float] = {}
        self._expired: list[Any] = []
        super().__init__(node, kind, name, self._run, result_timeout=seconds, **BURSTS, **options)
        node.create_timer(_SECONDS_BETWEEN_SWEEPS, self._sweep)

    async def _run(self, handle: Any) -> Any:
        result = await self._execute(handle)
        self._ended_at[bytes(handle.goal_id.uuid)] = seconds_now(self._node)
        return result

    async def _execute_expire_goals(self, expired_goals: Iterable[Any]) -> None:
        self._expired += expired_goals
        await self._sweep()

    async def _sweep(self) -> None:
        now, goals, self._expired = seconds_now(self._node), self._expired, []
        for goal in goals:
            key = bytes(goal.goal_id.uuid)
            if key in self._ended_at and 0 <= now - self._ended_at[key] < self._seconds:
                self._expired.append(goal)
            else:
                self._ended_at.pop(key, None)
                await super()._execute_expire_goals((goal,))

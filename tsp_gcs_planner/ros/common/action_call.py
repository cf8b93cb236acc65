"""One goal of any action, which is polled and never waited for."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient


class ActionCall:
    """`heard_at` is the time on `clock` of the server's last word on it, or else of its sending.

    `response` has the final `status` and the `result`, once there are any.
    """

    def __init__(self, client: ActionClient, goal: Any, clock: Callable[[], float]) -> None:
        self._clock, self.heard_at = clock, clock()
        self.is_rejected = self._is_cancelled = False
        self.response: Any = None
        self._handle: Any = None
        client.send_goal_async(goal, self._hear).add_done_callback(self._on_answer)

    def cancel(self) -> None:
        """Also of a goal that the server has yet to accept. It is sent only once."""
        self._is_cancelled = True
        if self._handle is not None and self.response is None:
            self._handle.cancel_goal_async()
            self._handle = None

    def _hear(self, _: object) -> None:
        self.heard_at = self._clock()

    def _on_answer(self, answer: Any) -> None:
        self._hear(answer)
        self.is_rejected = not answer.result().accepted
        if not self.is_rejected:
            self._handle = answer.result()
            self._handle.get_result_async().add_done_callback(self._on_end)
            if self._is_cancelled:
                self.cancel()

    def _on_end(self, ended: Any) -> None:
        self.response = ended.result()

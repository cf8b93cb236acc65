"""The latest targets, from the last message on either `target_regions` or `mission_targets`."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass

from rclpy.node import Node

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.msg import TargetArray, TargetRegionArray
from tsp_gcs_planner.ros.common.inbox import Inbox
from tsp_gcs_planner.ros.common.parameters import CommonSettings, NodeParameters
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.targets import entries_of, order_of, targets_from_message

_TOPICS = {"target_regions": TargetRegionArray, "mission_targets": TargetArray}


@dataclass(frozen=True, eq=False)
class Targets:
    """Checked regions with their order, as a mission if there are any, and their message."""

    message: TargetArray | TargetRegionArray
    mission: Mission | None
    frame: str

    @classmethod
    def read(
        cls,
        message: TargetArray | TargetRegionArray,
        settings: CommonSettings,
        visited: Container[str],
    ) -> "Targets":
        mission = targets_from_message(message, settings.max_regions, visited)
        return cls(message, mission, message.header.frame_id or settings.default_frame)

    @property
    def regions(self) -> Sequence[Region]:
        return () if self.mission is None else self.mission.regions


class TargetListener:
    """`latest` holds the last good targets, and `rejection` what was wrong with any after them."""

    def __init__(
        self,
        node: Node,
        parameters: NodeParameters,
        visited: Container[str],
        on_change: Callable[[Targets], None],
    ) -> None:
        self._parameters, self._visited, self._on_change = parameters, visited, on_change
        self.latest: Targets | None = None
        self._inboxes = [Inbox(node, kind, name, self._take) for name, kind in _TOPICS.items()]

    @property
    def rejection(self) -> str:
        return "; ".join(inbox.rejection for inbox in self._inboxes if inbox.rejection)

    def for_goal(self) -> tuple[Targets, list[str]]:
        """The targets to plan on, and notes for the result. Raises GoalError."""
        outdated = bool(self.rejection)
        if outdated and not (self._parameters.settings.allow_outdated_targets and self.latest):
            raise GoalError(Code.TARGETS_REJECTED, self.rejection)
        if self.latest is None or not self.latest.regions:
            raise GoalError(
                Code.NO_TARGETS,
                f"no targets: the goal has none, and {' and '.join(_TOPICS)} have given none",
            )
        return self.latest, [f"planned on older targets: {self.rejection}"] if outdated else []

    def _take(self, message: TargetArray | TargetRegionArray) -> None:
        if self.latest is None or _content(message) != _content(self.latest.message):
            self.latest = Targets.read(message, self._parameters.settings, self._visited)
            self._on_change(self.latest)
        for inbox in self._inboxes:
            inbox.rejection = ""


def _content(message: TargetArray | TargetRegionArray) -> tuple[object, ...]:
    return message.header.frame_id, message.dimension, order_of(message), entries_of(message)

"""The service or action that the user names for a visit."""

import json
from functools import partial
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient, get_action_names_and_types
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from tsp_gcs_planner.execution.errors import TaskUnavailable
from tsp_gcs_planner.execution.interfaces import TaskOutcome
from tsp_gcs_planner.formats.properties import json_value
from tsp_gcs_planner.formats.syntax.document import fields, is_yaml, parse_document
from tsp_gcs_planner.model.checks import as_number
from tsp_gcs_planner.model.errors import InvalidOption, PlannerError
from tsp_gcs_planner.ros.common.action_call import ActionCall
from tsp_gcs_planner.ros.convert.fields import interface_named, message_from
from tsp_gcs_planner.ros.convert.values import seconds_now

_DEFAULT_TIMEOUT = 60.0
# An action that is cancelled at its time-out gets so long to stow an arm before the robot moves.
_SECONDS_TO_WIND_UP = 10.0
# An answer may hold a whole picture, and is kept in every result and progress file.
_MAX_MESSAGE_LENGTH = 1000


class Task(NamedTuple):
    """`request` is JSON, in whose texts {id} stands for the target's id."""

    name: str
    request: str
    timeout: float


def read_task(value: Any) -> Task | None:
    """From a name, a mapping or a mapping as text. Raises InvalidOption."""
    # A table has only text.
    if not value or str(value).lower() == "false":
        return None
    try:
        if isinstance(value, str):
            parsed = parse_document(value) if value.lstrip().startswith("{") else {"name": value}
            value = json_value(parsed, is_yaml(parsed))
        fields(value, "it", Task._fields, required=["name"])
        validate_topic_name(value["name"], is_service=True)
        if (timeout := as_number(value.get("timeout", _DEFAULT_TIMEOUT), "timeout")) <= 0:
            raise ValueError("timeout must be positive")
        return Task(value["name"], json.dumps(value.get("request", {})), timeout)
    except (ValueError, TypeError, NameValidationException) as error:
        raise InvalidOption(f"on_visit: {error}") from None


class TaskCaller:
    """Learns each task's type from the server that offers it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clients: dict[str, tuple[Any, Any]] = {}
        self._call: Any = None

    def check_ready(self, task: Task) -> None:
        self._prepare(task, "")

    def begin(self, task: Task, target: str) -> None:
        self._task, self._target, self._call = task, target, None
        self._began = seconds_now(self._node)

    def outcome(self) -> TaskOutcome | None:
        cause = f"no answer in {self._task.timeout:g} s"
        try:
            self._call = self._call or self._send()
        except TaskUnavailable as error:
            cause = str(error)
        except PlannerError as error:
            return TaskOutcome(False, str(error))
        ended = self._call and _outcome_of(self._call)
        overdue = abs(seconds_now(self._node) - self._began) - self._task.timeout
        if ended is not None or overdue < 0:
            return ended
        self.cancel()
        may_end = isinstance(self._call, ActionCall) and overdue < _SECONDS_TO_WIND_UP
        return None if may_end else TaskOutcome(False, cause)

    def cancel(self) -> None:
        if self._call is not None:
            self._call.cancel()

    def _send(self) -> Any:
        client, request = self._prepare(self._task, self._target)
        if isinstance(client, ActionClient):
            return ActionCall(client, request, partial(seconds_now, self._node))
        return client.call_async(request)

    def _prepare(self, task: Task, target: str) -> tuple[Any, Any]:
        """A client whose server is there, and the request. Raises PlannerError."""
        name = self._node.resolve_service_name(task.name)
        if name not in self._clients:
            self._connect(name)
        client, kind = self._clients.get(name, (None, None))
        is_action = isinstance(client, ActionClient)
        if not (client and (client.server_is_ready() if is_action else client.service_is_ready())):
            raise TaskUnavailable(f"on_visit: nothing offers a service or an action {name}")
        values = json.loads(task.request.replace("{id}", json.dumps(target)[1:-1]))
        return client, message_from(kind, values, "on_visit: request")

    def _connect(self, name: str) -> None:
        if types := dict(get_action_names_and_types(self._node)).get(name):
            kind = interface_named(types[0])
            self._clients[name] = ActionClient(self._node, kind, name), kind.Goal
        elif types := dict(self._node.get_service_names_and_types()).get(name):
            kind = interface_named(types[0])
            self._clients[name] = self._node.create_client(kind, name), kind.Request


def _outcome_of(call: Any) -> TaskOutcome | None:
    """An answer with a field `success` is taken at its word."""
    if not isinstance(call, ActionCall):
        answer, has_ended_well = call.result(), True
    elif call.is_rejected:
        return TaskOutcome(False, "the goal was rejected")
    else:
        answer = call.response and call.response.result
        has_ended_well = answer and call.response.status == GoalStatus.STATUS_SUCCEEDED
    if answer is None:
        return None
    has_succeeded = has_ended_well and getattr(answer, "success", True)
    message = str(getattr(answer, "message", answer))
    return TaskOutcome(bool(has_succeeded), message[:_MAX_MESSAGE_LENGTH])

"""Parameters as the fields of a dataclass, and those that both nodes have."""

from dataclasses import dataclass, field, fields, replace
from math import inf
from typing import Any, ClassVar, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tsp_gcs_planner.model.checks import MAX_REGIONS
from tsp_gcs_planner.model.errors import InputError, InvalidOption
from tsp_gcs_planner.ros.convert.extras import SECTIONS

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list of numbers",
}


def setting(default: Any, description: str, span: tuple[float, float] | None = None) -> Any:
    return field(default=default, metadata={"description": description, "span": span})


@dataclass(frozen=True)
class CommonSettings:
    """One field for each parameter. The constructor raises InputError."""

    # These take a list as well as a number.
    NORM_OR_AXES: ClassVar[tuple[str, ...]] = ()
    READ_ONLY: ClassVar[tuple[str, ...]] = ("result_timeout",)

    frame_id: str = setting("", "Frame to plan in; empty: that of the targets")
    default_frame: str = setting("map", "Frame of messages that name none")
    base_frame: str = setting(
        "", "The robot's frame, whose pose in tf counts while topics give none"
    )
    max_state_age: float = setting(2.0, "Seconds until a state or transform is stale", (0, inf))
    max_regions: int = setting(10_000, "More regions are refused", (1, MAX_REGIONS))
    allow_outdated_targets: bool = setting(False, "Use the last good targets after bad ones")
    preempt: bool = setting(True, "A new goal ends the running one; false: it ends with BUSY")
    result_timeout: int = setting(10, "Seconds that a result is kept for its client", (1, 86_400))
    visit_yaw_tolerance: float = setting(0.35, "Radians off a heading that count as on", (0, inf))
    rest_speed: float = setting(0.1, "m/s up to which the robot counts as at rest", (0, inf))
    joint_names: str = setting("", "In the order of the coordinates, separated by spaces")

    def __post_init__(self) -> None:
        for each in fields(self):
            value, span = getattr(self, each.name), each.metadata["span"]
            if span is not None and not span[0] <= value <= span[1]:
                raise InvalidOption(
                    f"{each.name} must be from {span[0]:g} to {span[1]:g}, not {value!r}"
                )

    def check_as_parameters(self) -> None:
        """Raises InputError for what a goal may still override, but a parameter may not be."""

    def joints(self, dimension: int) -> list[str]:
        """The names of the coordinates, if those are an arm's joints. Raises InvalidOption."""
        names = self.joint_names.split()
        if dimension > 3:
            if names and len(names) != dimension:
                raise InvalidOption(
                    f"joint_names has {len(names)} names, but dimension is {dimension}"
                )
            return names or [f"joint_{axis + 1}" for axis in range(dimension)]
        return names if len(names) == dimension > 1 else []


SettingsT = TypeVar("SettingsT", bound=CommonSettings)


def parameter_fields(kind: type[CommonSettings]) -> dict[str, str]:
    """For each parameter, its field. The dots make a section a mapping in a YAML file."""
    dotted = {key.replace(".", "_"): key for keys in SECTIONS.values() for key in keys}
    return {dotted.get(each.name, each.name): each.name for each in fields(kind)}


class NodeParameters(Generic[SettingsT]):
    """Declares the parameters, and keeps `settings` current. Raises InputError for a bad one."""

    def __init__(self, node: Node, kind: type[SettingsT]) -> None:
        self.settings, self._fields = kind(), parameter_fields(kind)
        declarations = map(self._declaration, self._fields, fields(kind))
        self._change([node.declare_parameter(*each) for each in declarations])
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._change([each for each in parameters if each.name in self._fields])
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _change(self, parameters: list[Parameter]) -> None:
        values = {self._fields[each.name]: self._value(each) for each in parameters}
        settings = replace(self.settings, **values)
        settings.check_as_parameters()
        self.settings = settings

    def _declaration(self, name: str, of_field: Any) -> tuple[str, Any, ParameterDescriptor]:
        span = of_field.metadata["span"]
        # Typed by `_value` instead, so that `time_limit:=5` and an empty list are accepted.
        descriptor = ParameterDescriptor(
            description=of_field.metadata["description"],
            additional_constraints="from {:g} to {:g}".format(*span) if span else "",
            dynamic_typing=True,
            read_only=name in self.settings.READ_ONLY,
        )
        return name, [] if of_field.default == () else of_field.default, descriptor

    def _value(self, parameter: Parameter) -> Any:
        name, value = parameter.name, parameter.value
        kind = type(getattr(type(self.settings), self._fields[name]))
        is_either = name in self.settings.NORM_OR_AXES
        if (kind is tuple or is_either) and not isinstance(value, str | int | float):
            numbers = () if value is None else tuple(value)
            if all(type(number) in (int, float) for number in numbers):
                return numbers
        elif type(value) is kind or (kind is float and type(value) is int):
            return kind(value)
        wanted = _KINDS[kind] + " or a list of numbers" * is_either
        raise InvalidOption(f"{name} must be {wanted}, not {value!r}")

"""Any message from plain values. rclpy aborts the process on a field of the wrong type."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from tsp_gcs_planner.model.errors import InvalidOption

_LIST = re.compile(r"sequence<(?P<of>.+?)(?:, (?P<most>\d+))?>|(?P<each>.+)\[(?P<count>\d+)\]")


def interface_named(name: str) -> Any:
    """Such as std_srvs/srv/Trigger, or std_msgs/Header. Raises InvalidOption."""
    package, *folder, kind = name.split("/")
    try:
        return getattr(import_module(".".join([package, *(folder or ["msg"])])), kind)
    except (ImportError, AttributeError):
        raise InvalidOption(f"the type {name} is not installed for this node") from None


def message_from(kind: Any, values: Any, place: str) -> Any:
    """Raises InvalidOption."""
    types = kind.get_fields_and_field_types()
    if not isinstance(values, dict) or not types.keys() >= values.keys():
        known = ", ".join(types) or "none"
        raise InvalidOption(f"{place} must be a mapping of its fields, which are: {known}")
    return kind(**{name: _field(types[name], x, f"{place}.{name}") for name, x in values.items()})


def _field(kind: str, value: Any, place: str) -> Any:
    if (of_list := _LIST.fullmatch(kind)) and isinstance(value, list):
        least, most = of_list["count"] or 0, of_list["count"] or of_list["most"] or len(value)
        if int(least) <= len(value) <= int(most):
            return [_field(of_list["of"] or of_list["each"], each, place) for each in value]
    elif "/" in kind and not of_list:
        return message_from(interface_named(kind), value, place)
    elif kind in ("float", "double") and type(value) in (int, float):
        return float(value)
    elif _is_of_kind(kind, value):
        return value
    raise InvalidOption(f"{place} must be a {kind}, not {value!r}")


def _is_of_kind(kind: str, value: Any) -> bool:
    if re.fullmatch(r"u?int\d+", kind):
        return type(value) is int and np.iinfo(kind).min <= value <= np.iinfo(kind).max
    if text := re.fullmatch(r"w?string(?:<(\d+)>)?", kind):
        return isinstance(value, str) and len(value) <= int(text[1] or len(value))
    return kind == "boolean" and isinstance(value, bool)

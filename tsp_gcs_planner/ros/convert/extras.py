"""The keys that have no field in a message. Each travels in `extras`, with JSON as its value."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from typing import Any

from diagnostic_msgs.msg import KeyValue

from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.vehicle import Vehicle

GOAL_SWITCHES = ("dry_run", "resume")
VEHICLE_KEYS = tuple(f"vehicle.{field.name}" for field in fields(Vehicle))
MIN_SPEED = "limits.min_speed"
EXECUTION = "execution"
ROBOT_KEYS = ("vehicle", *VEHICLE_KEYS, MIN_SPEED)
GOAL_KEYS = (*GOAL_SWITCHES, *ROBOT_KEYS, EXECUTION)


def extras_messages(values: Mapping[str, Any]) -> list[KeyValue]:
    """Those that are None are left out."""
    return [KeyValue(key=key, value=json.dumps(x)) for key, x in values.items() if x is not None]


def read_extras(extras: Iterable[KeyValue], known: Collection[str]) -> dict[str, Any]:
    """Raises InvalidOption, also for an unknown key: a plan must not ignore half of its goal."""
    values = {}
    for extra in extras:
        name = f"{extra.key!r} in extras"
        if extra.key not in known:
            raise InvalidOption(
                f"{name} is reserved for a later version; this one takes {', '.join(known)}"
            )
        if extra.key in values:
            raise InvalidOption(f"{name} is given twice")
        values[extra.key] = json_value(extra.value, name)
    return values


def json_value(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InvalidOption(f"{name} must be JSON, not {text[:40]!r}") from None


def vehicle_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that `vehicle` holds, with the dotted ones on top. Raises InvalidOption."""
    whole = values.get("vehicle", {})
    if not isinstance(whole, dict):
        raise InvalidOption('vehicle must be a JSON object, such as {"drive": "differential"}')
    for key in whole:
        if f"vehicle.{key}" not in VEHICLE_KEYS:
            raise InvalidOption(f"vehicle has no key {key[:40]!r}, only {', '.join(VEHICLE_KEYS)}")
    return whole | {key.partition(".")[2]: values[key] for key in VEHICLE_KEYS if key in values}

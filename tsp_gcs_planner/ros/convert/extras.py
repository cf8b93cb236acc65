"""The keys that have no field in a message. Each travels in `extras`, with JSON as its value."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from itertools import chain
from typing import Any

from diagnostic_msgs.msg import KeyValue

from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import Vehicle

GOAL_SWITCHES = ("dry_run", "resume")
# Each of these may be given whole, or by its dotted keys, and is a parameter too.
SECTIONS = {
    name: tuple(f"{name}.{field.name}" for field in fields(kind))
    for name, kind in (("vehicle", Vehicle), ("budget", TripBudget))
}
START_KEYS = ("start.spent", "start.time")
MIN_SPEED = "limits.min_speed"
EXECUTION = "execution"
MISSION_KEYS = (*SECTIONS, *chain(*SECTIONS.values()), MIN_SPEED, "depots", *START_KEYS)
GOAL_KEYS = (*GOAL_SWITCHES, *MISSION_KEYS, EXECUTION)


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


def extra_of(message: Any, key: str, default: Any = None) -> Any:
    """From a message that one of our nodes has made."""
    return next((json.loads(extra.value) for extra in message.extras if extra.key == key), default)


def json_value(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InvalidOption(f"{name} must be JSON, not {text[:40]!r}") from None


def section_keys(name: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the section holds, with the dotted ones on top. Raises InvalidOption."""
    whole, known = values.get(name, {}), SECTIONS[name]
    if not isinstance(whole, dict):
        raise InvalidOption(f"{name} must be a JSON object, whose keys are {', '.join(known)}")
    for key in whole:
        if f"{name}.{key}" not in known:
            raise InvalidOption(f"{name} has no key {key[:40]!r}, only {', '.join(known)}")
    return whole | {key.partition(".")[2]: values[key] for key in known if key in values}

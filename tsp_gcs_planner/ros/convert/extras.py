"""The keys that have no field in a message. Each travels in `extras`, with JSON as its value."""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from diagnostic_msgs.msg import KeyValue

from tsp_gcs_planner.model.errors import InvalidOption

GOAL_SWITCHES = ("dry_run", "resume")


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
                f"{name} is reserved for a later version; this one takes {' and '.join(known)}"
            )
        if extra.key in values:
            raise InvalidOption(f"{name} is given twice")
        try:
            values[extra.key] = json.loads(extra.value)
        except (ValueError, RecursionError):
            raise InvalidOption(f"{name} must be JSON, not {extra.value[:40]!r}") from None
    return values

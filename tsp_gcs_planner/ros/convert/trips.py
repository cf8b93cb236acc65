"""A mission's budget and depots, and what its start has spent, to and from a goal's `extras`."""

from collections.abc import Mapping
from typing import Any

from tsp_gcs_planner.formats.mission_file import section_from_dict
from tsp_gcs_planner.formats.shapes import depot_from_dict, region_to_dict
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.ros.convert.extras import START_KEYS


def trip_extras(mission: Mission) -> dict[str, Any]:
    """None for each that the mission does not set."""
    return {
        "budget": mission.budget and mission.budget.amounts,
        "depots": [*map(region_to_dict, mission.depots)] or None,
        "start.spent": mission.spent.amounts or None,
        "start.time": mission.start_time or None,
    }


def depots_from_extras(values: Mapping[str, Any]) -> list[Region]:
    """In the targets' frame. Raises InputError."""
    if not isinstance(entries := values.get("depots", []), list):
        raise InvalidOption('depots must be a JSON list, such as [{"id": "dock", "point": [0, 0]}]')
    return [depot_from_dict(entry, index) for index, entry in enumerate(entries)]


def start_from_extras(values: Mapping[str, Any]) -> State:
    """With only its `spent` and its `time`. Raises InputError."""
    given = {key.partition(".")[2]: values[key] for key in START_KEYS if key in values}
    return section_from_dict("start", given)

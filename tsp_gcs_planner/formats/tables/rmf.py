"""Open-RMF's navigation graphs, whose named vertices are places."""

from typing import Any

from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.values import list_of, mapping_of
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.model.errors import InvalidFile, InvalidMission, InvalidOption


def is_rmf(document: dict[str, Any]) -> bool:
    levels = document.get("levels")
    return isinstance(levels, dict) and any(
        isinstance(level, dict) and "vertices" in level for level in levels.values()
    )


def waypoints_of_graph(
    document: dict[str, Any], reading: Reading
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The places of one level as a list of waypoints, and the keys that are left over."""
    levels = {
        name: mapping_of(level, f"level {shown(name)}")
        for name, level in mapping_of(document["levels"], "levels").items()
    }
    places = {name: x for name, level in levels.items() if (x := _places(level, name))}
    if not places:
        raise InvalidMission("no vertex of the graph has a name, so the mission has no regions")
    name = next(iter(places)) if reading.level is None else reading.level
    if name not in places:
        raise InvalidOption(
            f"--level {shown(name)} is not one of those with places: {listed(map(shown, places))}"
        )
    if reading.level is None and len(places) > 1:
        others = listed(shown(other) for other in places if other != name)
        reading.warn(f"level {shown(name)} is planned, and not {others}; --level chooses one")
    if unnamed := len(levels[name]["vertices"]) - len(places[name]):
        reading.warn(f"vertices with no name are not visited: {unnamed:,}")
    read = ("building_name", "levels", "vertices")
    return places[name], {k: x for k, x in (document | levels[name]).items() if x and k not in read}


def _places(level: dict[str, Any], name: str) -> list[dict[str, Any]]:
    places = []
    for index, value in enumerate(list_of(level.get("vertices"), f"level {shown(name)}: vertices")):
        place = f"level {shown(name)}, vertex {index}"
        vertex = list_of(value, place)
        if len(vertex) > 3:
            raise InvalidFile(
                "this is an Open-RMF building.yaml, which is not read, since its vertices are "
                "usually a drawing's pixels; give the navigation graph in metres that "
                "`building_map_generator nav` makes of it"
            )
        if len(vertex) < 2:
            raise InvalidFile(f"{place} must be x, y and a mapping")
        options = mapping_of(vertex[2], place) if vertex[2:] else {}
        if options.get("name"):
            places.append(options | {"x": vertex[0], "y": vertex[1]})
    return places

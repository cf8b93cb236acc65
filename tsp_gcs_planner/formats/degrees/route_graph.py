"""Nav2's route graphs: GeoJSON in a map's metres, whatever its `crs` says."""

from typing import Any

from tsp_gcs_planner.formats.degrees.chart import Chart
from tsp_gcs_planner.formats.degrees.crs import WEB_MERCATOR, crs_code
from tsp_gcs_planner.formats.degrees.frame import MAX_REACH
from tsp_gcs_planner.formats.reading import Reading, one_frame


def is_edge(entry: dict[str, Any]) -> bool:
    return {"startid", "endid"} <= _properties(entry).keys()


def _properties(entry: dict[str, Any]) -> dict[str, Any]:
    return properties if isinstance(properties := entry.get("properties"), dict) else {}


def is_route_graph(entries: list[dict[str, Any]], crs: str, reading: Reading) -> bool:
    """A network on the Earth may have such edges too, but no frame, and far from Mercator's 0."""
    if (code := crs_code(crs)) not in ("", WEB_MERCATOR):
        return False
    frames = [_properties(entry).get("frame") for entry in entries]
    has_edges = any(map(is_edge, entries))
    if has_edges and (any(frames) or reading.metres):
        return True
    is_suspect = code == WEB_MERCATOR and (has_edges or reading.on_map or "map" in frames)
    return is_suspect and all(map(_is_near_zero, entries))


def _is_near_zero(entry: dict[str, Any]) -> bool:
    geometry = entry.get("geometry")
    numbers = geometry.get("coordinates") if isinstance(geometry, dict) else None
    while isinstance(numbers, list) and numbers and isinstance(numbers[0], list):
        numbers = numbers[0]
    return not isinstance(numbers, list) or all(
        abs(x) < MAX_REACH for x in numbers if isinstance(x, int | float)
    )


def take_frame(chart: Chart, entries: list[dict[str, Any]]) -> None:
    """Moves the nodes' `frame` from their properties to the mission."""
    frames = [str(_properties(entry).pop("frame", "") or "") for entry in entries]
    chart.settings["frame_id"] = one_frame(frames)

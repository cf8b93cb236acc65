"""Writes a tour in the format that a file's name asks for."""

from pathlib import Path

from tsp_gcs_planner.formats.contexts import collector_paused, naming_file
from tsp_gcs_planner.formats.export.autopilot import write_plan, write_waypoints
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.geojson import write_geojson
from tsp_gcs_planner.formats.export.markup import write_gpx, write_kml
from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.text import FilePath, logger
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result

WRITERS = {
    ".geojson": write_geojson,
    ".kml": write_kml,
    ".gpx": write_gpx,
    ".plan": write_plan,
    ".waypoints": write_waypoints,
}


def export_tour(mission: Mission, result: Result, path: FilePath) -> None:
    """Writes the tour as .geojson, .kml, .gpx, .plan or .waypoints, whole or not at all.

    The mission needs an `origin`, but for GeoJSON. Raises InvalidOption if it cannot be written.
    Whatever is assumed or left out is named in a warning on the logger "tsp_gcs_planner".
    """
    check_export(mission, path)
    write = WRITERS[Path(path).suffix.lower()]
    with naming_file(path), collector_paused():
        text = write(Flight(mission, result), lambda note: logger.warning("%s: %s", path, note))
    write_whole(path, text)


def check_export(mission: Mission, path: FilePath) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise InvalidOption(f"{path}: the name must end in one of {', '.join(WRITERS)}")
    if mission.dimension not in (2, 3):
        raise InvalidOption(f"{path}: it needs 2 or 3 dimensions, not {mission.dimension}")
    if mission.origin is None and suffix != ".geojson":
        raise InvalidOption(
            f"{path}: it holds degrees, and the mission has no origin on the Earth; "
            "give --origin-lat and --origin-lon, or the key origin"
        )

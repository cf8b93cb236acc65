"""Writes a tour in the format that a file's name asks for."""

from importlib import import_module
from pathlib import Path

from tsp_gcs_planner.flying.altitudes import altitudes_of, with_altitude
from tsp_gcs_planner.formats.contexts import collector_paused, naming
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.output import write_whole
from tsp_gcs_planner.formats.text import FilePath, logger
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result

# The module and the function. They are imported late, since those that fly load the compiler.
WRITERS = {
    ".geojson": ("geojson", "write_geojson"),
    ".kml": ("markup", "write_kml"),
    ".gpx": ("markup", "write_gpx"),
    ".plan": ("ground_station", "write_plan"),
    ".waypoints": ("ground_station", "write_waypoints"),
}


def export_tour(mission: Mission, result: Result, path: FilePath) -> None:
    """Writes the tour as .geojson, .kml, .gpx, .plan or .waypoints, whole or not at all.

    The mission needs an `origin`, but for GeoJSON. Raises InvalidOption if it cannot be written,
    and InvalidMission if a .plan or .waypoints file would not be safe to fly.
    Whatever is assumed or left out is named in a warning on the logger "tsp_gcs_planner".
    """
    module, function = _writer_for(mission, path)
    write = getattr(import_module(f"{__package__}.{module}"), function)
    with naming(path), collector_paused():
        text = write(Flight(mission, result), lambda note: logger.warning("%s: %s", path, note))
    write_whole(path, text)


def check_export(mission: Mission, path: FilePath) -> None:
    """Refuses what can be refused before there is a plan. A region that may be skipped cannot."""
    may_skip = mission.skip_unreachable or mission.is_optional.any()
    if _writer_for(mission, path)[0] == "ground_station" and not may_skip:
        with naming(path):
            altitudes_of(with_altitude(mission, _ignore), 0.0, _ignore)


def _writer_for(mission: Mission, path: FilePath) -> tuple[str, str]:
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
    if WRITERS[suffix][0] == "ground_station":
        _check_airframe(mission, path)
        if timed := [region.id for region in mission.regions if region.window]:
            raise InvalidOption(
                f"{path}: an autopilot flies at its own pace, so it cannot keep the window of "
                f"{named(timed)}; write the trajectory as .csv, or the tour as .geojson or .kml"
            )
    return WRITERS[suffix]


def _check_airframe(mission: Mission, path: FilePath) -> None:
    is_multicopter = mission.flight_settings.airframe == "multicopter"
    if mission.limits.min_speed is not None:
        if is_multicopter:
            raise InvalidOption(
                f"{path}: limits.min_speed is for a wing, but flight.airframe is multicopter"
            )
    elif mission.vehicle.is_steered and not is_multicopter:
        raise InvalidOption(
            f"{path}: it holds a flight, and this {mission.vehicle.drive} drive is not known to "
            "fly. An aeroplane is a car with --min-speed, and a multicopter needs flight.airframe; "
            "for a vehicle on the ground, write .gpx, .geojson, .kml or .csv"
        )


def _ignore(_: str) -> None:
    """The export itself gives the warnings."""

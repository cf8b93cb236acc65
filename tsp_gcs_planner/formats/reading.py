"""The options of `load_mission` as every reader gets them, and where its warnings go."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.formats.text import FilePath, logger
from tsp_gcs_planner.model.checks import as_array, as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidFile, InvalidOption
from tsp_gcs_planner.model.geodetic import ALTITUDE_REFERENCES, GeoOrigin


@dataclass(frozen=True)
class Reading:
    """The options of `load_mission`, checked. `on_map` says that a map will be added."""

    path: FilePath = ""
    radius_scale: float = 1.0
    dimension: int | None = None
    encoding: str | None = None
    columns: Sequence[str] | None = None
    radius: float | None = None
    start: Sequence[float] | None = None
    end: Sequence[float] | None = None
    origin: GeoOrigin | None = None
    altitude: float | None = None
    altitude_reference: str | None = None
    metres: bool = False
    clearance: float | None = None
    flight_margin: float | None = None
    start_yaw: float | None = None
    level: str | None = None
    on_map: bool = False

    def __post_init__(self) -> None:
        for name in ("radius_scale", "radius", "clearance"):
            value = getattr(self, name)
            if value is not None and as_number(value, name, InvalidOption) < 0:
                raise InvalidOption(f"{name} must not be negative, but is {value}")
        if self.dimension not in (None, 2, 3):
            raise InvalidOption(f"dimension must be 2 or 3, not {self.dimension!r}")
        for name in ("start", "end"):
            if (value := getattr(self, name)) is not None:
                set_fields(self, **{name: as_array(value, 1, name, InvalidOption).tolist()})
        for name in ("altitude", "start_yaw"):
            if (value := getattr(self, name)) is not None:
                set_fields(self, **{name: as_number(value, name, InvalidOption)})
        if self.altitude_reference not in (None, *ALTITUDE_REFERENCES):
            known = ", ".join(ALTITUDE_REFERENCES)
            raise InvalidOption(f"altitude_reference must be one of {known}")
        if not isinstance(self.origin, GeoOrigin | None):
            raise InvalidOption("origin must be a GeoOrigin")
        if isinstance(self.columns, str):
            set_fields(self, columns=self.columns.split(","))

    @property
    def ends(self) -> dict[str, Sequence[float]]:
        """The start and the end, as far as they are given."""
        ends = {"start": self.start, "end": self.end}
        return {name: position for name, position in ends.items() if position is not None}

    def warn(self, message: str) -> None:
        logger.warning("%s: %s", self.path, message)

    def warn_unused(self, what: str, names: Iterable[str]) -> None:
        if names := list(names):
            self.warn(f"{what} not used: {listed(names)}")


def one_frame(names: Iterable[str]) -> str:
    """The ROS frame that the waypoints name, if any do."""
    frames = sorted({name.lstrip("/") for name in names} - {""})
    if len(frames) > 1:
        raise InvalidFile(f"the waypoints are in different frames: {listed(map(shown, frames))}")
    return "".join(frames)

"""Where on the Earth a mission's frame of metres east, north and up lies."""

from dataclasses import dataclass

from tsp_gcs_planner.model.checks import as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidMission


@dataclass(frozen=True)
class GeoOrigin:
    """The point (0, 0) of a mission, in degrees on WGS 84."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        for name, limit in (("latitude", 90), ("longitude", 180)):
            value = as_number(getattr(self, name), f"origin.{name}")
            if abs(value) > limit:
                raise InvalidMission(f"origin.{name} must be from -{limit} to {limit} degrees")
            set_fields(self, **{name: value})

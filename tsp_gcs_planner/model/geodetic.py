"""Where on the Earth a mission's frame of metres east, north and up lies."""

from dataclasses import dataclass

from tsp_gcs_planner.model.checks import as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidMission

ALTITUDE_REFERENCES = ("home", "sea_level", "terrain", "ellipsoid")
# These say nothing of where the ground is.
ABSOLUTE_REFERENCES = ("sea_level", "ellipsoid")


@dataclass(frozen=True)
class GeoOrigin:
    """The zero of a mission's coordinates, in degrees on WGS 84.

    `altitude` is that of z = 0, and so of all of a planar mission, in metres above
    `altitude_reference`: "home" (where the vehicle takes off), "sea_level", "terrain" or
    "ellipsoid". `home_altitude` is that of home above sea level. Each is None if it is not known.
    """

    latitude: float
    longitude: float
    altitude: float | None = None
    altitude_reference: str | None = None
    home_altitude: float | None = None

    def __post_init__(self) -> None:
        for name, limit in (("latitude", 90), ("longitude", 180)):
            value = as_number(getattr(self, name), f"origin.{name}")
            if abs(value) > limit:
                raise InvalidMission(f"origin.{name} must be from -{limit} to {limit} degrees")
            set_fields(self, **{name: value})
        for name in ("altitude", "home_altitude"):
            if getattr(self, name) is not None:
                set_fields(self, **{name: as_number(getattr(self, name), f"origin.{name}")})
        if self.altitude_reference not in (None, *ALTITUDE_REFERENCES):
            raise InvalidMission(
                f"origin.altitude_reference must be one of {', '.join(ALTITUDE_REFERENCES)}, "
                f"not {self.altitude_reference!r}"
            )

"""A mission's place on the Earth to and from a message field that holds one at most."""

from tsp_gcs_planner import msg
from tsp_gcs_planner.model.geodetic import GeoOrigin
from tsp_gcs_planner.ros.convert.values import flat, optional


def origin_messages(origin: GeoOrigin | None) -> list[msg.GeoOrigin]:
    if origin is None:
        return []
    message = msg.GeoOrigin(latitude=origin.latitude, longitude=origin.longitude)
    message.altitude, message.home_altitude = flat(origin.altitude), flat(origin.home_altitude)
    message.altitude_reference = origin.altitude_reference or ""
    return [message]


def origin_from_messages(messages: list[msg.GeoOrigin]) -> GeoOrigin | None:
    """Raises InputError."""
    if (message := optional(messages)) is None:
        return None
    return GeoOrigin(
        message.latitude,
        message.longitude,
        altitude=optional(message.altitude),
        altitude_reference=message.altitude_reference or None,
        home_altitude=optional(message.home_altitude),
    )

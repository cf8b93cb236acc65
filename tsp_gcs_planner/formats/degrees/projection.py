"""Moves a chart's features from degrees into a flat frame."""

from collections.abc import Sequence
from math import nan

import numpy as np

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, Position, point_at
from tsp_gcs_planner.formats.degrees.frame import MAX_REACH, Frame
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidOption, InvalidRegion, TooLarge
from tsp_gcs_planner.model.geodetic import GeoOrigin


def project(chart: Chart, reading: Reading) -> Frame | None:
    """Makes each ring an array of metres, about the start or else the first region."""
    frame = None
    if not chart.in_metres:
        first = (chart.with_role("start") or chart.with_role("region"))[0]
        longitude, latitude, _ = _checked(np.array(first.rings[0][:1]), [first], chart.doubt)[0]
        frame = Frame(reading.origin or GeoOrigin(latitude, (longitude - 360 * (longitude > 180))))
        if reading.on_map and reading.origin is None:
            reading.warn(
                f"nothing says where the map lies on the Earth, so its zero is put at "
                f"{first.place}; give the place of its zero with --origin-lat and --origin-lon"
            )
    for role, given in reading.ends.items():
        position = _end_position(f"--{role}", given, chart, frame, reading)
        rules = next((feature.rules for feature in chart.with_role(role)), {})
        chart.features = [feature for feature in chart.features if feature.role != role]
        chart.features.append(Feature(f"--{role}", point_at(position), role=role, rules=rules))
    rings = [(feature, ring) for feature in chart.features for ring in feature.rings]
    points = np.array([position for _, ring in rings for position in ring])
    if frame is not None:
        points[:, :2] = _to_metres(
            frame, points, [f for f, ring in rings for _ in ring], chart.doubt
        )
    projected = iter(np.split(points, np.cumsum([len(ring) for _, ring in rings])))
    for feature in chart.features:
        for geometry in feature.geometries:
            geometry.rings = [next(projected) for _ in geometry.rings]
    _turn_headings(chart.features, frame, reading)
    return frame


def _is_on_earth(positions: Array) -> np.ndarray:
    """Some tools count longitude on past 180."""
    return (np.abs(positions[:, 0] - 90) <= 270) & (np.abs(positions[:, 1]) <= 90)


def _checked(positions: Array, owners: list[Feature], doubt: str) -> Array:
    for row in np.flatnonzero(~_is_on_earth(positions))[:1]:
        longitude, latitude = positions[row, :2]
        hint = "; are the two swapped?" if abs(longitude) <= 90 and abs(latitude) <= 180 else ""
        raise InvalidRegion(
            f"{owners[row].place}: latitude {latitude:.9g} and longitude {longitude:.9g} "
            f"are not on the Earth{hint or doubt}"
        )
    return positions


def _to_metres(frame: Frame, positions: Array, owners: list[Feature], doubt: str = "") -> Array:
    points = frame.to_metres(_checked(positions, owners, doubt))
    distances = np.hypot(*points.T)
    if distances.max() > MAX_REACH:
        raise TooLarge(
            f"{owners[distances.argmax()].place} is {distances.max() / 1000:,.0f} km from the "
            f"origin at latitude {frame.origin.latitude:.6g}, longitude "
            f"{frame.origin.longitude:.6g}: the area is too large for a flat frame, whose limit is "
            f"{MAX_REACH / 1000:.0f} km{doubt}"
        )
    return points


def _end_position(
    flag: str, given: Sequence[float], chart: Chart, frame: Frame | None, reading: Reading
) -> Position:
    """X and Y are longitude and latitude, unless that is far away and another reading is near."""
    if len(given) not in (2, 3):
        raise InvalidOption(f"{flag} must be two or three numbers")
    x, y, altitude = (*given, nan)[:3]
    if frame is None or _is_near(frame, x, y):
        return x, y, altitude
    if _is_near(frame, y, x):
        reading.warn(f"{flag} is read as latitude,longitude, since only that is near the regions")
        return y, x, altitude
    if chart.locate is not None:
        position = chart.locate((x, y, altitude))
        # Where the file's zero is close by, these numbers could be metres from our origin too.
        if _is_near(frame, *position[:2], reach=min(MAX_REACH, np.hypot(x, y))):
            return position
    if np.hypot(x, y) > MAX_REACH:
        own = "in the file's coordinates or " if chart.locate else ""
        raise InvalidOption(f"{flag} must be {own}longitude,latitude in degrees, near the regions")
    reading.warn(
        f"{flag} is not near the regions as longitude,latitude, so it is read as metres east and "
        f"north of latitude {frame.origin.latitude:.8g}, longitude {frame.origin.longitude:.8g}"
    )
    longitude, latitude = frame.to_degrees(np.array([[x, y]]))[0]
    return longitude, latitude, altitude


def _is_near(frame: Frame, longitude: float, latitude: float, reach: float = MAX_REACH) -> bool:
    position = np.array([[longitude, latitude]])
    return bool(_is_on_earth(position)[0] and np.hypot(*frame.to_metres(position)[0]) <= reach)


def _turn_headings(features: list[Feature], frame: Frame | None, reading: Reading) -> None:
    if facing := [feature for feature in features if "look_at" in feature.rules]:
        targets = np.array([feature.rules["look_at"][:2] for feature in facing])
        if frame and not _is_near(frame, *targets[0]) and _is_near(frame, *targets[0, ::-1]):
            reading.warn("look_at is read as latitude,longitude, since only that is near")
            targets = targets[:, ::-1]
        points = targets if frame is None else _to_metres(frame, targets, facing)
        for feature, point in zip(facing, points):
            feature.rules["look_at"] = point
    turned = [feature for feature in features if "yaw" in feature.rules]
    if turned and frame is not None:
        norths = frame.north_at(np.array([feature.rings[0][0] for feature in turned]))
        for feature, north in zip(turned, norths.tolist()):
            feature.rules["yaw"] += north

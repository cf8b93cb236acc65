"""From a chart in degrees to a mission in metres east, north and up."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from tsp_gcs_planner.formats.attributes import drop_windows, region_rules
from tsp_gcs_planner.formats.degrees.altitudes import settle_altitudes
from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, point_at
from tsp_gcs_planner.formats.degrees.frame import Frame
from tsp_gcs_planner.formats.degrees.heights import settle_heights
from tsp_gcs_planner.formats.degrees.projection import project
from tsp_gcs_planner.formats.degrees.solids import extruded, outline_of, polygons_of, shapes_of
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.errors import InputError, InvalidMission, OutlineError
from tsp_gcs_planner.model.geodetic import GeoOrigin
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Box, Region
from tsp_gcs_planner.model.unions import AnyOf

# The id of the keep-in box that stops a flight from going over or under a zone of all heights.
AIRSPACE = "(airspace)"
# In metres: its room above the highest altitude.
_HEADROOM = 30.0
# In metres: its room beside the outermost feature, which must not limit any detour.
_SIDE_ROOM = 1000.0


def mission_of(chart: Chart, reading: Reading) -> Mission:
    if chart.unused:
        counted = (f"{what} ({n} times)" if n > 1 else what for what, n in chart.unused.items())
        reading.warn(f"not carried over: {listed(counted, most=20)}")
    for name, fault in chart.misfits.items():
        reading.warn(f"{fault}, so no {name} is read from such a value")
    _check_roles(chart)
    _split_lone_path(chart, reading)
    _name_regions(chart.with_role("region") + chart.with_role("depot"), reading)
    _put_landing_last(chart)
    frame = project(chart, reading)
    if not chart.with_role("start"):
        drop_windows((feature.rules for feature in chart.features), reading)
    vertical = settle_altitudes(chart, reading)
    settle_heights(chart, vertical, reading)
    builder = _Builder(chart, frame, vertical.dimension)
    origin = reading.origin if frame is None else frame.origin
    if origin is not None:
        place = origin.latitude, origin.longitude
        origin = GeoOrigin(*place, vertical.altitude, vertical.reference, chart.home_altitude)
    settings = dict(chart.settings)
    for role in ("start", "end"):
        for feature in chart.with_role(role):
            position = feature.rings[0][0, : vertical.dimension]
            settings[role] = State(position, yaw=feature.rules.get("yaw"))
    return Mission(
        list(map(builder.region, chart.with_role("region"))),
        depots=list(map(builder.region, chart.with_role("depot"))),
        obstacles=builder.zones("obstacle"),
        keep_in=builder.keep_in(),
        origin=origin,
        **settings,
    )


def _check_roles(chart: Chart) -> None:
    if not chart.with_role("region"):
        raise InvalidMission("the file has no waypoint or area to visit, so it has no regions")
    for role in ("start", "end"):
        ends = chart.with_role(role)
        if len(ends) > 1:
            raise InvalidMission(f"{ends[1].place} is a second {role}, after {ends[0].place}")
        if ends and [geometry.kind for geometry in ends[0].geometries] != ["point"]:
            raise InvalidMission(f"{ends[0].place}: the {role} must be one point")


def _split_lone_path(chart: Chart, reading: Reading) -> None:
    """A file that holds just one line, or one set of points, is a list of waypoints."""
    regions = chart.with_role("region")
    paths = [
        feature
        for feature in regions
        if all(geometry.kind != "polygon" for geometry in feature.geometries)
        and sum(map(len, feature.rings)) > 1
    ]
    if not paths:
        return
    path = paths[0]
    if len(regions) > 1 or chart.with_role("start"):
        reading.warn(
            f"{path.place} is one region, as is any line or set of points: one touch counts"
        )
        return
    reading.warn(f"{path.place} is the only region, so each of its positions is a waypoint")
    chart.features.remove(path)
    for ring in path.rings:
        for position in ring[:-1] if len(ring) > 2 and ring[0][:2] == ring[-1][:2] else ring:
            chart.add(replace(path, geometries=point_at(position), name="", rules=dict(path.rules)))


def _name_regions(regions: list[Feature], reading: Reading) -> None:
    """These formats let names repeat, as in "Untitled Placemark"."""
    given = Counter(feature.name for feature in regions if feature.name)
    if repeated := [name for name, count in given.items() if count > 1]:
        for feature in regions:
            if unclear := [name for name in feature.rules.get("after", ()) if given[name] > 1]:
                raise InvalidMission(
                    f"{feature.place}: after names {shown(unclear[0])}, which repeats"
                )
        reading.warn(f"names that repeat are numbered: {listed(map(shown, repeated))}")
    copies: Counter[str] = Counter()
    # Named regions come first, so that none loses its name to another's index.
    for index, feature in sorted(enumerate(regions), key=lambda pair: not pair[1].name):
        stem = feature.name = feature.name or str(index)
        copies[stem] += 1
        if copies[stem] > 1:
            while f"{stem} ({copies[stem]})" in given:
                copies[stem] += 1
            feature.name = f"{stem} ({copies[stem]})"


def _put_landing_last(chart: Chart) -> None:
    regions = chart.with_role("region")
    first = len(regions) - chart.landing_count
    for index in range(first, len(regions)):
        earlier = regions[:first] if index == first else [regions[index - 1]]
        regions[index].rules["after"] = [region.name for region in earlier]


class _Builder:
    """Makes the shapes of a projected chart."""

    def __init__(self, chart: Chart, frame: Frame | None, dimension: int) -> None:
        self.chart, self.frame, self.in_space = chart, frame, dimension == 3
        if self.in_space:
            rings = [ring for x in chart.features if not x.is_zone for ring in x.rings]
            altitudes = np.concatenate(rings)[:, 2]
            heights = [z for x in chart.features for z in x.height or () if isfinite(z)]
            bands = [x.height[0] for x in chart.with_role("region") if x.height]
            self.floor = min([np.nanmin(altitudes), *bands])
            self.bottom = min([self.floor, *heights])
            self.ceiling = max([np.nanmax(altitudes), *heights]) + _HEADROOM

    def region(self, feature: Feature) -> Region:
        with self._naming(feature):
            shapes = shapes_of(feature, self._heights(feature))
            shape = shapes[0] if len(shapes) == 1 else AnyOf(shapes)
            rules = region_rules(feature.rules)
            return replace(shape, id=feature.name, properties=feature.properties, **rules)

    def zones(self, role: str) -> list[Region]:
        zones: list[Region] = []
        for feature in self.chart.with_role(role):
            with self._naming(feature):
                for shape in map(copy, shapes_of(feature, self._heights(feature))):
                    set_fields(shape, id=feature.name)
                    zones.append(shape)
        return zones

    def keep_in(self) -> list[Region]:
        areas = self.chart.with_role("keep_in")
        if self.chart.keeps_in_all and len(areas) > 1:
            return self._common_part(areas)
        is_endless = any(
            not x.height or x.height[0] == -inf for x in self.chart.with_role("obstacle")
        )
        return (
            [self._airspace()]
            if self.in_space and is_endless and not areas
            else self.zones("keep_in")
        )

    def _common_part(self, areas: list[Feature]) -> list[Region]:
        import shapely

        outlines = []
        for area in areas:
            with self._naming(area):
                outlines.append(outline_of(area.geometries[0], area.radius))
        shapes = polygons_of(shapely.intersection_all(outlines))
        if not shapes:
            raise InvalidMission("a vehicle must be inside all inclusion fences, and no place is")
        return (
            [extruded(x, (self.floor, self.ceiling)) for x in shapes] if self.in_space else shapes
        )

    def _airspace(self) -> Region:
        features = self.chart.features
        points = np.concatenate([ring for feature in features for ring in feature.rings])[:, :2]
        room = _SIDE_ROOM + max(feature.radius or 0 for feature in features)
        low, high = points.min(axis=0) - room, points.max(axis=0) + room
        return Box(np.append(low, self.floor), np.append(high, self.ceiling), id=AIRSPACE)

    def _heights(self, feature: Feature) -> tuple[float, float] | None:
        if not self.in_space:
            return None
        low, high = feature.height or (-inf, self.ceiling)
        if feature.role != "obstacle":
            return (min(self.floor, high) if low == -inf else low), high
        # An obstacle reaches past every keep-in area, so that no flight slides along its lid.
        return (min(self.bottom, high) - 1 if low == -inf else low), high + (not feature.height)

    @contextmanager
    def _naming(self, feature: Feature) -> Iterator[None]:
        """Names the feature in an error, and gives a place in it as the file would."""
        try:
            yield
        except InputError as error:
            cause: object = error.cause or error
            if self.frame and isinstance(cause, OutlineError):
                longitude, latitude = self.frame.to_degrees(np.array([cause.point]))[0]
                cause = f"{cause.fault} at latitude {latitude:.7f}, longitude {longitude:.7f}"
            raise type(error)(f"{feature.place}: {cause}") from None

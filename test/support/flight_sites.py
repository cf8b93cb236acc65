"""Seeded sites for a drone, as the GeoJSON that a user would draw, with the truth in metres."""

import json
from dataclasses import dataclass, field
from math import inf

import numpy as np
import shapely
from pyproj import Proj

# How near to an obstacle, beyond the clearance, or to a fence a target may lie.
LEAST_ROOM = 0.6


@dataclass
class Volume:
    """The space over an outline, between two heights above the ground."""

    outline: object
    low: float = -inf
    high: float = inf

    def distances(self, points):
        """Beyond 5 m aside they are only lower bounds, which are much quicker."""
        low, high = np.reshape(self.outline.bounds, (2, 2))
        aside = np.maximum(low - points[:, :2], points[:, :2] - high).max(axis=1).clip(0)
        near = (aside < 5) & ~shapely.contains_xy(self.outline, *points.T[:2])
        aside[near] = shapely.distance(self.outline, shapely.points(points[near, :2]))
        return np.hypot(
            aside, np.maximum(self.low - points[:, 2], points[:, 2] - self.high).clip(0)
        )


@dataclass
class Sphere:
    center: np.ndarray
    radius: float

    def distances(self, points):
        return (np.linalg.norm(points - self.center, axis=1) - self.radius).clip(0)


@dataclass
class Site:
    """`ground` is the altitude of the pad in the file's reference. `altitude` is the flag's."""

    projection: Proj
    clearance: float
    ground: float
    altitude: float | None
    keep_in: Volume | None = None
    obstacles: list = field(default_factory=list)
    targets: list = field(default_factory=list)
    features: list = field(default_factory=list)

    def add(self, geometry, **properties):
        if "altitude" in properties:
            properties["altitude"] += self.ground
            properties["altitude_reference"] = "sea_level" if self.ground else "home"
        if isinstance(properties.get("height"), list):
            properties["height"] = [z + self.ground for z in properties["height"]]
        in_degrees = shapely.transform(
            geometry, lambda xy: np.column_stack(self.projection(*xy.T, inverse=True))
        )
        feature = {"type": "Feature", "geometry": in_degrees.__geo_interface__}
        self.features.append(feature | {"properties": properties})

    def room_at(self, point):
        points = np.array([point], float)
        rooms = [x.distances(points)[0] - self.clearance for x in self.obstacles]
        if self.keep_in:
            place = shapely.Point(point[:2])
            rooms.append(self.keep_in.outline.boundary.distance(place))
            rooms += [point[2] - self.keep_in.low, self.keep_in.high - point[2]]
            rooms.append(inf if self.keep_in.outline.contains(place) else -inf)
        return min(rooms, default=inf)

    def geojson(self):
        return json.dumps({"type": "FeatureCollection", "features": self.features})


def site_of(seed):
    """Flat or in space, with or without a fence, and with targets close to anything."""
    random = np.random.default_rng(seed)
    projection = Proj(proj="aeqd", lat_0=random.uniform(-70, 70), lon_0=random.uniform(-170, 170))
    is_flat = random.random() < 0.35
    ground = 0 if is_flat or random.random() < 0.6 else round(random.uniform(50, 2000))
    altitude = round(random.uniform(12, 35)) if is_flat else None
    site = Site(projection, random.choice([0, 0.5, 2, 3]), ground, altitude)
    if random.random() < 0.8:
        _add_fence(site, random)
    pads = [np.zeros(2), *random.uniform(-30, 30, (int(random.random() < 0.3), 2))]
    for role, pad in zip(("start", "end"), pads):
        on_ground = {} if is_flat or (not ground and random.random() < 0.3) else {"altitude": 0}
        site.add(shapely.Point(pad), role=role, **on_ground)
    for _ in range(random.integers(0, 20)):
        _add_obstacle(site, random, shapely.MultiPoint(pads))
    count = random.integers(2, 8)
    while len(site.targets) < count:
        _add_target(site, random)
    return site


def _add_fence(site, random):
    low, high = random.choice([0, 3, 8]), random.uniform(40, 70)
    if random.random() < 0.25:
        radius = random.uniform(90, 150)
        site.add(shapely.Point(0, 0), role="keep_in", radius=radius, height=[int(low), high])
        site.keep_in = Volume(shapely.Point(0, 0).buffer(radius, 64), low, high)
        return
    sides = random.choice([7, 9, 14, 80])
    angles = (np.arange(sides) + random.uniform(0, 0.6, sides)) * 2 * np.pi / sides
    radii = random.uniform(60, 150, sides) if sides < 20 else random.uniform(110, 120, sides)
    outline = shapely.Polygon(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
    site.add(outline, role="keep_in", height=[int(low), high])
    site.keep_in = Volume(outline, low, high)


def _add_obstacle(site, random, pads):
    center, top = shapely.Point(random.uniform(-90, 90, 2)), random.choice([6, 12, 25, 38, inf])
    properties = {"role": "obstacle"} | ({} if top == inf else {"height": float(top)})
    if random.random() < 0.4:
        radius = random.uniform(1, 12)
        drawn, outline, properties["radius"] = center, center.buffer(radius, 64), radius
    else:
        box = shapely.affinity.scale(
            center.buffer(1, cap_style="square"), *random.uniform(1, 20, 2)
        )
        drawn = outline = shapely.affinity.rotate(box, random.uniform(0, 180))
    if outline.distance(pads) > site.clearance + LEAST_ROOM:
        site.add(drawn, **properties)
        site.obstacles.append(Volume(outline, high=top))


def _add_target(site, random):
    center = np.append(random.uniform(-110, 110, 2), site.altitude or random.uniform(6, 45))
    if site.obstacles and random.random() < 0.4:
        rim = random.choice(site.obstacles).outline.buffer(site.clearance + random.uniform(1, 4))
        center[:2] = rim.exterior.interpolate(random.random(), normalized=True).coords[0]
    if site.room_at(center) < LEAST_ROOM:
        return
    rules = [{}, {}, {"dwell": 0.5}, {"dwell": 3}, {"stop": True}, {"heading": 0}, {"heading": 135}]
    properties, place = dict(random.choice(rules)), shapely.Point(center[:2])
    if random.random() < 0.25:
        outline = place.buffer(random.uniform(1, 20), 1)
        if site.altitude is None:
            properties |= {"height": [center[2] - 3, center[2] + 3], "altitude": center[2]}
        site.add(outline, **properties)
        site.targets.append(Volume(outline, center[2] - 3, center[2] + 3))
        return
    radius = random.choice([0, 0.6, 1.5, 4, 10])
    site.add(
        place, radius=radius, **properties, **({} if site.altitude else {"altitude": center[2]})
    )
    site.targets.append(Sphere(center, radius))

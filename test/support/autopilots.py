"""A multicopter that flies an export by its autopilot's rules, with none of the planner's code.

It leaves each waypoint as early as the rules allow, and heads straight for the next.
"""

import json
from dataclasses import replace
from math import exp

import numpy as np
import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20.common import enums
from support.flight_sites import Sphere

from tsp_gcs_planner import FlightSettings, export_tour, load_mission, plan

STEP = 0.05
# The defaults of NAV_ACC_RAD and NAV_MC_ALT_RAD, of WPNAV_RADIUS, and of the heights of a return.
PX4_RADIUS, PX4_HEIGHT, ARDUPILOT_RADIUS = 10.0, 0.8, 2.0
RETURN_HEIGHTS = {"px4": 60.0, "ardupilot": 15.0}
# A point cannot be entered, and a round fence or obstacle is drawn a little roughly.
POINT_TOLERANCE, TOLERANCE = 0.35, 0.03
KNOWN_COMMANDS = {"NAV_WAYPOINT", "NAV_TAKEOFF", "NAV_LAND", "NAV_RETURN_TO_LAUNCH"}


class Vehicle:
    """`cruise` is its track between the takeoff and the landing, and `columns` the rest."""

    def __init__(self, path, site, autopilot):
        self.site, self.autopilot = site, autopilot
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        home, *items = (loader.wp(index) for index in range(loader.count()))
        self.home = self.position = np.append(self.place_of(home)[:2], 0)
        self.cruise, self.columns = [], []
        for item in items:
            command = enums["MAV_CMD"][item.command].name.removeprefix("MAV_CMD_")
            if command in KNOWN_COMMANDS:
                getattr(self, command.lower())(item)
            else:
                assert (command, autopilot) != ("CONDITION_YAW", "px4")
        self.cruise, self.columns = np.concatenate(self.cruise), np.concatenate(self.columns)

    def place_of(self, item):
        """MAVLink sends degrees as whole numbers of 1e-7."""
        assert item.frame in (0, 3)
        east, north = self.site.projection(round(item.y, 7), round(item.x, 7))
        return np.array([east, north, item.z - self.site.ground * (item.frame == 0)])

    def move(self, track, goal, is_accepted=None):
        count = 2 + int(np.linalg.norm(goal - self.position) / STEP)
        points = np.linspace(self.position, goal, count)
        if is_accepted:
            points = points[: is_accepted(points - goal).argmax() + 1]
        track.append(points)
        self.position = points[-1]

    def nav_takeoff(self, item):
        height = self.place_of(item)[2]
        assert height > 0
        self.move(self.columns, np.append(self.home[:2], height - PX4_HEIGHT))

    def nav_waypoint(self, item):
        goal = self.place_of(item)
        # A vehicle that is still climbing over its pad has not begun to cruise.
        is_climbing = not self.cruise and np.linalg.norm((goal - self.position)[:2]) < 0.1
        track = self.columns if is_climbing else self.cruise
        if self.autopilot == "px4":
            radius = item.param2 or PX4_RADIUS
            self.move(
                track,
                goal,
                lambda x: (np.hypot(*x.T[:2]) <= radius) & (np.abs(x[:, 2]) <= PX4_HEIGHT),
            )
            # While it holds, it closes in with a time constant of a second.
            self.move(track, goal + (self.position - goal) * exp(-item.param1))
        elif item.z == 0:
            raise AssertionError("ArduPilot would keep its altitude")
        elif int(item.param1):
            self.move(track, goal)
        else:
            self.move(track, goal, lambda x: np.linalg.norm(x, axis=1) <= ARDUPILOT_RADIUS)

    def nav_land(self, item):
        self.move(self.cruise, np.append(self.place_of(item)[:2], self.position[2]))
        self.move(self.columns, np.append(self.position[:2], 0))

    def nav_return_to_launch(self, _):
        height = max(self.position[2], RETURN_HEIGHTS[self.autopilot])
        self.move(self.cruise, np.append(self.position[:2], height))
        self.move(self.cruise, np.append(self.home[:2], height))
        self.move(self.columns, self.home)


def planned(site, folder):
    (folder / "site.geojson").write_text(site.geojson())
    mission = load_mission(
        folder / "site.geojson", altitude=site.altitude, clearance=site.clearance
    )
    return mission, plan(mission, gap=0.2, time_limit=0.3, trajectory=False)


def exported(mission, result, folder, autopilot):
    """The .waypoints file, and the geofence of the .plan file."""
    flight = replace(mission.flight or FlightSettings(), autopilot=autopilot)
    for name in ("flight.waypoints", "flight.plan"):
        export_tour(replace(mission, flight=flight), result, folder / name)
    return folder / "flight.waypoints", json.loads((folder / "flight.plan").read_text())["geoFence"]


def faults_of_flight(site, path, geofence, autopilot):
    vehicle = Vehicle(path, site, autopilot)
    cruise, everywhere = vehicle.cruise, np.concatenate([vehicle.cruise, vehicle.columns])
    faults = []
    for index, target in enumerate(site.targets):
        is_point = isinstance(target, Sphere) and not target.radius
        if (miss := target.distances(everywhere).min()) > POINT_TOLERANCE * is_point:
            faults.append(f"misses target {index} by {miss:.2f} m")
    for index, obstacle in enumerate(site.obstacles):
        if (room := obstacle.distances(everywhere).min()) <= max(site.clearance - TOLERANCE, 0):
            faults.append(f"comes within {room:.2f} m of obstacle {index}")
    if cruise[:, 2].min() < 4:
        faults.append(f"cruises at {cruise[:, 2].min():.2f} m")
    if site.keep_in and (out := site.keep_in.distances(cruise).max()) > TOLERANCE:
        faults.append(f"leaves the keep-in area by {out:.2f} m")
    return faults + _faults_of_geofence(site, geofence, everywhere)


def _faults_of_geofence(site, geofence, track):
    faults = []
    if len(geofence["circles"]) + sum(len(x["polygon"]) for x in geofence["polygons"]) > 64:
        faults.append("has too many fence points")
    longitudes, latitudes = site.projection(*track.T[:2], inverse=True)
    for fence in geofence["polygons"]:
        outline = shapely.Polygon(fence["polygon"])
        inside = shapely.contains_xy(outline, latitudes, longitudes)
        if not outline.is_valid or (inside != fence["inclusion"]).any():
            faults.append("breaches a polygon of the geofence")
    for fence in geofence["circles"]:
        center = site.projection(*fence["circle"]["center"][::-1])
        inside = np.linalg.norm(track[:, :2] - center, axis=1) < fence["circle"]["radius"]
        if (inside != fence["inclusion"]).any():
            faults.append("breaches a circle of the geofence")
    return faults

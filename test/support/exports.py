"""A mission as it is exported to a .plan file, back in metres."""

import json
from dataclasses import replace

import numpy as np
import shapely
from pyproj import Proj

from tsp_gcs_planner import FlightSettings, GeoOrigin, export_tour, plan

HOME = GeoOrigin(41.2, -3.7, 0, "home")


class Exported:
    """`corners` and `holds` are those of the waypoints."""

    def __init__(self, folder, mission, **settings):
        flight = replace(mission.flight or FlightSettings(), **settings)
        mission = replace(mission, origin=mission.origin or HOME, flight=flight)
        self.path, origin = folder / "flight.plan", mission.origin
        export_tour(mission, plan(mission, gap=0.3, time_limit=0.5, trajectory=False), self.path)
        document = json.loads(self.path.read_text())
        self.mission, self.fence = document["mission"], document["geoFence"]
        self.items = self.mission["items"]
        self.commands = [item.get("command") for item in self.items]
        self.projection = Proj(proj="aeqd", lat_0=origin.latitude, lon_0=origin.longitude)
        params = np.array(self.params_of(16), float)
        self.corners = np.column_stack([*self.projection(params[:, 5], params[:, 4]), params[:, 6]])
        self.holds, self.radii = params[:, 0].tolist(), params[:, 1].tolist()

    def params_of(self, command):
        return [item["params"] for item in self.items if item.get("command") == command]

    @property
    def legs(self):
        return shapely.LineString(self.corners[:, :2])

    @property
    def polygons(self):
        rings = [np.array(entry["polygon"]) for entry in self.fence["polygons"]]
        return [shapely.Polygon(np.column_stack(self.projection(*x.T[::-1]))) for x in rings]

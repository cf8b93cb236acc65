"""Missions that use the whole format."""

from dataclasses import replace

import numpy as np
from support.hall import hall

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    GeoOrigin,
    Limits,
    Mission,
    Point,
    Polygon,
    Prism,
    State,
)

YARD = Polygon([[6, 3], [10, 3], [10, 6], [8, 6], [8, 5], [6, 5]], [[[7, 3.5], [9, 3.5], [9, 4.5]]])
EVERY_KEY = Mission(
    [
        replace(YARD, id="yard", dwell=1.5, yaw=2.0),
        AnyOf([Ball([9, 0], 0.3), Box([0, 5], [1, 6])], id="gauge", stop=True, look_at=[3, 9]),
        Point([2, 0], id="last", after=["yard", "gauge"]),
        Point([4.5, 1], id="walled-in"),
    ],
    start=State([0, 0], yaw=0.5),
    end=State([0, 1], yaw=-1.0),
    limits=Limits(1.5, max_acceleration=[1, 0.6], max_jerk=3, max_yaw_rate=0.7),
    frame_id="map",
    obstacles=[Ball([2, 3], 0.5), AnyOf([Box([6, 0], [7, 1]), Box([6, 1], [6.5, 2])])],
    keep_in=[Box([-1, -1], [11, 5.8])],
    map=hall((4, -1, 5, 3)),
    keepout_mask=hall((1, 1, 1.5, 2)),
    clearance=0.2,
    skip_unreachable=True,
    origin=GeoOrigin(47.1, 8.5, 30.0, "home"),
)
FLIGHT = Mission(
    [Point([12, 4, 1]), Prism(Polygon([[0, 8], [2, 8], [0, 9]]), [2, 3]), Ball([3, 0, 2], 0.5)],
    start=State([4, 4, 1]),
    order="given",
    obstacles=[Prism(YARD, [0, 4])],
    keep_in=[Box([-1, -1, 0.5], [13, 10, 6])],
    clearance=0.3,
)
CORNERS = np.array([[0, 0, 0, 0], [1, 1, 0, 0], [1, -1, 1, 1]])
CYCLE = Mission(
    [Box(low, low + 0.2) for low in CORNERS], limits=Limits(None, [2] * 4, max_acceleration=6)
)

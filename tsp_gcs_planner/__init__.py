"""Proven tours of regions. The names in `__all__` are the public Python interface."""

from importlib import import_module
from os.path import dirname
from pkgutil import extend_path
from typing import Any

__version__ = "0.1.0"

# The generated `msg` and `action` lie in the built package, which a checkout would otherwise hide.
__path__ = extend_path([dirname(__file__)], __name__)

# Loaded on first use, so that a node which only imports our messages does not load the solver.
_EXPORTS = {
    "planner": ("plan",),
    "formats.loading": ("load_mission",),
    "formats.maps.map_file": ("load_map",),
    "model.headings": ("Headings",),
    "formats.export.exporting": ("export_tour",),
    "plot.plan": ("save_plot",),
    "formats.mission_file": ("save_mission",),
    "formats.result_file": ("load_result", "save_result"),
    "model.generate": ("generate_mission",),
    "model.mission": ("Mission", "State", "Weights"),
    "model.limits": ("Limits",),
    "model.trip_budget": ("TripBudget",),
    "model.vehicle": ("Vehicle",),
    "model.regions": (
        "Ball",
        "Box",
        "Ellipsoid",
        "Halfspaces",
        "Hull",
        "Point",
        "Region",
    ),
    "model.unions": ("AnyOf", "Polygon", "Prism"),
    "model.occupancy": ("OccupancyMap",),
    "model.geodetic": ("GeoOrigin",),
    "model.flight": ("FlightSettings",),
    "model.result": ("Progress", "Result"),
    "model.bezier": ("Bezier",),
    "model.spline": ("Samples", "Spline"),
    "model.trajectory": ("Trajectory",),
    "model.errors": (
        "BlockedEnd",
        "BlockedStart",
        "Cancelled",
        "InputError",
        "InvalidFile",
        "InvalidMission",
        "InvalidOption",
        "InvalidRegion",
        "NoPlanExists",
        "NoPlanFound",
        "NoRoomToBrake",
        "NoRoomToTurn",
        "NoWayFound",
        "PlannerError",
        "SolverFailure",
        "SolverUnavailable",
        "TooLarge",
        "UnreachableRegion",
    ),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

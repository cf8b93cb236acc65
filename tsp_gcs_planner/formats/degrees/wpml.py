"""DJI's WPML: a KML file whose heights, headings and actions are elements of its own."""

from collections.abc import Iterator
from typing import Any

from tsp_gcs_planner.formats.degrees.chart import Chart
from tsp_gcs_planner.formats.degrees.kml import add_placemark
from tsp_gcs_planner.formats.properties import typed_column
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.markup import Element
from tsp_gcs_planner.formats.syntax.values import number_of, switch_of
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.limits import Limits

_OWN_TAGS = ("missionConfig", "templateType", "executeHeight", "useGlobalHeight", "ellipsoidHeight")
_REFERENCES = {
    "relativeToStartPoint": "home",
    "EGM96": "sea_level",
    "WGS84": "ellipsoid",
    "aboveGroundLevel": "terrain",
    "realTimeFollowSurface": "terrain",
}
_NOT_READ = (
    *("takeOffRefPoint", "takeOffSecurityHeight", "globalRTHHeight", "globalTransitionalSpeed"),
    *("executeRCLostAction", "startActionGroup"),
)
_FOLDERS = ("Document", "Folder")
_RETURNS = ("", "goHome", "gotoFirstWaypoint")


def is_wpml(root: Element) -> bool:
    return any(root.within(*_OWN_TAGS))


def read_wpml(root: Element, reading: Reading) -> Chart:
    """Reads a template.kml or a waylines.wpml."""
    chart = Chart()
    chart.unused.update(element.tag for element in root.within(*_NOT_READ))
    if (finish := _text_within(root, "finishAction")) not in _RETURNS:
        chart.unused[f"the finishAction {shown(finish)} (--open leaves out the way back)"] += 1
    speeds = set()
    for route in _routes(root):
        if (kind := route.text_of("templateType")) not in ("", "waypoint"):
            chart.unused[f"the pattern of {shown(kind)}"] += 1
        for placemark in route.placemarks:
            waypoint = _Waypoint(placemark, route, chart)
            add_placemark(chart, placemark, reading, waypoint.properties())
            speeds.add(waypoint.speed())
    if speeds := {speed for speed in speeds if speed > 0}:
        chart.settings["limits"] = Limits(max_speed=min(speeds))
    if len(speeds) > 1:
        chart.unused[f"speeds above the lowest, {min(speeds):g} m/s"] += 1
    chart.type_properties()
    return chart


def _text_within(element: Element, tag: str) -> str:
    return next((found.text for found in element.within(tag)), "")


class _Route:
    """A Folder's waypoints, and the settings that they share."""

    def __init__(self, folder: Element) -> None:
        self.placemarks = folder.all("Placemark")
        shared = [child for child in folder.children if child.tag not in ("Placemark", *_FOLDERS)]
        self.settings = Element(folder.tag, folder.line, {}, children=shared)

    def text_of(self, tag: str) -> str:
        return _text_within(self.settings, tag)


def _routes(element: Element) -> Iterator[_Route]:
    yield _Route(element)
    for folder in element.within(*_FOLDERS):
        yield from _routes(folder)


class _Waypoint:
    def __init__(self, placemark: Element, route: _Route, chart: Chart) -> None:
        self.placemark, self.route, self.unused = placemark, route, chart.unused
        self.place = f"line {placemark.line}"
        self._turned: Any = None

    def properties(self) -> dict[str, Any]:
        """Under the names that a GIS file's properties have."""
        properties = self._height() | self._heading()
        turn = self._setting("useGlobalTurnParam", "waypointTurnMode", "globalWaypointTurnMode")
        if turn.startswith("toPointAndStop"):
            properties["stop"] = True
        for tag in ("gimbalPitchAngle", "waypointGimbalPitchAngle"):
            if self.route.text_of("gimbalPitchMode") != "manual":
                for pitch in self.placemark.within(tag):
                    properties["gimbal_pitch"] = pitch.text
        for group in self.placemark.all("actionGroup"):
            self._add_actions(group, properties)
        return properties

    def speed(self) -> float:
        text = self._setting("useGlobalSpeed", "waypointSpeed", "autoFlightSpeed")
        return number_of(text or 0, f"{self.place}: speed")

    def _uses_global(self, switch: str) -> bool:
        return switch_of(self.placemark.text_of(switch) or 0, f"{self.place}: {switch}")

    def _setting(self, switch: str, own_tag: str, global_tag: str) -> str:
        """The waypoint's own value or the route's, as the switch says, or else the other."""
        own, shared = _text_within(self.placemark, own_tag), self.route.text_of(global_tag)
        return (shared or own) if self._uses_global(switch) else (own or shared)

    def _height(self) -> dict[str, Any]:
        own = self.placemark.text_of
        mode = self.route.text_of("executeHeightMode") or self.route.text_of("heightMode")
        if mode and mode not in _REFERENCES:
            raise InvalidFile(f"{self.place}: unknown height mode {shown(mode)}")
        height = own("executeHeight") or self._setting("useGlobalHeight", "height", "globalHeight")
        is_own = not own("executeHeight") and not self._uses_global("useGlobalHeight")
        if own("ellipsoidHeight") and (not height or (is_own and mode == "WGS84")):
            height, mode = own("ellipsoidHeight"), "WGS84"
        return {"altitude": height, "altitude_reference": _REFERENCES.get(mode)} if height else {}

    def _heading(self) -> dict[str, Any]:
        mode, angle, point = (
            self._setting("useGlobalHeadingParam", tag, tag)
            for tag in ("waypointHeadingMode", "waypointHeadingAngle", "waypointPoiPoint")
        )
        if mode == "smoothTransition":
            return {"heading": angle}
        if mode == "towardPOI":
            return {"look_at": point.split(",")[1::-1]}
        if mode not in ("", "followWayline"):
            self.unused[f"the heading mode {shown(mode)}"] += 1
        return {}

    def _add_actions(self, group: Element, properties: dict[str, Any]) -> None:
        trigger = _text_within(group, "actionTriggerType") or "reachPoint"
        first, last = (group.text_of(f"actionGroup{end}Index") for end in ("Start", "End"))
        for action in group.all("action"):
            name = action.text_of("actionActuatorFunc")
            # What happens along a leg has no place once the legs are chosen anew.
            if trigger != "reachPoint" or first != last:
                self.unused[f"the action {shown(name)} over several waypoints"] += 1
                continue
            values = {
                value.tag: typed_column([value.text])[0]
                for parameters in action.all("actionActuatorFuncParam")
                for value in parameters.children
            }
            if "aircraftHeading" in values:
                if self._turned not in (None, values["aircraftHeading"]):
                    self.unused["a heading that another at the same waypoint follows"] += 1
                self._turned = values["aircraftHeading"]
                properties |= {"heading": values["aircraftHeading"], "look_at": None}
            if name == "hover":
                seconds = number_of(values.get("hoverTime"), f"{self.place}: hoverTime")
                properties["dwell"] = properties.get("dwell", 0) + seconds
            elif name != "rotateYaw":
                properties.setdefault("actions", []).append({"action": name} | values)

"""GPX 1.0 and 1.1: its waypoints, or else the points of its routes, or else of its tracks."""

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, point_at, position_of
from tsp_gcs_planner.formats.degrees.describing import add_described
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.markup import Element

_KINDS = {"wpt": "waypoints", "rtept": "route points", "trkpt": "track points"}


def read_gpx(root: Element, reading: Reading) -> Chart:
    chart = Chart()
    for tag, kind in _KINDS.items():
        points = list(root.within(tag))
        if points and chart.with_role("region"):
            chart.unused[f"{len(points):,} {kind}"] += 1
            continue
        for point in points:
            _add_point(chart, point, reading)
    chart.type_properties()
    return chart


def _add_point(chart: Chart, point: Element, reading: Reading) -> None:
    place = f"line {point.line}"
    values = [point.attributes.get("lon"), point.attributes.get("lat"), point.text_of("ele")]
    elements = [child for child in point.children if child.tag not in ("ele", "extensions")]
    extensions = [child for parent in point.all("extensions") for child in parent.children]
    properties = {element.tag: element.value() for element in extensions + elements}
    feature = Feature(place, point_at(position_of(values, place)), reference="sea_level")
    add_described(chart, feature, properties, reading)

"""From a table's columns to a mission, or to a chart if they are in degrees."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.adjusting import mission_with_start
from tsp_gcs_planner.formats.attributes import drop_windows, ids_in, region_rules
from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.formats.degrees.chart import Chart, Feature, point_at
from tsp_gcs_planner.formats.degrees.frame import looks_like_degrees
from tsp_gcs_planner.formats.reading import Reading, one_frame
from tsp_gcs_planner.formats.syntax.units import METRES
from tsp_gcs_planner.formats.syntax.words import shown
from tsp_gcs_planner.formats.tables.columns import Columns, choose_columns
from tsp_gcs_planner.formats.tables.layout import Table
from tsp_gcs_planner.formats.tables.numbers import decimal_degrees, looks_numeric, parse_columns
from tsp_gcs_planner.formats.tables.own_columns import properties_of_rows
from tsp_gcs_planner.formats.tables.places import Places
from tsp_gcs_planner.formats.tables.rules import (
    depot_rows,
    ids_of_rows,
    rules_of_rows,
    sparse_numbers,
)
from tsp_gcs_planner.formats.tables.titles import ALTITUDES, LENGTHS, parse_title
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.errors import InvalidFile
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region


def read_table(table: Table, reading: Reading) -> Mission | Chart:
    columns = choose_columns(table, reading)
    rules = rules_of_rows(table, columns, reading)
    depots = depot_rows(columns, rules, reading)
    properties = properties_of_rows(table, columns, reading)
    if "lat" in columns:
        names = columns["id"][1] if "id" in columns else [""] * len(table.lines)
        chart = _chart(table, columns, names, rules, properties)
        for row in depots:
            chart.features[row].role = "depot"
        return chart
    if reading.start is None:
        drop_windows(rules, reading)
    numbers = _lengths(table, columns, reading)
    centers = np.column_stack([numbers[axis] for axis in "xyz" if axis in numbers])
    ids = ids_of_rows(table, columns)
    rows = Places(ids, table.lines, centers, numbers.get("radius", np.zeros(len(ids))), table.noun)
    holds_poses = "qw" in columns or table.noun != "line"
    regions = rows.regions(reading.dimension or _flat_dimension(centers, holds_poses, reading))
    if reading.columns is None and looks_like_degrees(centers):
        _warn_of_degrees(table, columns, centers, reading)
    known = set(ids) if "after" in columns else set()
    for row, (line, rule, own) in enumerate(zip(table.lines, rules, properties)):
        if rule:
            regions[row] = _with_rules(regions[row], rule, known, f"{table.noun} {line}")
        if own:
            # They are plain values already, and checking them again would double the time.
            set_fields(regions[row], properties=own)
    return mission_with_start(
        reading,
        [region for row, region in enumerate(regions) if row not in depots],
        depots=[regions[row] for row in sorted(depots)],
        frame_id=one_frame(columns["frame"][1] if "frame" in columns else ()),
    )


def _lengths(table: Table, columns: Columns, reading: Reading) -> dict[str, Array]:
    present = {role: columns[role] for role in LENGTHS if role in columns}
    present |= {"z": columns["alt"]} if "alt" in columns else {}
    if len(units := {parse_title(title)[1] for title, _ in present.values()} - {""}) > 1:
        raise InvalidFile(f"the columns mix units: {', '.join(sorted(units))}")
    cells = {role: x for role, (_, x) in present.items() if role in ("x", "y") or any(x)}
    if "" in cells.get("radius", ()):
        line = table.lines[cells["radius"].index("")]
        reading.warn(f"rows with no radius are points, the first on {table.noun} {line}")
        cells["radius"] = [cell or "0" for cell in cells["radius"]]
    return parse_columns(cells, table.lines, table.delimiter, table.noun)


def _flat_dimension(centers: Array, holds_poses: bool, reading: Reading) -> int | None:
    """2 for the waypoints of a ground robot, whose z is only there because ROS has one."""
    ends = {len(position) for position in reading.ends.values()}
    is_on_ground = holds_poses or reading.on_map or 2 in ends
    return 2 if is_on_ground and 3 not in ends and not centers[:, 2:].any() else None


def _with_rules(region: Region, rules: dict[str, Any], ids: set[str], place: str) -> Region:
    if "after" in rules:
        rules["after"] = ids_in(rules["after"], ids)
    if "look_at" in rules:
        rules["look_at"] = rules["look_at"][: region.dimension]
    with naming(place):
        return replace(region, **region_rules(rules))


def _warn_of_degrees(table: Table, columns: Columns, centers: Array, reading: Reading) -> None:
    """Spells out --columns for each order of latitude and longitude that the numbers allow."""
    roles = {id(cells): role for role, (_, cells) in columns.items()}
    titles = {id(cells): title for title, cells in columns.values()}
    orders = [("lon", "lat"), ("lat", "lon")]
    orders = [x for x in orders if np.abs(centers[:, x.index("lat")]).max() <= 90]
    choices = []
    # Under the titles x and y, GIS tools put the longitude first.
    for first, second in orders[:1] if table.header else orders[::-1]:
        renamed = {"x": first, "y": second, "z": "alt", "id": "id"}
        words = (renamed.get(roles.get(id(x), ""), titles.get(id(x), "_")) for x in table.columns)
        choices.append(f"--columns {','.join(word.replace(' ', '') for word in words)}")
    reading.warn(
        "the coordinates look like degrees, but are planned as lengths; "
        f"if they are degrees, say so with {' or '.join(choices)}"
    )


def _chart(
    table: Table,
    columns: Columns,
    names: Sequence[str],
    rules: list[dict[str, Any]],
    properties: list[dict[str, Any] | None],
) -> Chart:
    angles = {
        role: [cell if looks_numeric(cell) else decimal_degrees(cell) for cell in columns[role][1]]
        for role in ("lon", "lat")
    }
    # No angle is in the thousands, so any mark is a decimal one.
    angles = {role: [cell.replace(",", ".") for cell in cells] for role, cells in angles.items()}
    for role in angles:
        if parse_title(columns[role][0])[1] == "rad":
            raise InvalidFile(f"{shown(columns[role][0])} must be in degrees")
    numbers = parse_columns(angles, table.lines, ",", table.noun)
    vertical = "alt" if "alt" in columns else "z"
    altitudes, radii = (_metres(table, columns, role).tolist() for role in (vertical, "radius"))
    reference = ALTITUDES.get(parse_title(columns["alt"][0])[2]) if "alt" in columns else None
    positions = zip(numbers["lon"].tolist(), numbers["lat"].tolist(), altitudes)
    chart = Chart()
    rows = zip(table.lines, positions, names, radii, rules, properties)
    for line, position, name, radius, rule, own in rows:
        feature = Feature(f"{table.noun} {line}", point_at(position), name, reference=reference)
        feature.radius, feature.rules = None if np.isnan(radius) else radius, rule
        feature.properties = own
        chart.add(feature)
    return chart


def _metres(table: Table, columns: Columns, role: str) -> Array:
    if role not in columns:
        return np.full(len(table.lines), np.nan)
    return sparse_numbers(table, *columns[role], METRES)

"""Cells of poses, one of which a car's every trajectory passes at each region. In turning radii.

A curve that enters a disk comes nearest to its centre at some moment, and then has the centre
exactly abeam. So a cell needs only an interval of headings and one of offsets across the heading.
Where the mission gives the heading, the moment is the visit, and there are offsets along it too.

A cell becomes a gate, which has one heading, if each leg is lengthened by a lead that turns to the
cell's middle heading. The lead is longer on one leg, and shorter on the other, by as much as the
pose lies ahead of the cell's middle. That cancels in a tour, and leaves an error along the heading
that falls with the square of the cell's size.
"""

from math import pi

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.trajectory_bound.cars.dubins import LEAD, fill_lengths

# `middle` and `half` give the intervals: of the heading, and the offsets along and across it.
# A pose may miss its cell by the `tolerance`.
Cells = np.ndarray
_CELL = np.dtype(
    [
        ("centre", complex),
        ("radius", float),
        ("tolerance", float),
        ("middle", float, 3),
        ("half", float, 3),
    ]
)
# The one cell of an end that may be anywhere.
ANYWHERE = np.zeros(1, _CELL)
_HEADING, _ALONG, _ACROSS = range(3)
# No first cell reaches further from its middle, in radians or in turning radii,
_FIRST_HALF = 0.4
# unless a disk would be cut into more strips than this.
_MAX_FIRST_STRIPS = 4
# Counted time to bound one leg.
SECONDS_PER_LEG = 2.5e-7


def first_cells(
    centres: Array, radii: Array, tolerance: float, yaw: float | None, leeway: float
) -> Cells:
    """For a visit to any of the disks, whose centres are complex numbers, at about this yaw."""
    cells = np.zeros(len(radii), _CELL)
    cells["centre"], cells["radius"], cells["tolerance"] = centres, radii, tolerance
    cells["half"][:, _ACROSS] = radii
    if yaw is None:
        cells["half"][:, _HEADING] = pi
    else:
        cells["middle"][:, _HEADING] = yaw
        cells["half"][:, _HEADING], cells["half"][:, _ALONG] = leeway, radii
    widest = max(_FIRST_HALF, radii.max() / _MAX_FIRST_STRIPS)
    for axis, most in enumerate((_FIRST_HALF, widest, widest)):
        while (is_wide := cells["half"][:, axis] > most).any():
            cells = np.append(cells[~is_wide], _halves_on(cells[is_wide], axis))
    return cells


def halves(cells: Cells) -> Cells:
    """Each is cut where it errs most. A half that lies outside its disk is left out."""
    errors = cells["half"].copy()
    errors[:, _HEADING] *= 1 + np.abs(cells["middle"][:, _ACROSS])
    parts = _halves_on(cells, errors.argmax(axis=1))
    nearest = (np.abs(parts["middle"]) - parts["half"]).clip(0)
    return parts[np.hypot(nearest[:, _ALONG], nearest[:, _ACROSS]) <= parts["radius"]]


def _halves_on(cells: Cells, axes: int | np.ndarray) -> Cells:
    both, rows = np.stack((cells, cells)), np.arange(len(cells))
    both["half"][:, rows, axes] /= 2
    both["middle"][:, rows, axes] += both["half"][:, rows, axes] * [[-1], [1]]
    return both.ravel()


def middles(cells: Cells, radius: float) -> Cells:
    """The one pose in the middle of each, in units of this other turning radius."""
    if cells is ANYWHERE:
        return cells
    poses = cells.copy()
    poses["half"] = 0.0
    poses["centre"] /= radius
    poses["middle"][:, [_ALONG, _ACROSS]] /= radius
    return poses


def places(cells: Cells) -> Array:
    """The middle of each, as a complex number."""
    heading, along, across = cells["middle"].T
    return cells["centre"] + np.exp(1j * heading) * (along + 1j * across)


def headings(cells: Cells) -> Array:
    return cells["middle"][:, _HEADING]


def turned_round(cells: Cells) -> Cells:
    """The same positions at the opposite headings."""
    turned = cells.copy()
    turned["middle"] = cells["middle"] * [1, -1, -1] + [pi, 0, 0]
    return turned


def one_way(cells: Cells) -> Cells:
    """Of a target's first cells, enough to give them all when each is also turned round."""
    return cells[headings(cells) > 0] if np.ptp(headings(cells)) else cells


def least_lengths(sources: Cells, targets: Cells) -> Array:
    """Bounds on the legs from each to each, which hold once they are added up along a route."""
    if sources is ANYWHERE or targets is ANYWHERE:
        # At a free end, a curve may have to go on for a radius until the centre is abeam.
        first, last = (_gates(one)[:, LEAD] + one["radius"] for one in (sources, targets))
        return -(first + sources["tolerance"])[:, None] - (last + targets["tolerance"])
    lengths = np.empty((len(sources), len(targets)))
    fill_lengths(_gates(sources), _gates(targets), lengths)
    return lengths


def _gates(cells: Cells) -> Array:
    (heading, along, across), (turn, half_along, half_across) = cells["middle"].T, cells["half"].T
    most_along, most_across = np.abs(along) + half_along, np.abs(across) + half_across
    sine, versine, stretch = np.sin(turn), 1 - np.cos(turn), 1 + np.abs(across)
    box = cells["tolerance"] + np.array(
        [
            most_along * versine + half_across * sine + stretch * (turn - sine),
            half_across + most_along * sine + (1 + most_across) * versine,
        ]
    )
    place = places(cells)
    pose = place.real, place.imag, heading, np.cos(heading), np.sin(heading)
    return np.column_stack((*pose, stretch * turn + half_along, *box, np.hypot(*box)))

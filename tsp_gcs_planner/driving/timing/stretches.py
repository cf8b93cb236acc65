"""Cuts a path into stretches, each with its own limits on the speed and its changes.

At the distance s along a path with unit tangent T and curvature vector K, a robot with speed v has

    acceleration = v' T + v^2 K        jerk = v'' T + 3 v v' K + v^3 dK/ds

So the largest shares of the limits that T, K and dK/ds have on a stretch bound v, v' and v'' there.
"""

from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.driving.steering.circles import SHORT_LINE_SHARE
from tsp_gcs_planner.driving.steering.legs import Sections, states_on
from tsp_gcs_planner.driving.steering.model import UNLIMITED, VehicleModel
from tsp_gcs_planner.driving.steering.words import CLIMB_SEGMENTS
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.structs import Rows, Struct, View, record
from tsp_gcs_planner.model.bezier import gauss_rule
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import share_of
from tsp_gcs_planner.trajectory.rounding import SafeLimits

# Each section is measured at these shares.
_SAMPLES = np.linspace(0, 1, 7)
# Between them, a value may peak by this share of its second difference: twice a parabola's.
_BETWEEN_SAMPLES = 1 / 4
# The curvature where the slope changes, or a rate found from differences, may be so much larger.
_ROUGHLY = 1.1
# The path alone may use this share of the jerk, which leaves some to change the speed.
_PATH_JERK_SHARE = 0.7
# Gauss's rule of this order measures the length of a section in space.
_NODES, _WEIGHTS = gauss_rule(10)
# Newton's method finds the share of a section at a distance in so many steps, but for rounding.
_NEWTON_STEPS = 6

# Two S-curves and a cruise.
MAX_PHASES = 7
# No change of speed is shorter than `least_length`. The jerks are those of T, K and dK/ds.
STRETCH = record("is_turn", "length top least_length tangent_jerk curvature_jerk sharpness_jerk")


class Stretches(Struct):
    """The acceleration has one limit, or one for each axis.

    For each, `tangents` and `curvatures` have the shares of T and K, which add up as the sides of
    a right angle, or along an axis as they are.
    """

    count: int
    rows: Annotated[Any, View(STRETCH, 1)]
    limit_count: int
    is_by_axis: bool
    tangents: Rows
    curvatures: Rows


class Path:
    """Sections along which the robot moves. Stretch k has those from `firsts[k]` to the next."""

    def __init__(self, sections: Sections, limits_jerk: bool) -> None:
        self.sections = sections
        self.has_even_slope = (sections["first_rise"] == 0) & (sections["last_rise"] == 0)
        self.is_turning = (sections["first_turn"] != 0) | (sections["last_turn"] != 0)
        everywhere = np.arange(len(sections))
        self.lengths = self._distances(everywhere, np.ones(len(sections)))
        # The acceleration dies away between stretches, which takes long if the jerk is limited.
        is_new = np.diff(sections["leg"], prepend=-1) | np.diff(sections["part"], prepend=-1)
        self.firsts = np.flatnonzero(is_new) if limits_jerk else everywhere
        self._begins = np.cumsum(self.lengths) - self.lengths

    def _distances(self, which: Indices, shares: Array) -> Array:
        """From the beginning of each of these sections."""
        sections = self.sections[which]
        climbs = sections["climb"] * (sections["end"] - sections["begin"])
        distances = np.hypot(sections["length"], climbs) * shares
        if len(bent := np.flatnonzero(~self.has_even_slope[which])):
            nodes = np.outer(shares[bent], _NODES).ravel()
            speeds = norms(
                states_on(self.sections, which[bent].repeat(len(_NODES)), nodes)[0][:, 1]
            )
            distances[bent] = shares[bent] * (speeds.reshape(len(bent), -1) @ _WEIGHTS)
        return distances

    def frames_at(self, stretches: Indices, distances: Array) -> tuple[Array, Array]:
        """As `frames_on`, at a distance into each of these stretches."""
        firsts = self.firsts[stretches]
        lasts = np.append(self.firsts[1:], len(self.sections))[stretches] - 1
        begins = self._begins
        which = (begins.searchsorted(begins[firsts] + distances) - 1).clip(firsts, lasts)
        distances = distances - (begins[which] - begins[firsts])
        shares = distances / self.lengths[which]
        for _ in range(0 if self.has_even_slope.all() else _NEWTON_STEPS):
            rates = norms(states_on(self.sections, which, shares)[0][:, 1])
            shares = (shares - (self._distances(which, shares) - distances) / rates).clip(0, 1)
        return self.frames_on(which, shares)

    def frames_on(self, which: Indices, shares: Array) -> tuple[Array, Array]:
        """The point, T and K at a share of each of these sections, and the yaw."""
        frames, yaws = states_on(self.sections, which, shares)
        rates = norms(frames[:, 1])[:, None]
        tangents = frames[:, 1] = frames[:, 1] / rates
        along = np.einsum("nd,nd->n", frames[:, 2], tangents)[:, None]
        frames[:, 2] = (frames[:, 2] - along * tangents) / rates**2
        return frames, yaws

    def largest(self, values: Array) -> Array:
        """On each stretch, of values whose first two axes are (section, sample)."""
        bulges = np.max(-np.diff(values, 2, axis=1), axis=1, initial=0)
        return np.maximum.reduceat(values.max(axis=1) + _BETWEEN_SAMPLES * bulges, self.firsts)

    def any(self, are_so: Mask) -> Mask:
        return np.logical_or.reduceat(are_so, self.firsts)


def measure_stretches(
    path: Path, limits: Limits, safe: SafeLimits, model: VehicleModel, dimension: int
) -> Stretches:
    count = len(path.sections)
    which, shares = np.arange(count).repeat(len(_SAMPLES)), np.tile(_SAMPLES, count)
    frames = path.frames_on(which, shares)[0].reshape(count, len(_SAMPLES), 3, 3)[..., :dimension]
    points, tangents, curvatures = frames.transpose(2, 0, 1, 3)
    rough = np.where(path.has_even_slope, 1.0, _ROUGHLY)[:, None, None]
    if is_by_axis := np.ndim(safe.acceleration) > 0:
        along, across = np.abs(tangents), np.abs(curvatures * rough)
    else:
        along, across = norms(tangents)[..., None], norms(curvatures * rough)[..., None]
    along, across = (path.largest(one / safe.acceleration) for one in (along, across))

    rows = np.zeros(len(path.firsts), STRETCH)
    rows["length"] = np.add.reduceat(path.lengths, path.firsts)
    if safe.jerk is not None:
        sharpness = np.diff(curvatures, axis=1) / norms(np.diff(points, axis=1))[..., None]
        rows["tangent_jerk"] = path.largest(share_of(safe.jerk, tangents))
        rows["curvature_jerk"] = path.largest(share_of(safe.jerk, curvatures * rough))
        rows["sharpness_jerk"] = path.largest(share_of(safe.jerk, sharpness * _ROUGHLY))
    level = norms(tangents[..., :2])
    turning = tangents[..., 0] * curvatures[..., 1] - tangents[..., 1] * curvatures[..., 0]
    turning = np.abs(turning) * rough[..., 0] / np.maximum(level, 1 / UNLIMITED) ** 2
    normals = limits.velocity_rows(dimension)
    slowness = (
        np.full(len(rows), model.slowness),
        np.minimum(path.largest(tangents @ normals.T), norms(normals)).max(axis=1, initial=0),
        path.largest(turning) / model.yaw_rate,
        np.sqrt(across.max(axis=1)),
        np.cbrt(rows["sharpness_jerk"] / _PATH_JERK_SHARE),
        np.where(path.any(~path.has_even_slope), CLIMB_SEGMENTS, 1)
        * model.least_duration
        / rows["length"],
    )
    rows["top"] = 1 / np.max(slowness, axis=0)
    # The least length is a horizontal one. A lift has no curvature to spoil.
    secants = path.largest(np.where(level > 0, 1 / np.maximum(level, 1 / UNLIMITED), 0))
    lengths, rows["is_turn"] = model.least_length * secants, path.any(path.is_turning)
    # A line may run from rest to rest, so it must have room for all the phases of that.
    rows["least_length"] = np.where(
        rows["is_turn"],
        np.minimum(lengths, rows["length"] / 2),
        np.minimum(SHORT_LINE_SHARE * lengths, rows["length"] / MAX_PHASES),
    )
    return Stretches(
        count=len(rows),
        rows=rows,
        limit_count=along.shape[1],
        is_by_axis=is_by_axis,
        tangents=along,
        curvatures=across,
    )

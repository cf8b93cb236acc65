"""A trajectory's speed, acceleration, jerk, rate of turn and curvature against their limits."""

from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.trajectory import PoseSamples, Trajectory

LINE = "#1f5f8b"
LIMIT = "#c0392b"
# As a share of the top speed: below it, the curvature would be rounding over rounding.
_AT_REST = 1e-3


class Profile(NamedTuple):
    name: str
    values: Array
    limit: float | None
    least: float | None = None


def profiles_of(mission: Mission, trajectory: Trajectory, samples: PoseSamples) -> list[Profile]:
    limits = mission.limits
    if len(limits.velocity_rows(mission.dimension)):
        speed = Profile("speed / limit in its direction", limits.least_time(samples.velocities), 1)
    else:
        speed = _size_of("speed", samples.velocities, limits.max_speed)
        speed = speed._replace(least=limits.min_speed)
    acceleration_limit = limits.max_acceleration if mission.continuity else None
    profiles = [speed, _size_of("acceleration", samples.accelerations, acceleration_limit)]
    if limits.max_jerk is not None:
        profiles.append(_size_of("jerk", trajectory(samples.times, 3), limits.max_jerk))
    if limits.max_yaw_rate is not None and trajectory.headings is not None:
        profiles.append(Profile("rate of turn", np.abs(samples.yaw_rates), limits.max_yaw_rate))
    if radius := mission.vehicle.least_radius:
        speeds = np.linalg.norm(samples.velocities[:, :2], axis=1)
        moves = speeds > _AT_REST * speeds.max()
        curvatures = np.abs(samples.yaw_rates) / np.where(moves, speeds, np.inf)
        profiles.append(Profile("curvature", curvatures, 1 / radius))
    return profiles


def _size_of(name: str, vectors: Array, limit: float | Array | None) -> Profile:
    if isinstance(limit, np.ndarray):
        return Profile(f"{name} / axis limit", np.abs(vectors / limit).max(axis=1), 1.0)
    return Profile(name, np.linalg.norm(vectors, axis=1), limit)


def draw_profile(axes: Any, times: Array, profile: Profile, dwells: Array) -> None:
    """`dwells` has rows of a start and a duration, which are shaded."""
    name, values, limit, least = profile
    top = 1.1 * (max(values.max(), limit or 0.0) or 1.0)
    axes.plot(times, values, color=LINE, lw=1.2)
    if len(dwells):
        axes.broken_barh(dwells, (0, top), color="#dddddd", lw=0, label="dwell")
    if limit is not None:
        axes.axhline(limit, color=LIMIT, ls="--", lw=1, label="limit")
    if least is not None:
        axes.axhline(least, color=LIMIT, ls="--", lw=1)
    axes.set(ylabel=name, xlim=(0, times[-1]), ylim=(0, top))
    place = axes.get_subplotspec()
    if place.is_first_row():
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, ncol=2)
    if place.is_last_row():
        axes.set_xlabel("time (s)")

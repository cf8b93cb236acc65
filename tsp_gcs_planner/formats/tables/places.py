"""What the formats with one point or ball on each line have in common."""

from dataclasses import dataclass

import numpy as np

from tsp_gcs_planner.formats.contexts import naming
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import MAX_MAGNITUDE, MAX_REGIONS
from tsp_gcs_planner.model.errors import InvalidMission, InvalidRegion, TooLarge
from tsp_gcs_planner.model.regions import Ball, Region, balls_and_points

# Room for a title, comments and an empty line after each row.
MAX_LINES = 2 * MAX_REGIONS + 10_000


@dataclass(frozen=True)
class Places:
    """A row of `centers` and `radii` for each id, with the line that it was read from.

    `noun` is what a message calls such a line.
    """

    ids: list[str]
    lines: list[int]
    centers: Array
    radii: Array
    noun: str = "line"

    def regions(self, dimension: int | None) -> list[Region]:
        """Points and balls. `dimension` 2 drops z, and 3 adds a z of zero where there is none."""
        if not self.ids:
            raise InvalidMission("the mission has no regions")
        self._check()
        centers = self.centers
        if dimension is not None:
            centers = np.c_[centers, np.zeros(len(centers))][:, :dimension]
        return balls_and_points(self.ids, centers, self.radii)

    def _check(self) -> None:
        sound = (np.abs(np.c_[self.centers, self.radii]) <= MAX_MAGNITUDE).all(axis=1)
        for row in np.flatnonzero(~sound | (self.radii < 0))[:1]:
            with naming(f"{self.noun} {self.lines[row]}"):
                Ball(self.centers[row], self.radii[row], id=self.ids[row])
        first_lines: dict[str, int] = {}
        for name, line in zip(self.ids, self.lines):
            if (first := first_lines.setdefault(name, line)) != line:
                raise InvalidRegion(
                    f"{self.noun} {line}: region {name!r}: duplicate id, as on {self.noun} {first}"
                )


def split_lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise TooLarge(f"too many lines for the limit of {MAX_REGIONS:,} regions")
    return text.split("\n")

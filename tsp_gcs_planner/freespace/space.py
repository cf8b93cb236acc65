"""The free space: all positions that keep the clearance, and what may be asked of them.

`plane` implements it for two dimensions, and `solid` for any other.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region

if TYPE_CHECKING:
    from tsp_gcs_planner.freespace.solid.shadow import Shadow

# Coordinates are put in classes this factor apart, so that most missions in a world share one.
_SCALE_STEP = 4096.0


class Cells(NamedTuple):
    """Convex free sets. Cell k is {x: normals (x - origin) <= offsets} on the rows
    ranges[k]:ranges[k + 1], with unit normals and the first point of hull k as origin.
    """

    ranges: Indices
    normals: Array
    offsets: Array


class FreeSpace(ABC):
    """The closed set of positions that keep the clearance and stay within `keep_in`.

    Curved outlines are replaced by polygons a little further out. Paths, cells and bounds all use
    that smaller set. Points are in the mission's own coordinates.
    """

    # How far rounding may take a path out of the free space.
    slack: float
    # Beyond the plane: the world as seen from above, if that tells much.
    shadow: "Shadow | None" = None

    @abstractmethod
    def covers(self, hulls: Array) -> Mask:
        """Whether the convex hull of each point set is free. The axes are (set, point, coordinate).

        It goes by the true outlines, and allows only for the slack.
        """

    def clearly_covers(self, hulls: Array) -> Mask:
        """As `covers`, but quicker where many are blocked. It may refuse one near an outline."""
        return self.covers(hulls)

    def leg_costs(self, mission: Mission, starts: Array, ends: Array) -> Array:
        """From each start to each end: a lower bound, which is exact where it is cheap to be."""
        return mission.leg_costs(ends - starts[:, None])

    def ways_via(self, mission: Mission, start: Array, vias: Array, end: Array) -> Iterator[Array]:
        """Free polylines that each pass at or near one of the `vias`, the cheapest first."""
        ways = np.stack(np.broadcast_arrays(start, vias, end), axis=1)
        ways = ways[self.covers(ways[:, :2]) & self.covers(ways[:, 1:])]
        return iter(ways[mission.leg_costs(np.diff(ways, axis=1)).sum(axis=1).argsort()])

    @abstractmethod
    def cells_around(self, hulls: Array, reaches: Array) -> Cells:
        """For each free hull, a large cell that holds it and ends about its reach from it."""

    @abstractmethod
    def components_of(self, regions: Sequence[Region]) -> list[frozenset[int]]:
        """The connected parts of the free space that each region meets. None: it is blocked."""

    @abstractmethod
    def distance_to(self, piece: Region, position: Array) -> float:
        """From a position to a convex shape, with no clearance. Zero inside it."""

    @abstractmethod
    def way_out(self, position: Array) -> tuple[Array, "FreeSpace"] | None:
        """For a position within the clearance, a polyline to the free space that comes no nearer.

        Also returns a space whose `covers` and `cells_around` allow that way. Returns None if the
        position is in an obstacle or outside `keep_in`, or if there is no such way.
        """


def coordinate_limit(mission: Mission) -> float:
    """A round number above the coordinates that matter, or infinity if a map sets the scale.

    People write 1e9 for a wall with no end, and that must not coarsen the tolerances.
    """
    if mission.map is not None:
        return np.inf
    points = [region.inner_point for region in mission.regions]
    points += [end for end in (mission.start_position, mission.end_position) if end is not None]
    largest = max(np.abs(points).max(), _SCALE_STEP)
    return float(_SCALE_STEP ** np.ceil(np.log2(largest) / np.log2(_SCALE_STEP)))

"""The sites among which a search for routes chooses, and the table of the legs between them."""

from collections.abc import Generator, Iterator

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.errors import NoWayFound
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.search.routing.legs import NodeTravel

# The table of so many sites takes 64 MB.
_MAX_SITES = 2_000
# More sites slow the search, and gain little since the best route's points become sites too.
_MAX_SITES_OF_A_REGION = 7
# A leg with no path counts as so many times the longest, since infinities cannot be subtracted.
_NO_PATH = 1e3
# A path that is longer than its entry by this share corrects the table.
_ROUNDING = 1e-9


class Sites:
    """Those of node k are the rows from `first_site[k]` on. The last two are the start and the end.

    `legs` is what the search goes by: the table, with any margins between the nodes added.
    If all nodes are points, the table `as_measured` is kept too, since it bounds every path.
    """

    def __init__(self, travel: NodeTravel, seconds: float) -> None:
        """`seconds` is the counted time that the table may take."""
        self._travel, nodes = travel, len(travel.shapes)
        most = min(_MAX_SITES, seconds / (travel.seconds_per_start + 1e-12))
        spare = (most - nodes) / max(1, int((~travel.is_point).sum()))
        count = int(np.clip(1 + spare, 1, _MAX_SITES_OF_A_REGION))
        own = [travel.sites_of(node, count) for node in range(nodes)]
        if lost := [travel.mission.place_ids[k] for k, one in enumerate(own) if not len(one)]:
            raise NoWayFound(f"found no free point in region {lost[0]!r}", lost)
        self.points = np.concatenate(own)
        self.first_site = np.cumsum([0, *map(len, own)])
        self.nodes = np.arange(nodes).repeat(np.diff(self.first_site))
        self.legs = self._table = np.empty((len(self.points), len(self.points), 2))
        self._margins: Array | None = None
        self.as_measured: Array | None = None

    def measure(self) -> Iterator[float]:
        self._table[:] = yield from self._travel.table(self.points, self.points)
        self._finish_table()
        # Corrections are paths that were found, and prove nothing.
        self.as_measured = self._table.copy() if self._travel.is_point.all() else None

    def _finish_table(self) -> None:
        table, is_lost = self._table, ~np.isfinite(self._table)
        if is_lost.any():
            table[is_lost] = _NO_PATH * (1 + table[~is_lost].max(initial=0))
        self._travel.with_free_end(table)
        self.set_margins(self._margins)

    def set_margins(self, margins: Array | None) -> None:
        self._margins, self.legs = margins, self._table
        if margins is not None:
            self.legs = self._table + margins[self.nodes][:, self.nodes]

    def margins_on(self, route: Indices) -> Array:
        """For the legs of a route of nodes."""
        if self._margins is None:
            return np.zeros((len(route) - 1, 2))
        return self._margins[route[:-1], route[1:]]

    def tour_of(self, visits: Indices, budget: Budget) -> tuple[Tour | None, bool]:
        """The tour through these sites, if one is found, and whether that corrected the table."""
        travel, count = self._travel, len(self.points)
        paths = travel.paths_through(self.points[visits], budget)
        starts, ends = np.append(count - 2, visits), np.append(visits, count - 1)
        if (tour := travel.tour_along(self.nodes[visits], paths)) is not None:
            legs = travel.legs_of(tour)
        elif budget.spent():
            return None, False
        else:
            legs = self._table[starts, ends]
            legs[np.flatnonzero([not len(path) for path in paths])] = np.inf
        is_longer = legs - self._table[starts, ends] > _ROUNDING * legs[np.isfinite(legs)].sum()
        if is_longer.any():
            self._table[starts, ends] = np.maximum(legs, self._table[starts, ends])
            self._finish_table()
        return tour, bool(is_longer.any())

    def nearest(self, tour: Tour) -> Indices:
        """The site of each visit's node that is nearest to it."""
        firsts, ends = self.first_site[tour.order], self.first_site[tour.order + 1]
        rows = np.minimum(firsts[:, None] + np.arange(_MAX_SITES_OF_A_REGION), ends[:, None] - 1)
        return firsts + norms(self.points[rows] - tour.points[:, None]).argmin(axis=1)

    def move_to(self, tour: Tour) -> Generator[float, None, None]:
        """Moves the nearest sites to the tour's visits."""
        visits, before = self.nearest(tour), self.points.copy()
        self.points[visits] = tour.points
        if len(moved := np.flatnonzero((before != self.points).any(axis=1))):
            rows = yield from self._travel.table(self.points[moved], self.points)
            self._table[moved], self._table[:, moved] = rows, rows.transpose(1, 0, 2)
            if not self._travel.is_symmetric:
                self._table[:, moved] = yield from self._travel.table(
                    self.points, self.points[moved]
                )
            self._finish_table()

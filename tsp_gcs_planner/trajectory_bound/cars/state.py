"""What a proof has found so far."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

import numpy as np

from tsp_gcs_planner.search.walls.lattice import END, Lattice
from tsp_gcs_planner.search.walls.sweeps import Sweeps
from tsp_gcs_planner.trajectory_bound.cars.cells import (
    SECONDS_PER_LEG,
    Cells,
    least_lengths,
    middles,
)

# A proof ends once its bound is within this share of a curve's length.
_NEAR_ENOUGH = 0.005
# Curves are sought with turns this wide. At the very limit, they may need a loop more when driven.
_DRIVEN_RADIUS = 1.001


@dataclass
class ProofState:
    """Lengths, in turning radii. The `bound` is proven, and is of no use below the `known` one.

    `route` has each stop and its cell on the shortest curve that was found, which has the `length`.
    """

    known: float
    bound: float = 0.0
    length: float = inf
    route: list[tuple[int, Cells]] = field(default_factory=list)

    @property
    def ceiling(self) -> float:
        """The bound that is enough."""
        return (1 - _NEAR_ENOUGH) * self.length

    @property
    def is_done(self) -> bool:
        return max(self.bound, self.known) >= self.ceiling

    def try_order(self, stops: list[int], cells: list[Cells]) -> Iterator[float]:
        """Finds the best curve through the middles of each stop's cells. Yields counted seconds."""
        poses, legs = [middles(own, _DRIVEN_RADIUS) for own in cells], []
        for sources, targets in pairwise(poses):
            legs.append(least_lengths(sources, targets))
            yield SECONDS_PER_LEG * legs[-1].size
        counts = np.insert([*map(len, poses[:-1])], END, len(poses[-1]))
        sweeps = Sweeps(Lattice.chain(len(poses) - 2), counts, legs, inf)
        yield from sweeps.run()
        if (length := _DRIVEN_RADIUS * sweeps.best) < self.length:
            chosen = (own[[site]] for own, (_, site) in zip(cells, sweeps.route))
            self.length, self.route = length, [*zip(stops, chosen)]

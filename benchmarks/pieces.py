"""Proofs for concave polygons, and for a given order."""

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.solver.quality import proofs
from tsp_gcs_planner import AnyOf, Ball, Box, Mission


def nonconvex(bench: Bench) -> None:
    """The cases that their authors closed to 1%, and then those that they did not."""
    cases = bench.cases("nonconvex")
    for closed in (True, False):
        if chosen := [case for case in cases if bool(case.values["peer_seconds"]) == closed]:
            proofs(bench, chosen, 0.01, 30)


def _random_walk(count: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).normal(0, 4, (count, 2)).cumsum(axis=0)


def disks(count: int, seed: int) -> Mission:
    return Mission([Ball(place, 1.0) for place in _random_walk(count, seed)], order="given")


def either_side_of_racks(count: int, seed: int) -> Mission:
    corners = _random_walk(count, seed)[:, None] + [[0, 0], [0, 2]]
    return Mission([AnyOf([*map(Box, pair, pair + 1)]) for pair in corners], order="given")


def given_order(bench: Bench) -> None:
    header("Regions", "Count", "Seconds", "Gap")
    for make, gap in ((disks, 1e-7), (either_side_of_racks, 1e-3)):
        for count in (100, 1_000, 10_000):
            name, mission = make.__name__.replace("_", " "), make(count, bench.seed)
            result = bench.plan(f"given-{make.__name__}-{count}", mission, gap=gap)
            row(name, f"{count:,}", f"{result.solve_seconds:.3f}", f"{result.gap:.3%}")


if __name__ == "__main__":
    run_tables({"nonconvex": nonconvex, "given_order": given_order}, __doc__)

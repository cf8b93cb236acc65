"""Proofs for concave polygons, and for a given order."""

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.solver.quality import proofs
from tsp_gcs_planner import AnyOf, Ball, Box, Mission, Region


def nonconvex(bench: Bench) -> None:
    """The cases that their authors closed to 1%, and then those that they did not."""
    cases = bench.cases("nonconvex")
    for closed in (True, False):
        if chosen := [case for case in cases if bool(case.values["peer_seconds"]) == closed]:
            proofs(bench, chosen, 0.01, 30)


def given_order(bench: Bench) -> None:
    def disk(place: np.ndarray) -> Region:
        return Ball(place, 1.0)

    def rack(place: np.ndarray) -> Region:
        return AnyOf([Box(place + side, place + side + 1) for side in ([0, 0], [0, 2])])

    header("Regions", "Count", "Seconds", "Gap")
    for name, make, gap in (("disks", disk, 1e-7), ("either side of a rack", rack, 1e-3)):
        for count in (100, 1_000, 10_000):
            places = np.random.default_rng(bench.seed).normal(0, 4, (count, 2)).cumsum(axis=0)
            mission = Mission([*map(make, places)], order="given")
            result = bench.plan(f"given-{make.__name__}-{count}", mission, gap=gap)
            row(name, f"{count:,}", f"{result.solve_seconds:.3f}", f"{result.gap:.3%}")


if __name__ == "__main__":
    run_tables({"nonconvex": nonconvex, "given_order": given_order}, __doc__)

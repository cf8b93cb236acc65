"""Reruns the tables of docs/benchmarks.md, and prints them as Markdown."""

from benchmarks.measure import run_tables
from benchmarks.solver import quality, speed
from tsp_gcs_planner.warm_up import warm_up

TABLES = {
    "baseline": speed.small_proofs,
    "gcsopt": speed.against_gcsopt,
    "methods": speed.lattice_against_tree,
    "edge-costs": speed.edge_costs,
    "limits": speed.time_limits,
    "braunschweig": quality.braunschweig,
    "mennell-proofs": quality.mennell_proofs,
    "mennell-tours": quality.mennell_tours,
    "mennell-minute": quality.mennell_minute,
    "medium": quality.medium,
    "large": quality.large,
    "tsplib": quality.tsplib,
}


if __name__ == "__main__":
    warm_up()
    run_tables(TABLES, __doc__)

"""Reruns the tables of docs/benchmarks.md, and prints them as Markdown."""

import argparse
from pathlib import Path

from benchmarks.measure import Bench
from benchmarks.solver import quality, speed
from benchmarks.solver.curves import gap_against_time
from tsp_gcs_planner.warm_up import warm_up

TABLES = {
    "baseline": speed.against_baseline,
    "gcsopt": speed.against_gcsopt,
    "methods": speed.lattice_against_tree,
    "parts": speed.parts,
    "limits": speed.time_limits,
    "braunschweig": quality.braunschweig,
    "mennell-proofs": quality.mennell_proofs,
    "mennell-tours": quality.mennell_tours,
    "medium": quality.medium,
    "large": quality.large,
    "tsplib": quality.tsplib,
    "curves": gap_against_time,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference missions")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--baseline", type=Path, help="the script that `baseline` compares with")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), help="for results")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.data, arguments.out, arguments.seed, arguments.baseline)
    warm_up()
    for name in arguments.only:
        print(f"\n## {name}")
        TABLES[name](bench)


if __name__ == "__main__":
    main()

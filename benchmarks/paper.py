"""Reproduces the paper's four tables and its 100-region comparison, and measures the sub-AGCS.

Prints Markdown, with the paper's figures beside ours.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from time import time
from typing import Any

from tqdm import tqdm

from benchmarks import paper_tables as tables
from benchmarks import paper_trials as trials
from tsp_gcs_planner import generate_mission
from tsp_gcs_planner.plot.bounded import bounded_figure
from tsp_gcs_planner.plot.figure import save_figure
from tsp_gcs_planner.warm_up import warm_up

SIZES = (5, 10, 15)
_LATTICE_SHARE_OF_ONE_SOLVE = 0.1
# What the first table leaves of the minutes is split so, and what a part overruns the rest lose.
_CONIC_SHARES = {
    (trials.exact, 15): 8,
    (trials.exact, 10): 3,
    (trials.exact, 5): 1,
    (trials.relaxations, 15): 4,
    (trials.relaxations, 10): 2,
    (trials.relaxations, 5): 1,
}
# Missions of each size, for every thousand in the heuristic table.
_SUB_AGCS_MISSIONS = {15: 30, 30: 14, 100: 4}


class Runner:
    """Runs trials in several processes, behind one progress bar."""

    def __init__(self, pool: ProcessPoolExecutor, bar: tqdm) -> None:
        self.pool, self.bar = pool, bar

    def __call__(self, name: str, trial: Callable[..., Any], cases: Sequence[Any]) -> list[Any]:
        self.bar.set_description(name)
        outcomes = []
        for outcome in self.pool.map(trial, cases):
            self.bar.update(1 / len(cases))
            outcomes.append(outcome)
        return [outcome for outcome in outcomes if outcome is not None]


def run_conic(run: Runner, arguments: argparse.Namespace) -> tuple[dict, dict]:
    seconds = 60 * arguments.minutes
    deadline = time() + seconds
    cases = [(size, method) for size in range(10, 4, -1) for method in tables.FORMULATIONS]
    trial = partial(trials.formulation, seconds * _LATTICE_SHARE_OF_ONE_SOLVE)
    formulations = dict(zip(cases, run("formulations", trial, cases)))
    outcomes, shares_left = {}, sum(_CONIC_SHARES.values())
    for (kind, size), share in _CONIC_SHARES.items():
        allowed = (deadline - time()) * share / shares_left
        trial = partial(kind, size, time() + allowed, allowed)
        outcomes[kind, size] = run(f"{kind.__name__}, n = {size}", trial, range(arguments.missions))
        shares_left -= share
    return formulations, outcomes


def reproduce(run: Runner, arguments: argparse.Namespace) -> str:
    seeds = range(arguments.missions)
    quick = {n: run(f"heuristics, n = {n}", partial(trials.heuristics, n), seeds) for n in SIZES}
    trial = partial(trials.hundred, arguments.hundred_seconds)
    hundred = dict(zip(tables.HUNDRED, run("100 regions", trial, tables.HUNDRED)))
    if arguments.plot:
        four = {name: result for name, result in hundred.items() if name != "auto"}
        save_figure(bounded_figure(generate_mission(100), four), arguments.plot)
    recombined = {
        n: run(
            f"sub-AGCS, n = {n}",
            partial(trials.sub_agcs, n),
            seeds[: 1 + (count * len(seeds) - 1) // 1000],
        )
        for n, count in _SUB_AGCS_MISSIONS.items()
    }
    formulations, conic = run_conic(run, arguments)
    exact, relaxed = (
        {n: conic[kind, n] for n in SIZES} for kind in (trials.exact, trials.relaxations)
    )
    sections = {
        "Table I": tables.formulations(formulations),
        "Table II": tables.lower_bounds(relaxed, quick),
        "Table III": tables.heuristic_errors(quick),
        "Table IV": tables.times(exact, quick),
        "100 regions": tables.hundred(hundred, trials.matrix_seconds()),
        "The sub-AGCS": tables.sub_agcs(recombined),
    }
    return "\n\n".join(f"### {title}\n\n{table}" for title, table in sections.items()) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=1000, help="of each size")
    parser.add_argument("--minutes", type=float, default=15, help="for the conic programs")
    parser.add_argument("--hundred-seconds", type=float, default=10, help="for 100 regions")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    parser.add_argument("--output", type=Path, help="also write the tables here")
    parser.add_argument("--plot", type=Path, help="draw the 100-region comparison here")
    arguments = parser.parse_args()
    warm_up()
    parts = len(SIZES) + 1 + len(_SUB_AGCS_MISSIONS) + 1 + len(_CONIC_SHARES)
    # The sum of many fractions can pass the total by a rounding error.
    layout = "{desc:26}{percentage:3.0f}% {bar} {elapsed}"
    with (
        ProcessPoolExecutor(arguments.jobs, initializer=trials.warm_up) as pool,
        tqdm(total=parts + 1e-6, bar_format=layout, mininterval=1) as bar,
    ):
        text = reproduce(Runner(pool, bar), arguments)
    print(text)
    if arguments.output:
        arguments.output.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

"""Trajectories of steered vehicles, and the bounds on every drive's trajectory.

Usage: python -m benchmarks.vehicles DATA [--only TABLE...] [--stride N]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.trajectories import flown
from tsp_gcs_planner import InputError, Mission, Result, Vehicle, Weights, load_mission

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.vehicles import KINDS, driven_mission

EXAMPLES = Path(__file__).parents[1] / "examples"
# The references of these sets are valid trajectories, given to seven digits.
_ROUNDING = 1e-6
_MIXED_MISSIONS = 2_000
_MIXED_SECONDS = 0.15


def against_reference(folder: str, bench: Bench) -> None:
    header("Mission", "Regions", "Cost", "Over the reference", "Own gap", "Seconds")
    excesses = []
    for case in bench.cases(folder):
        result, curve = flown(bench, f"{folder}-{case.name}", case.load())
        if curve.lower_bound > case["trajectory_cost"] * (1 + _ROUNDING):
            raise SystemExit(f"{case.name}: the bound {curve.lower_bound} exceeds the reference")
        excesses.append(curve.cost / case["trajectory_cost"] - 1)
        figures = f"{curve.cost:.5g}", f"{excesses[-1]:+.2%}", f"{curve.own_gap:.2%}"
        row(case.name, case.values["n"], *figures, f"{_seconds(result):.1f}")
    row("mean", "", "", f"{mean(excesses):+.2%}", "", "")


def _seconds(result: Result) -> float:
    return result.solve_seconds + (result.trajectory.solve_seconds if result.trajectory else 0)


def on_maps(bench: Bench, most: int) -> Iterator[tuple[str, Mission]]:
    return ((case.name, case.load()) for case in bench.cases("obstacles") if case["n"] <= most)


def cost_with_turns_on_the_spot(mission: Mission, tour: Result) -> float:
    """From rest to rest along each leg of the tour, at full acceleration."""
    legs = np.diff(tour.waypoints, axis=0) @ [1, 1j]
    legs, limits = legs[np.abs(legs) > 1e-6], mission.limits
    turns = np.abs(np.angle(legs[1:] / legs[:-1]))
    firsts = np.flatnonzero(np.append(True, turns > 1e-6))
    lengths = np.add.reduceat(np.abs(legs), firsts)
    peaks = np.minimum(limits.max_speed, np.sqrt(limits.max_acceleration * lengths))
    seconds = (lengths / peaks + peaks / limits.max_acceleration).sum()
    seconds += turns.sum() / limits.max_yaw_rate
    return mission.weights.length * lengths.sum() + mission.weights.time * seconds


def differential(bench: Bench) -> None:
    titles = "Mean over omni", "Worst over omni", "Worst against turning on the spot"
    header("Weights of length and time", "Missions", *titles, "Longest (s)")
    for weights in (Weights(1, 0), Weights(1, 1)):
        figures = []
        for name, mission in on_maps(bench, 50):
            omni = replace(mission, weights=weights, limits=replace(mission.limits, max_yaw_rate=1))
            tour = bench.plan(name, omni)
            _, sliding = flown(bench, f"omni-{name}", omni)
            steered = replace(omni, vehicle=Vehicle("differential"))
            result, curve = flown(bench, f"differential-{weights.time:g}-{name}", steered)
            others = sliding.cost, cost_with_turns_on_the_spot(omni, tour)
            figures.append((*(curve.cost / other - 1 for other in others), _seconds(result)))
        overs, spins, seconds = zip(*figures)
        shares = (f"{share:+.2%}" for share in (mean(overs), max(overs), max(spins)))
        row(f"{weights.length:g}, {weights.time:g}", len(overs), *shares, f"{max(seconds):.1f}")


def with_reversing_car(mission: Mission) -> Mission:
    return replace(mission, vehicle=Vehicle("car", 2 * mission.clearance, reverse=True))


def car(bench: Bench) -> None:
    header("Missions", "Mean over the tour's bound", "Worst", "Longest (s)")
    plans = [
        flown(bench, f"car-{name}", with_reversing_car(one)) for name, one in on_maps(bench, 25)
    ]
    overs = [curve.cost / result.lower_bound - 1 for result, curve in plans]
    seconds = max(_seconds(result) for result, _ in plans)
    row(len(overs), f"{mean(overs):+.2%}", f"{max(overs):+.2%}", f"{seconds:.1f}")


def examples(bench: Bench) -> None:
    header("Example", "Tour's bound", "Own bound", "Cost", "Gap", "Own gap")
    for name in ("warehouse", "warehouse_differential", "tractor", "aeroplane"):
        result, curve = flown(bench, name, load_mission(EXAMPLES / f"{name}.yaml"))
        costs = (f"{cost:.1f}" for cost in (result.lower_bound, curve.lower_bound, curve.cost))
        row(name, *costs, f"{curve.gap:.1%}", f"{curve.own_gap:.1%}")


def mixed(bench: Bench) -> None:
    """Each mission is planned twice. A plan must be valid, and no cheaper than either bound."""
    outcomes: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}
    for seed in range(0, _MIXED_MISSIONS, bench.stride):
        outcome = _outcome(bench, seed)
        outcomes[KINDS[seed % len(KINDS)]][outcome] += 1
    names = [name for name, _ in sum(outcomes.values(), Counter()).most_common()]
    header("Vehicle", *names)
    for kind, counts in outcomes.items():
        row(kind, *(counts[name] for name in names))


def _outcome(bench: Bench, seed: int) -> str:
    mission, plans = driven_mission(seed), []
    for run in (1, 2):
        options = {"seed": bench.seed + run, "time_limit": run * _MIXED_SECONDS}
        try:
            plans.append(flown(bench, f"mixed-{seed}-{run}", mission, **options))
        except InputError as error:
            return type(error).__name__
    (one, curve), (other, other_curve) = plans
    bound = max(curve.lower_bound, other_curve.lower_bound)
    if one.skipped == other.skipped and bound > min(curve.cost, other_curve.cost) * (1 + _ROUNDING):
        raise SystemExit(f"mixed mission {seed}: the bound {bound} exceeds another run's cost")
    return "Planned"


if __name__ == "__main__":
    tables = {folder: partial(against_reference, folder) for folder in ("dubins", "stops")}
    others = {table.__name__: table for table in (differential, car, examples, mixed)}
    run_tables(tables | others, __doc__)

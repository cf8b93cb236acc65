"""Budgets, depots, rewards and windows, beside PyVRP, which must be installed.

Usage: python -m benchmarks.budgets DATA [--only TABLE...] [--stride N]
"""

import csv
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.pyvrp_peer import route_of_pyvrp
from tsp_gcs_planner import (
    Ball,
    Mission,
    NoPlanExists,
    NoPlanFound,
    Point,
    Result,
    State,
    TripBudget,
    Weights,
    load_mission,
    plan,
)
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.model.extents import joint_extent
from tsp_gcs_planner.model.unions import reshaped

# isort: split
from support.routed_missions import brute_force, may_pass_time, routed_mission

_SECONDS = 10.0
_MOST_FOR_SMALL = 12
_SEEDED_MISSIONS = 2_000
# The disks' radius, as a share of the side of the box round the points.
_RADIUS = 0.02


def _shortfall(mission: Mission, reward: float, cost: float, other: tuple[float, float]) -> float:
    """The share by which a plan is worse than another: in reward if there is any, else in cost."""
    return 1 - reward / other[0] if mission.is_optional.any() else cost / other[1] - 1


def _gap(result: Result) -> float:
    return result.reward_bound / result.reward - 1 if result.reward else result.gap


def _along(mission: Mission, order: list[int]) -> Result:
    """The best points in this order, whatever the budget and the windows."""
    visits = [mission.places[place].bare() for place in order]
    plain = replace(mission.unrouted(), regions=visits, order="given")
    return plan(plain, trajectory=False, time_limit=_SECONDS)


def references(bench: Bench) -> None:
    """Each mission as points beside PyVRP, with a trajectory, and as disks."""
    titles = "Over the reference", "Over PyVRP", "Gap", "Seconds", "Driven", "As disks"
    header("Mission", *titles)
    large = []
    for case in bench.cases("budgets"):
        mission, is_small = case.load(), case["n"] <= _MOST_FOR_SMALL
        seconds = 1.0 if is_small else _SECONDS
        result = bench.run(case, time_limit=seconds)
        if mission.is_optional.any() and result.reward_bound < case["reward"]:
            raise SystemExit(f"{case.name}: the bound is below a known reward")
        own, known = (mission, result.reward, result.cost), (case["reward"], case["best_known"])
        driven = bench.plan(f"driven-{case.name}", mission, trajectory=True)
        order = route_of_pyvrp(mission, seconds, bench.seed)
        reward = mission.rewards[order].sum()
        radius = _RADIUS * np.ptp(joint_extent(mission.regions), axis=0).max()
        balls = [Ball(one.inner_point, radius) for one in mission.regions]
        disks = replace(mission, regions=[*map(reshaped, mission.regions, balls)])
        grown = bench.plan(f"disks-{case.name}", disks, time_limit=seconds)
        figures = (
            _shortfall(*own, known),
            _shortfall(*own, (reward, _along(mission, order).cost)),
            _shortfall(mission, driven.reward, driven.cost, known),
            _shortfall(mission, grown.reward, grown.cost, (reward, _along(disks, order).cost)),
        )
        shown = [f"{figure:+.2%}" for figure in figures]
        row(case.name, *shown[:2], f"{_gap(result):.2%}", f"{result.solve_seconds:.2f}", *shown[2:])
        large += [figures] * (not is_small)
    means = [f"{mean(column):+.2%}" for column in zip(*large)]
    row("mean of the larger", *means[:2], "", "", *means[2:])


def orienteering(bench: Bench) -> None:
    """OPLib's files, with true lengths. Their optima are for rounded ones."""
    header("File", "Reward", "Bound", "Under the published", "PyVRP under it", "Bound over reward")
    with open(bench.data / "routing" / "values.csv", newline="", encoding="utf-8") as file:
        entries = [entry for entry in csv.DictReader(file) if entry["kind"] == "orienteering"]
    table = []
    for entry in entries[:: bench.stride]:
        mission, best = (
            load_mission(bench.data / "routing" / entry["file"]),
            float(entry["best_known"]),
        )
        result = bench.plan(entry["file"], mission, time_limit=_SECONDS)
        theirs = mission.rewards[route_of_pyvrp(mission, _SECONDS, bench.seed)].sum()
        table.append((1 - result.reward / best, 1 - theirs / best, _gap(result)))
        figures = (f"{figure:.2%}" for figure in table[-1])
        row(entry["file"], f"{result.reward:g}", f"{result.reward_bound:g}", *figures)
    row("mean", "", "", *(f"{mean(column):.2%}" for column in zip(*table)))


def thousand(bench: Bench) -> None:
    """1,000 disks and three depots on the warehouse map. Run it alone, for its memory."""
    world = load_mission(bench.data / "obstacles" / "warehouse_masked_12a.json")
    low, high = joint_extent(world.regions)
    points = np.random.default_rng(bench.seed).uniform(low, high, (6_000, 2))
    components = free_space_of(world).component_at(points)  # type: ignore[union-attr]
    points = points[components == np.bincount(components[components >= 0]).argmax()]
    mission = replace(
        world,
        regions=[Ball(point, 0.4) for point in points[3:1003]],
        depots=[Point(at, id=f"dock {k}", dwell=30.0) for k, at in enumerate(points[:3])],
        start=State(points[0]),
        weights=Weights(),
        budget=TripBudget(time=180.0),
    )
    header("Time limit", "Seconds", "Calls", "Tour", "Gap", "Trajectory", "Peak MB")
    for seconds in (10.0, 28.0):
        result = bench.plan("thousand", mission, trajectory=True, time_limit=seconds)
        assert result.trajectory is not None
        [peak] = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
        taken = f"{result.solve_seconds + result.trajectory.solve_seconds:.1f}"
        costs = f"{result.cost:.0f}", f"{result.gap:.0%}", f"{result.trajectory.cost:.0f}"
        row(seconds, taken, len(result.order) - 1000, *costs, int(peak) // 1000)


def seeded(bench: Bench) -> None:
    """Small missions that mix the rules, against brute force. Each result is checked."""
    outcomes = Counter[str]()
    for seed in range(bench.seed, bench.seed + _SEEDED_MISSIONS, bench.stride):
        mission = routed_mission(seed)
        best, (tour, driven) = (
            brute_force(mission),
            (_planned(bench, seed, x) for x in (False, True)),
        )
        found = None if isinstance(tour, str) else (tour.reward, tour.cost)
        if found is None or best is None:
            outcome = f"no tour: {tour}" if found == best else "DISAGREES"
        else:
            outcome = "agrees" if np.allclose(found, best, rtol=1e-4) else "DISAGREES"
        is_better = found and (best is None or (found[0], -found[1]) > (best[0], -best[1]))
        if outcome == "DISAGREES" and is_better and may_pass_time(mission):
            outcome = "better, with more calls in a row than brute force tries"
        outcomes[outcome] += 1
        if found:
            outcomes[f"trajectory: {driven if isinstance(driven, str) else 'valid'}"] += 1
    header("Outcome", "Missions")
    for outcome, count in sorted(outcomes.items()):
        row(outcome, count)


def _planned(bench: Bench, seed: int, trajectory: bool) -> Result | str:
    try:
        return bench.plan(
            f"routed-{seed}-{trajectory}", routed_mission(seed), trajectory=trajectory
        )
    except (NoPlanExists, NoPlanFound) as error:
        return "proven" if isinstance(error, NoPlanExists) else "none found"


if __name__ == "__main__":
    tables = (references, orienteering, thousand, seeded)
    run_tables({table.__name__: table for table in tables}, __doc__)

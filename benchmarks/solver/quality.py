"""How good the tours and the bounds are."""

import re
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, Case
from benchmarks.solver import peers
from benchmarks.solver.records import keep_if_record
from tsp_gcs_planner import Progress, Result, generate_mission


def proofs(bench: Bench, cases: list[Case], gap: float, limit: float) -> None:
    runs = [(case, bench.run(case, gap=gap, time_limit=limit)) for case in cases]
    header("Mission", "Regions", "Ours (s)", "Gap", "Peer (s)")
    for case, result in sorted(runs, key=lambda run: -run[1].solve_seconds)[:5]:
        seconds, peer = f"{result.solve_seconds:.2f}", f"{case['peer_seconds']:,.1f}"
        row(case.name, len(result.order), seconds, f"{result.gap:.2%}", peer)
    row(
        f"all: {sum(result.status == 'optimal' for _, result in runs)} of {len(runs)} closed",
        "",
        f"{sum(result.solve_seconds for _, result in runs):.1f}",
        "",
        f"{sum(case['peer_seconds'] for case in cases):,.0f}",
    )


def braunschweig(bench: Bench) -> None:
    proofs(bench, bench.cases("braunschweig"), 0.01, 30)


def mennell_proofs(bench: Bench) -> None:
    proofs(bench, [case for case in bench.cases("mennell") if case["proven_optimal"]], 1e-4, 60)


def mennell_tours(bench: Bench) -> None:
    """Lists the missions that nobody had proven; the mean and the worst are of all."""
    header("Mission", "Length", "Best known", "Above it", "Our bound", "Published bound")
    excesses, beats = [], []
    for case in bench.cases("mennell"):
        result = bench.run(case, time_limit=10)
        keep_if_record(case, result)
        excesses.append(result.cost / case["best_known"] - 1)
        if not case["proven_optimal"]:
            beats.append(result.lower_bound > case["lower_bound"])
            tours = f"{result.cost:.2f}", f"{case['best_known']:.2f}", f"{excesses[-1]:+.2%}"
            row(case.name, *tours, f"{result.lower_bound:.2f}", f"{case['lower_bound']:.2f}")
    for name, summary in (("mean", mean), ("worst", max)):
        row(f"{name} of all {len(excesses)}", "", "", f"{summary(excesses):+.2%}", "", "")
    row("bounds above the published", "", "", "", f"{sum(beats)} of {len(beats)}", "")


def mennell_minute(bench: Bench) -> None:
    """All with 60 s each, which takes over half an hour."""
    header("Mission", "Above the best known", "Gap", "Seconds")
    excesses, proven = [], 0
    for case in bench.cases("mennell"):
        result = bench.run(case, time_limit=60)
        keep_if_record(case, result)
        excesses.append(result.cost / case["best_known"] - 1)
        proven += result.status == "optimal"
        if not case["proven_optimal"]:
            row(
                case.name,
                f"{excesses[-1]:+.2%}",
                f"{result.gap:.2%}",
                f"{result.solve_seconds:.1f}",
            )
    row(f"all {len(excesses)}", f"{mean(excesses):+.3%}", f"{proven} proven", "")


def medium(bench: Bench) -> None:
    header("Mission", "Against the reference after 1 s", "Gap at a limit of 10 s", "Seconds")
    for case in bench.cases("random", "plane_50_") + bench.cases("random", "plane_100_"):
        quick, slow = bench.run(case, time_limit=1), bench.run(case, time_limit=10)
        excess = quick.cost / case["best_known"] - 1
        row(case.name, f"{excess:+.3%}", f"{slow.gap:.2%}", f"{slow.solve_seconds:.1f}")


def _large_run(bench: Bench, size: int, dimension: int) -> tuple[float, Result, float]:
    first_tour: list[float] = []

    def note(progress: Progress) -> None:
        if progress.order and not first_tour:
            first_tour.append(progress.elapsed)

    mission = generate_mission(size, dimension=dimension, seed=bench.seed)
    result = bench.plan(f"generated-{size}-{dimension}", mission, time_limit=30, progress=note)
    # getrusage would give the parent's peak, which a new process inherits.
    [peak] = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    return first_tour[0], result, int(peak) / 1024


def large(bench: Bench) -> None:
    header("Regions", "Dimension", "First tour (s)", "Gap", "Seconds", "Peak memory (MB)")
    for size, dimension in ((1000, 2), (1000, 3), (10_000, 2)):
        # A process of its own, so that the peak is this run's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            first, result, peak = pool.submit(_large_run, bench, size, dimension).result()
        times = f"{first:.3f}", f"{result.gap:.2%}", f"{result.solve_seconds:.1f}"
        row(f"{size:,}", dimension, *times, f"{peak:.0f}")


def tsplib(bench: Bench) -> None:
    """Beside LKH, if elkai is installed."""
    has_lkh = find_spec("elkai") is not None
    lkh_columns = ("LKH above the optimum", "LKH (s)") if has_lkh else ()
    header("Mission", "Above the optimum", "Gap", "Seconds", *lkh_columns)
    for case in bench.cases("tsplib"):
        result, optimum = bench.run(case, time_limit=10), case["optimum_rounded_edges"]
        excess = peers.rounded_length(result.points) / optimum - 1
        cells = [f"{excess:.2%}", f"{result.gap:.2%}", f"{result.solve_seconds:.1f}"]
        if has_lkh:
            points = np.array([region.position for region in case.load().regions])
            length, seconds = peers.lkh(points)
            cells += f"{length / optimum - 1:.2%}", f"{seconds:.1f}"
        row(case.name, *cells)

"""The Markdown tables of `benchmarks.paper`, and the paper's own figures for them.

Those are from Luna and Summers, "Augmented Graphs of Convex Sets and the Traveling Salesman
Problem". Each group of four is a minimum, a maximum, a mean and a median.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.paper_trials import RELAXATIONS, Recombined, Trial
from tsp_gcs_planner import Result

FORMULATIONS = ("agcs_micp", "agcs_relaxation", "tsp_micp", "tsp_relaxation")
HUNDRED = ("bounded_bb", "auto", "convex_bb", "two_opt", "greedy")
_SAME = 1e-4
_NONE = ""

_PAPER_SECONDS_FROM_5 = {
    "tsp_micp": (0.060, 0.103, 0.210, 0.342, 0.688, 0.846),
    "tsp_relaxation": (0.059, 0.093, 0.207, 0.322, 0.494, 0.515),
    "agcs_micp": (1.706, 3.946, 13.835, None, None, None),
    "agcs_relaxation": (1.149, 3.119, 8.874, 25.630, 78.844, 283.083),
}
_PAPER_BOUND_ERRORS = {
    (5, "tsp_relaxation"): (0, 8.3149, 0.3098, 0),
    (5, "mot_relaxation"): (0, 37.5399, 13.9328, 13.6382),
    (5, "weighted_one_tree"): (1.8425, 20.4760, 8.1226, 7.7885),
    (10, "tsp_relaxation"): (0, 46.8659, 9.5147, 7.3151),
    (10, "mot_relaxation"): (0.6394, 37.2274, 17.6601, 17.3583),
    (10, "weighted_one_tree"): (5.1431, 25.4632, 12.6156, 12.4332),
    (15, "tsp_relaxation"): (0, 45.5472, 11.4167, 10.2663),
    (15, "mot_relaxation"): (0.2390, 39.5733, 19.3372, 19.0573),
    (15, "weighted_one_tree"): (7.6061, 29.3082, 15.9977, 15.7947),
}
_PAPER_OPTIMAL_TOURS = {5: 952, 10: 787, 15: 620}
_PAPER_TOUR_ERRORS = {
    5: (0, 2.2001, 0.0265, 0),
    10: (0, 8.8633, 0.1652, 0),
    15: (0, 5.2269, 0.2531, 0),
}
_PAPER_SECONDS = {
    (5, "tsp_micp"): (0.0719, 2.6018, 0.8190, 0.7723),
    (5, "bounded_bb"): (0.0271, 0.2145, 0.0568, 0.0546),
    (10, "tsp_micp"): (0.6161, 125.0094, 9.9258, 8.3040),
    (10, "bounded_bb"): (0.1109, 0.4598, 0.2165, 0.2104),
    (15, "tsp_micp"): (8.3237, 262.2574, 59.0369, 53.3447),
    (15, "bounded_bb"): (0.2417, 1.1175, 0.4995, 0.4898),
}
_STATISTICS = ("Min", "Max", "Mean", "Median")


def _markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _statistics(values: Sequence[float], paper: Sequence[float] | None, style: str) -> list[str]:
    """Ours, with the paper's in brackets."""
    cells = [
        format(each(values), style) if values else "-" for each in (min, max, np.mean, np.median)
    ]
    if paper is None:
        return cells
    return [f"{cell} ({theirs:{style}})" for cell, theirs in zip(cells, paper)]


def _percent(excess: float, optimum: float) -> float:
    """An error within the paper's tolerance counts as none; a negative one beyond it is shown."""
    return 100 * excess / optimum if abs(excess) > _SAME * optimum else 0.0


def _finished(result: Result) -> bool:
    return result.stop_reason in ("gap_reached", "finished") and not result.notes


def formulations(outcomes: dict[tuple[int, str], Trial]) -> str:
    rows = []
    for method, paper in _PAPER_SECONDS_FROM_5.items():
        for size, theirs in enumerate(paper, 5):
            trial, cells = outcomes[size, method], [_NONE, _NONE, "refused", _NONE]
            if (result := trial.results.get(method)) is not None:
                seconds = f"{'' if _finished(result) else 'stopped at '}{result.solve_seconds:.3g}"
                costs = (f"{result.cost:.4f}", f"{result.lower_bound:.4f}")
                cells = [*costs, seconds, result.solver or _NONE]
            cells[2] += f" ({theirs or 'intractable'})"
            rows.append([f"`{method}`", size, f"{trial.optimum:.4f}", *cells])
    return _markdown(("Method", "n", "Optimum", "Tour", "Bound", "Seconds", "Solver"), rows)


def lower_bounds(relaxed: dict[int, list[Trial]], quick: dict[int, list[Trial]]) -> str:
    rows = []
    for size in quick:
        for method in (*RELAXATIONS, "weighted_one_tree", "auto"):
            errors = [
                _percent(trial.optimum - trial.results[method].lower_bound, trial.optimum)
                for trial in (relaxed if method in RELAXATIONS else quick)[size]
                if _finished(trial.results[method])
            ]
            paper = _PAPER_BOUND_ERRORS.get((size, method))
            rows.append([size, f"`{method}`", len(errors), *_statistics(errors, paper, ".2f")])
    return _markdown(("n", "Bound", "Missions", *(f"{name} %" for name in _STATISTICS)), rows)


def heuristic_errors(quick: dict[int, list[Trial]]) -> str:
    rows = []
    for size, trials in quick.items():
        costs = {"Algorithm 2's last tour": [trial.last_tour_cost for trial in trials]}
        for method in ("bounded_bb", "auto"):
            costs[f"`{method}`"] = [trial.results[method].cost for trial in trials]
        for index, (name, found) in enumerate(costs.items()):
            errors = [_percent(cost - t.optimum, t.optimum) for cost, t in zip(found, trials)]
            optimal, paper = f"{errors.count(0)}", None
            if index == 0:
                optimal, paper = (
                    f"{optimal} ({_PAPER_OPTIMAL_TOURS[size]})",
                    _PAPER_TOUR_ERRORS[size],
                )
            rows.append([size, name, len(errors), optimal, *_statistics(errors, paper, ".3f")])
    header = ("n", "Method", "Missions", "Optimal", *(f"{name} %" for name in _STATISTICS))
    return _markdown(header, rows)


def times(exact: dict[int, list[Trial]], quick: dict[int, list[Trial]]) -> str:
    rows = []
    for size in quick:
        for method, source in (("tsp_micp", exact), ("bounded_bb", quick), ("auto", quick)):
            results = [trial.results[method] for trial in source[size]]
            count = f"{len(results)}"
            if stopped := sum(not _finished(result) for result in results):
                count += f", {stopped} stopped early"
            solvers = "".join(f" on {name}" for name in {each.solver for each in results} if name)
            seconds = [result.solve_seconds for result in results]
            cells = _statistics(seconds, _PAPER_SECONDS.get((size, method)), ".3g")
            rows.append([size, f"`{method}`{solvers}", count, *cells])
    return _markdown(("n", "Method", "Missions", *(f"{name} s" for name in _STATISTICS)), rows)


def hundred(results: dict[str, Result], matrix_seconds: float) -> str:
    rows = [["bounded cost matrix", _NONE, _NONE, _NONE, f"{matrix_seconds:.3g} (10)", _NONE]]
    for method in ("greedy", "two_opt", "bounded_bb", "convex_bb", "auto"):
        result = results[method]
        costs = (result.cost, result.bounded_cost, result.lower_bound)
        cells = [_NONE if cost is None else f"{cost:.2f}" for cost in costs]
        seconds = f"{result.solve_seconds:.3g}{' (60)' if method.endswith('_bb') else ''}"
        rows.append([f"`{method}`", *cells, seconds, result.stop_reason])
    return _markdown(("Method", "Realized cost", "Bounded cost", "Bound", "Seconds", "Stop"), rows)


def _gains(before: np.ndarray, after: np.ndarray) -> str:
    gains = (before - after) / before
    return f"{(gains > _SAME).sum()}, {100 * gains.mean():+.2f}%"


def sub_agcs(outcomes: dict[int, list[Recombined]]) -> str:
    rows = []
    for size, trials in outcomes.items():
        all_of = Recombined(*np.transpose(trials))
        pairs = (
            (all_of.candidate, all_of.recombined),
            (all_of.auto, all_of.recombined),
            (all_of.auto_candidate, all_of.auto_recombined),
        )
        seconds = f"{np.mean(all_of.seconds):.2f}"
        rows.append([size, len(trials), seconds, *(_gains(*pair) for pair in pairs)])
    against = (
        "its best candidate",
        "`auto` at equal time",
        "the best of 4 `auto` tours, over those",
    )
    return _markdown(("n", "Missions", "Mean s", *(f"Against {each}" for each in against)), rows)

"""Tours and proofs among obstacles in the plane."""

from statistics import mean

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables

# For each size: the seconds allowed, and the gap asked for.
_SMALL, _LARGE = (1.0, 1e-3), (10.0, 1e-4)
_GHOST_GAPS = (1e-2, 1e-4)
_MOST_FOR_SMALL = 12


def maps(bench: Bench) -> None:
    """Round trips on real maps and among rocks."""
    header("Mission", "Seconds", "Gap", "Over the reference")
    groups: dict[str, list[tuple[float, float, float]]] = {}
    for case in bench.cases("obstacles"):
        seconds, gap = _SMALL if case["n"] <= _MOST_FOR_SMALL else _LARGE
        result = bench.run(case, time_limit=seconds, gap=gap)
        figures = (result.solve_seconds, result.gap, result.cost / case["best_known"] - 1)
        row(case.name, f"{figures[0]:.2f}", f"{figures[1]:.2%}", f"{figures[2]:+.2%}")
        groups.setdefault(case.name.rpartition("_")[2].rstrip("ab"), []).append(figures)
    _summarize(groups | {"all": [figures for group in groups.values() for figures in group]})


def ghost(bench: Bench) -> None:
    """Touch each polygon without leaving their union."""
    cases, groups = bench.cases("ghost"), {}
    for gap in _GHOST_GAPS:
        results = [bench.run(case, time_limit=_LARGE[0], gap=gap) for case in cases]
        groups[f"to {gap:.2%}"] = [
            (result.solve_seconds, result.gap, result.cost / case["best_known"] - 1)
            for case, result in zip(cases, results)
        ]
    _summarize(groups)
    for name, group in groups.items():
        print(f"\n{sum(figures[0] for figures in group):.1f} s in all {name}.")
    print(f"\nGHOST reports {sum(case['peer_seconds'] for case in cases):.0f} s.")


def _summarize(groups: dict[str, list[tuple[float, float, float]]]) -> None:
    header("Set", "Missions", "Longest, s", "Mean gap", "Worst gap", "Mean over", "Worst over")
    for name, group in groups.items():
        seconds, gaps, overs = zip(*group)
        figures = (f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{mean(overs):+.2%}")
        row(name, len(group), f"{max(seconds):.2f}", *figures, f"{max(overs):+.2%}")


if __name__ == "__main__":
    run_tables({"maps": maps, "ghost": ghost}, __doc__)

"""Tours and proofs among obstacles in the plane."""

from statistics import mean

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables

# For each size: the seconds allowed, and the gap asked for.
_SMALL, _LARGE, _GHOST = (1.0, 1e-3), (10.0, 1e-4), (10.0, 1e-2)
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
    header("Mission", "Regions", "Seconds", "Gap", "Over GHOST")
    found, cases = [], bench.cases("ghost")
    for case in cases:
        result = bench.run(case, time_limit=_GHOST[0], gap=_GHOST[1])
        found.append((result.solve_seconds, result.gap, result.cost / case["best_known"] - 1))
        seconds, gap, over = found[-1]
        row(case.name, case.values["n"], f"{seconds:.2f}", f"{gap:.2%}", f"{over:+.2%}")
    _summarize({"all": found})
    theirs = sum(case["peer_seconds"] for case in cases)
    print(f"\n{sum(figures[0] for figures in found):.1f} s in all; GHOST reports {theirs:.0f} s.")


def _summarize(groups: dict[str, list[tuple[float, float, float]]]) -> None:
    header("Size", "Missions", "Longest, s", "Mean gap", "Worst gap", "Mean over", "Worst over")
    for name, group in groups.items():
        seconds, gaps, overs = zip(*group)
        figures = (f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{mean(overs):+.2%}")
        row(name, len(group), f"{max(seconds):.2f}", *figures, f"{max(overs):+.2%}")


if __name__ == "__main__":
    run_tables({"maps": maps, "ghost": ghost}, __doc__)

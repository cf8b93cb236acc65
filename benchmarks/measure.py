"""The reference missions, and planning one with its result checked and kept."""

import argparse
import csv
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

from tsp_gcs_planner import Mission, Result, load_mission, plan, save_mission, save_result

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support.validity import faults

# How far under the true optimum a published tour may lie, by its rounding or its misses.
_SLACK = {"random": 1e-7, "mennell": 5e-5, "braunschweig": 5e-4, "nonconvex": 5e-4}
# The other sets give their tours to seven digits or so.
_LEAST_SLACK = 1e-6
# These give a tour's cost with each edge rounded, so it limits no bound.
_ROUNDED = ("tsplib", "gtsplib")


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    values: dict[str, str]
    slack: float

    def load(self) -> Mission:
        if "radius_factor" not in self.values:
            return load_mission(self.path)
        return load_mission(self.path, radius_scale=self["radius_factor"], dimension=2)

    def __getitem__(self, column: str) -> float:
        return float(self.values.get(column) or inf)


@dataclass(frozen=True)
class Bench:
    data: Path
    out: Path
    seed: int
    baseline: Path | None = None
    stride: int = 1

    def cases(self, folder: str, prefix: str = "") -> list[Case]:
        suffix = ".tsp" if folder == "tsplib" else ".json"
        with open(self.data / folder / "values.csv", newline="", encoding="utf-8") as file:
            entries = [
                entry for entry in csv.DictReader(file) if entry["instance"].startswith(prefix)
            ]
        return [
            Case(
                entry["instance"],
                self.data / folder / entry.get("file", entry["instance"] + suffix),
                entry,
                inf if folder in _ROUNDED else _SLACK.get(folder, _LEAST_SLACK),
            )
            for entry in entries[:: self.stride]
        ]

    def run(self, case: Case, **options: Any) -> Result:
        result = self.plan(f"{case.path.parent.name}-{case.name}", case.load(), **options)
        if result.lower_bound > case["best_known"] * (1 + case.slack):
            raise SystemExit(f"{case.name}: the bound {result.lower_bound} exceeds a known tour")
        return result

    def plan(self, name: str, mission: Mission, **options: Any) -> Result:
        """Saves the mission and the result, so that any other checker can read them."""
        result = plan(mission, **{"seed": self.seed, "trajectory": False, **options})
        if found := faults(mission, result):
            raise SystemExit(f"{name}: {found}")
        save_mission(mission, self.out / f"{name}.mission.json")
        save_result(result, self.out / f"{name}.result.json")
        return result


def run_tables(
    tables: Mapping[str, Callable[[Bench], None]], description: str | None, needs_data: bool = True
) -> None:
    """A benchmark's command line: prints the tables that it names."""
    parser = argparse.ArgumentParser(description=description)
    parser.set_defaults(data=Path())
    if needs_data:
        parser.add_argument("data", type=Path, help="the folder of reference missions")
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--stride", type=int, default=1, help="run every so many cases")
    parser.add_argument("--baseline", type=Path, help="a solver to compare with")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"), help="for results")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(given.data, given.out, given.seed, given.baseline, given.stride)
    for name in given.only:
        print(f"\n## {name}")
        tables[name](bench)

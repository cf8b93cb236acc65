"""Exports seeded sites for each autopilot, and flies them on the tests' simulated vehicle."""

import argparse
import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.markdown import header, row
from tsp_gcs_planner import InputError, PlannerError

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.autopilots import exported, faults_of_flight, planned
from support.flight_sites import site_of

# What each export is written for, and the vehicles that fly it.
FLOWN_BY = {"px4": ["px4"], "ardupilot": ["ardupilot"], None: ["px4", "ardupilot"]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.flights", description=__doc__)
    parser.add_argument("data", nargs="?", help="not needed: the sites are seeded")
    parser.add_argument("--count", type=int, default=1_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    logging.getLogger("tsp_gcs_planner").setLevel(logging.ERROR)
    outcomes: Counter[tuple[str | None, str]] = Counter()
    seconds, seed = [], given.first - 1
    with tempfile.TemporaryDirectory() as name:
        while len(seconds) < given.count * len(FLOWN_BY):
            site = site_of(seed := seed + 1)
            try:
                mission, result = planned(site, Path(name))
            except InputError:
                # Obstacles may wall a target in, and then there is no tour to export.
                continue
            for autopilot, vehicles in FLOWN_BY.items():
                began = perf_counter()
                try:
                    files = exported(mission, result, Path(name), autopilot)
                    faults = None
                except PlannerError as error:
                    outcome, faults = "refused", [str(error)]
                seconds.append((perf_counter() - began) / 2)
                if faults is None:
                    faults = [x for kind in vehicles for x in faults_of_flight(site, *files, kind)]
                    outcome = "unsafe" if faults else "safe"
                outcomes[autopilot, outcome] += 1
                if faults:
                    print(
                        f"seed {seed}, {autopilot}: {outcome}: {'; '.join(faults)}", file=sys.stderr
                    )
    header("Written for", "Safe", "Refused", "Unsafe")
    for autopilot in FLOWN_BY:
        row(autopilot or "both", *(outcomes[autopilot, x] for x in ("safe", "refused", "unsafe")))
    print(
        f"an export takes {median(seconds):.2f} s at the median, and {max(seconds):.2f} s at most"
    )
    raise SystemExit(any(outcome == "unsafe" for _, outcome in outcomes))


if __name__ == "__main__":
    main()

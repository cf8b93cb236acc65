"""Plans seeded missions over many orders of magnitude, each also with its regions shuffled."""

import argparse
import sys
from collections import Counter
from pathlib import Path

from benchmarks.markdown import header, row
from tsp_gcs_planner import PlannerError

sys.path.append(str(Path(__file__).parents[1] / "test"))
from support.wide_range import wide_range_faults

KINDS = {"invalid": "Invalid plans", "bound": "Bounds above the other tour", "given up": "Given up"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.wide_range", description=__doc__)
    parser.add_argument("data", nargs="?", help="not needed: the missions are seeded")
    parser.add_argument("--count", type=int, default=5_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--no-trajectory", action="store_true")
    given = parser.parse_args()
    missions: Counter[str] = Counter()
    for seed in range(given.first, given.first + given.count):
        try:
            found = wide_range_faults(seed, 5.0, not given.no_trajectory)
        except PlannerError as error:
            found = [("invalid", repr(error))]
        missions.update({kind for kind, _ in found})
        for kind, details in dict(found).items():
            print(f"seed {seed}: {kind}: {details}", file=sys.stderr)
    header("Missions", *KINDS.values())
    row(f"{given.count:,}", *(missions[kind] for kind in KINDS))
    raise SystemExit(bool(missions))


if __name__ == "__main__":
    main()

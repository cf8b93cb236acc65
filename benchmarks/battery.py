"""Seeded rounds in simulated time, with a battery that drains 30% faster than planned.

Usage: python -m benchmarks.battery [--seeds N]
"""

import argparse
import sys
from itertools import product
from math import dist
from pathlib import Path
from statistics import mean

sys.path.append(str(Path(__file__).parents[1] / "test"))

from support.executions import HOME, battery_site


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    cases = list(product(["omni", "differential", "car"], ["time", "length"], seeds))
    for relief in ("depot", "optional", "none"):
        sites = [battery_site(relief, *case).run() for case in cases]
        home = sum(not x.execution.error and dist(x.robot.position, HOME) < 0.3 for x in sites)
        print(
            f"{relief}: {home} of {len(sites)} got home; "
            f"lowest charge {min(x.lowest_charge for x in sites):.1%}; "
            f"visits {mean(len(x.ids()) for x in sites):.1f}; "
            f"plans {mean(x.execution.record.plans for x in sites):.1f}"
        )


if __name__ == "__main__":
    main()

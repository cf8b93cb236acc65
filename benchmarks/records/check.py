"""Checks the saved record tours against Mennell's original files, with the standard library alone.

    python benchmarks/records/check.py FOLDER

FOLDER holds his 2D, 3D and RND folders. A record is a closed polygon. It must pass through the
depot and through every disk, and be shorter than the best tour that was known before.
"""

import json
import math
import re
import sys
from pathlib import Path

Point = tuple[float, ...]
# How far a tour may miss a disk, which covers the rounding of its points.
TOLERANCE = 1e-8


def read_disks(path: Path, radius_factor: float) -> list[tuple[Point, float]]:
    """A line is `x y z radius demand`, of which z is dropped. A comment gives the depot."""
    text = path.read_text(encoding="latin-1")
    [depot] = re.findall(r"//\s*Depot(?: is|:)\s*([-\d.]+),\s*([-\d.]+)", text)
    disks = [(tuple(map(float, depot)), 0.0)]
    for line in text.splitlines():
        if words := line.partition("//")[0].split():
            x, y, _, radius = map(float, words[:4])
            disks.append(((x, y), radius * radius_factor))
    return disks


def distance_to_leg(point: Point, start: Point, end: Point) -> float:
    along = sum((p - s) * (e - s) for p, s, e in zip(point, start, end))
    share = min(1.0, max(0.0, along / (math.dist(start, end) ** 2 or 1.0)))
    return math.dist(point, [s + share * (e - s) for s, e in zip(start, end)])


def holds(path: Path, folder: Path) -> bool:
    record = json.loads(path.read_text(encoding="utf-8"))
    points, disks = record["points"], read_disks(folder / record["file"], record["radius_factor"])
    legs = list(zip(points, points[1:] + points[:1]))
    length = sum(math.dist(*leg) for leg in legs)
    miss = max(min(distance_to_leg(at, *leg) for leg in legs) - radius for at, radius in disks)
    is_record = miss <= TOLERANCE and length < record["best_known"]
    print(
        f"{path.stem}: length {length:.4f} against {record['best_known']}, {len(disks)} disks, "
        f"worst miss {max(miss, 0):.1e}: {'a record' if is_record else 'NO RECORD'}"
    )
    return is_record


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    verdicts = [
        holds(one, Path(sys.argv[1])) for one in sorted(Path(__file__).parent.glob("*.json"))
    ]
    sys.exit(0 if verdicts and all(verdicts) else 1)

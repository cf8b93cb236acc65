"""The hand-written geometry of the plane beside Shapely, SciPy and contourpy, in CPU time.

Each mission is planned once while the calls of five jobs are recorded. The calls are then repeated,
by our code and by a library's. The library is spared all that it would need besides, such as
building SciPy's graph or linking Shapely's triangles.

Usage: python -m benchmarks.libraries DATA
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

import contourpy
import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from benchmarks.maps import racks
from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from tsp_gcs_planner import Mission, load_mission, plan
from tsp_gcs_planner.freespace.plane import mesh, world
from tsp_gcs_planner.freespace.plane.area import Area
from tsp_gcs_planner.freespace.plane.barriers import hulls_of
from tsp_gcs_planner.freespace.plane.router import Router
from tsp_gcs_planner.warm_up import load_everything

# Each job's owner and name.
_JOBS = {
    "outline": (world, "grown_cells"),
    "triangulation": (mesh, "triangulate"),
    "costs": (Router, "fill_in_slices"),
    "paths": (Router, "paths"),
    "hulls": (Area, "_holds"),
}
# A job that is quicker than this is run three times, and the best run counts.
_REPEAT_BELOW_SECONDS = 0.3


def _missions(bench: Bench) -> Iterator[tuple[str, Mission]]:
    yield "warehouse example", load_mission(Path(__file__).parents[1] / "examples/warehouse.yaml")
    for name in ("depot_25", "warehouse_masked_25", "willow_25"):
        yield name, bench.cases("obstacles", name)[0].load()
    yield "noisy racks", racks(1265, 25, True, bench.seed)


def _recorded_plan(mission: Mission) -> tuple[float, dict[str, list[tuple]]]:
    """The CPU seconds of a plan in a new world, and the arguments of each job's calls."""
    calls = defaultdict(list)

    def recorder(job: str, function: Callable) -> Callable:
        return lambda *arguments: calls[job].append(arguments) or function(*arguments)

    with ExitStack() as stack:
        for job, (owner, name) in _JOBS.items():
            stack.enter_context(patch.object(owner, name, recorder(job, getattr(owner, name))))
        began = process_time()
        plan(mission, gap=1e-2, time_limit=60)
        return process_time() - began, calls


def _seconds(calls: list[Callable[[], Any]]) -> float:
    runs: list[float] = []
    while not runs or (len(runs) < 3 and runs[0] < _REPEAT_BELOW_SECONDS):
        began = process_time()
        for call in calls:
            if isinstance(result := call(), Iterator):
                list(result)
        runs.append(process_time() - began)
    return min(runs)


def _by_union(rectangles: np.ndarray, radius: float, _: bool) -> Callable:
    return lambda: shapely.union_all(shapely.box(*rectangles.T)).simplify(0).buffer(radius, 4)


def _by_contours(rectangles: np.ndarray, radius: float, _: bool) -> Callable:
    """Marching squares cut the cells' corners, so this outline would not even be safe."""
    cells = np.zeros(rectangles.max(axis=0)[:1:-1] + 4)
    for left, bottom, right, top in rectangles + 2:
        cells[bottom:top, left:right] = 1

    def outline() -> Any:
        tracer = contourpy.contour_generator(z=cells, fill_type="ChunkCombinedOffsetOffset")
        (points,), (rings,), (shells,) = tracer.filled(0.5, 2)
        parts = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, shells))
        simple = shapely.simplify(parts, 0, preserve_topology=False)
        return shapely.union_all(shapely.buffer(simple, radius, quad_segs=4))

    return outline


def _polygons(walls: np.ndarray) -> Any:
    return shapely.build_area(shapely.multilinestrings(walls))


def _by_triangles(walls: np.ndarray, _: float) -> Callable:
    return partial(shapely.constrained_delaunay_triangles, _polygons(walls))


def _by_dijkstra(router: Router, sources: np.ndarray, limit: float, wants_paths: bool) -> Callable:
    """On the tangent graph, with the sources as its only sites. No last leg is taken."""
    graph, sites, sources = router._graph, router._sites, np.unique(sources)
    first, ends, costs = [graph.links.first], [graph.links.states], [graph.costs]
    for site in sources:
        ends.append(sites.links.states[sites.links.first[site] : sites.links.first[site + 1]])
        lengths = np.linalg.norm(graph.corners[ends[-1] >> 1] - sites.points[site], axis=1)
        costs.append((graph.length_weight + graph.speed_weight) * lengths)
        first.append(first[-1][-1:] + len(lengths))
    count = len(graph.links.first) - 1 + len(sources)
    matrix = csr_matrix(tuple(map(np.concatenate, (costs, ends, first))), (count, count))
    starts = np.arange(count - len(sources), count)
    return partial(dijkstra, matrix, indices=starts, limit=limit, return_predecessors=wants_paths)


def _by_costs(router: Router, _: Any, sources: np.ndarray, __: Any, limit: float) -> Callable:
    return _by_dijkstra(router, sources, limit, False)


def _by_paths(router: Router, sources: np.ndarray, targets: np.ndarray) -> Callable:
    """Only for the paths that bend, and no farther than the dearest of them."""
    bent = np.array([len(path) > 2 for path in router.paths(sources, targets)], bool)
    limit = router.costs(sources[bent], targets[bent]).diagonal().max(initial=0)
    return _by_dijkstra(router, sources[bent], limit, True)


def _by_covers(polygons: dict[Area, Any], area: Area, hulls: np.ndarray, _: float) -> Callable:
    if area not in polygons:
        triangles = area.mesh.triangles
        polygons[area] = _polygons(mesh.wall_segments(area.mesh, np.flatnonzero(triangles.is_wall)))
        shapely.prepare(polygons[area])
    return lambda: shapely.covers(polygons[area], hulls_of(hulls))


def jobs(bench: Bench) -> None:
    load_everything()
    plan(racks(300, 20, True, bench.seed), time_limit=1)
    rivals = [
        ("outline", "Shapely", _by_union),
        ("outline", "contourpy and Shapely", _by_contours),
        ("triangulation", "Shapely", _by_triangles),
        ("costs", "SciPy", _by_costs),
        ("paths", "SciPy", _by_paths),
        ("hulls", "Shapely", partial(_by_covers, {})),
    ]
    header("Mission", "Plan, ms", "Job", "Ours, ms", "Library", "Its ms", "Ratio", "Plan with it")
    for name, mission in _missions(bench):
        whole, calls = _recorded_plan(mission)
        for job, library, rival in rivals:
            ours = _seconds([partial(getattr(*_JOBS[job]), *call) for call in calls[job]])
            theirs = _seconds([rival(*call) for call in calls[job]])
            figures = f"{1e3 * ours:.1f}", library, f"{1e3 * theirs:.1f}", f"{theirs / ours:.1f}"
            row(name, f"{1e3 * whole:.0f}", job, *figures, f"{(theirs - ours) / whole:+.0%}")


if __name__ == "__main__":
    run_tables({"jobs": jobs}, __doc__)

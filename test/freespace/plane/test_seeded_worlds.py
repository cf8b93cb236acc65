from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.planar_worlds import KINDS, SEAL, blocked_of, brute_costs, free_of, seeded_world

from tsp_gcs_planner.freespace.plane.space import PlanarSpace

# Between them these have a clearance and none, UTM coordinates, and a lopsided cost.
pytestmark = [pytest.mark.parametrize("kind", KINDS), pytest.mark.parametrize("seed", [2, 4, 11])]


def is_truly_free(mission, offset, geometry, clearance=None):
    clearance = mission.clearance if clearance is None else clearance
    if clearance > 10 * SEAL:
        if shapely.distance(blocked_of(mission, offset), geometry).min() < clearance - SEAL:
            return False
    elif shapely.union_all(blocked_of(mission, offset)).buffer(-SEAL).intersects(geometry):
        return False
    if mission.clearance:
        return (
            not mission.keep_in
            or shapely.covers(_keep_in(mission, offset), shapely.get_parts(geometry)).all()
        )
    return shapely.covers(
        free_of(mission, offset, True).buffer(20 * SEAL), shapely.get_parts(geometry)
    ).all()


def _keep_in(mission, offset):
    return free_of(replace(mission, obstacles=()), offset, True)


def awkward_sites(space, offset, rng, count):
    """Free points: in the open, on the boundary's edges, and at its corners."""
    edges = space.edges_in_box(offset - 5, offset + 15)
    chosen = edges[rng.integers(len(edges), size=2 * count)]
    shares = np.r_[np.zeros(count), rng.random(count)][:, None]
    inner = offset + rng.uniform(0, 10, (4 * count, 2))
    inner = inner[space.component_at(inner) >= 0][:count]
    return np.vstack([chosen[:, 0] + shares * (chosen[:, 1] - chosen[:, 0]), inner])


def test_costs_agree_with_brute_force(kind, seed):
    mission, offset = seeded_world(kind, seed)
    generous, mean = (free_of(mission, offset, way) for way in (True, False))
    points = np.random.default_rng(seed).uniform(0, 10, (60, 2))
    points = points[shapely.contains_xy(mean, *points.T)][:10]
    router = PlanarSpace(mission).router(mission)
    sites = router.add(points + offset)
    costs = router.costs(sites, sites)
    assert (brute_costs(mission, generous, points) <= costs + 1e-3).all()
    assert (costs <= brute_costs(mission, mean, points) + 1e-3).all()


def test_paths_from_the_boundary_are_free_and_cost_what_was_said(kind, seed):
    mission, offset = seeded_world(kind, seed)
    space = PlanarSpace(mission)
    points = awkward_sites(space, offset, np.random.default_rng(seed), 5)
    labels, router = space.component_at(points), space.router(mission)
    sites = router.add(points)
    costs = router.costs(sites, sites)
    assert labels.min() >= 0
    assert (np.isfinite(costs) == (labels[:, None] == labels)).all()
    limit = np.median(costs[np.isfinite(costs)])
    limited = router.costs(sites, sites, limit + 1e-6)
    assert limited == pytest.approx(np.where(costs <= limit + 1e-6, costs, np.inf))
    sources, targets = np.nonzero(np.isfinite(costs))
    paths = router.paths(sources, targets)
    found = np.array([mission.leg_costs(np.diff(path, axis=0)).sum() for path in paths])
    assert found == pytest.approx(costs[sources, targets], abs=1e-5)
    legs = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    assert space.covers(legs).all() and space.sees(legs[:, 0], legs[:, 1]).all()
    long_legs = legs[(legs[:, 0] != legs[:, 1]).any(axis=1)]
    assert is_truly_free(mission, offset, shapely.multilinestrings(long_legs - offset))


def test_cells_hold_their_hulls_and_are_free(kind, seed):
    mission, offset = seeded_world(kind, seed)
    space, rng = PlanarSpace(mission), np.random.default_rng(seed)
    router = space.router(mission)
    sites = router.add(awkward_sites(space, offset, rng, 2))
    paths = [path for path in router.paths(sites, np.roll(sites, 1)) if len(path)]
    legs = [path[k : k + 2][[0, 1, 1, 0]] for path in paths for k in range(len(path) - 1)]
    # A solver's iterates stray into a wall by a little.
    legs += [leg + rng.uniform(-1e-8, 1e-8, 2) for leg in legs]
    blobs = offset + rng.uniform(0, 10, (30, 1, 2)) + rng.uniform(-0.5, 0.5, (30, 4, 2))
    hulls = np.array([*legs, *blobs[space.covers(blobs)]])
    ranges, normals, offsets = space.cells_around(hulls, np.full(len(hulls), 2.0))
    cells = []
    for hull, first, last in zip(hulls, ranges, ranges[1:]):
        assert ((hull - hull[0]) @ normals[first:last].T <= offsets[first:last] + SEAL).all()
        cell = shapely.box(-50, -50, 50, 50)
        for normal, reach in zip(normals[first:last], offsets[first:last]):
            base, along = hull[0] - offset + normal * reach, 200 * normal[::-1] * [1, -1]
            cell &= shapely.Polygon([base + along, base - along, base - 200 * normal])
        cells.append(cell)
    roomy = [cell for cell in cells if cell.area > SEAL]
    assert is_truly_free(mission, offset, shapely.GeometryCollection(roomy))
    assert len(roomy) >= 0.9 * len(cells)


def test_covers_is_the_true_judge(kind, seed):
    mission, offset = seeded_world(kind, seed)
    rng = np.random.default_rng(seed)
    hulls = rng.uniform(1, 9, (200, 1, 2)) + rng.uniform(-0.8, 0.8, (200, 3, 2))
    hulls[:60, 2] = hulls[:60, 1]
    shapes = shapely.convex_hull(shapely.multipoints(hulls))
    gaps = shapely.distance(shapely.GeometryCollection(blocked_of(mission, offset)), shapes)
    inside = _keep_in(mission, offset) if mission.keep_in else shapely.box(-9, -9, 29, 29)
    if mission.map is not None:
        rim = shapely.box(0, 0, *mission.map.cells.shape)
        inside = shapely.transform(rim, lambda at: mission.map.positions(at, offset))
    expected = (gaps > mission.clearance) & shapely.covers(inside, shapes)
    assert (PlanarSpace(mission).covers(hulls + offset) == expected).all()


def has_way_out(mission, offset, point, room):
    narrow = shapely.get_parts(free_of(replace(mission, clearance=room), offset, False))
    own = narrow[shapely.dwithin(narrow, shapely.Point(point), 0.04 * room)]
    is_inside = not mission.keep_in or _keep_in(mission, offset).covers(shapely.Point(point))
    return is_inside and shapely.intersects(own, free_of(mission, offset, False)).any()


def test_a_way_out_comes_no_nearer(kind, seed):
    mission, offset = seeded_world(kind, seed | 1)
    space = PlanarSpace(mission)
    blocked = shapely.GeometryCollection(blocked_of(mission, offset))
    points = np.random.default_rng(seed).uniform(0, 10, (60, 2))
    for point in points[space.component_at(points + offset) < 0][:6]:
        room, found = blocked.distance(shapely.Point(point)), space.way_out(point + offset)
        if found is None:
            assert room == 0 or not has_way_out(mission, offset, point, room)
            continue
        way, relaxed = found
        line, legs = shapely.LineString(way - offset), np.stack([way[:-1], way[1:]], axis=1)
        assert room > 0 and blocked.distance(line) >= min(room, mission.clearance) - 1e-5
        assert (way[0] == point + offset).all() and space.component_at(way[-1]) >= 0
        assert relaxed.covers(legs).all()
        for leg in legs:
            cell = relaxed.cells_around(leg[None], np.ones(1))
            assert ((leg - leg[0]) @ cell.normals.T <= cell.offsets + SEAL).all()

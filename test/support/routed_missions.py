"""Seeded missions that mix budgets, depots, rewards and windows, and brute force on them."""

from dataclasses import replace
from itertools import pairwise
from math import hypot, inf

import numpy as np
from support.schedules import overspent, window_of
from support.validity import share_of_speed_limit

from tsp_gcs_planner import Box, Limits, Mission, Point, State, TripBudget, Vehicle, Weights

# The wall stands on the floor's edge, so every way round it passes its two upper corners.
WALL = np.array([[9.0, 14.0], [11.0, 14.0]])
WORLDS = {
    "open": {},
    "wall": {"obstacles": [Box([9, -99], [11, 14])]},
    "3D": {"obstacles": [Box([9, -1, -1], [11, 14, 9])], "keep_in": [Box([0, 0, 0], [20, 20, 6])]},
}
# Brute force tries so many calls in a row.
MAX_CALLS_IN_A_ROW = 3


def routed_mission(seed, count=None, world=None):
    """Of points. About one in eight has no plan."""
    random = np.random.default_rng(seed)
    world = world or ("open", "open", "wall")[seed % 3]
    dimension, count = 2 + (world == "3D"), count or int(random.integers(1, 6))
    points = random.uniform(1, [8, 19, 5][:dimension], (count + 4, dimension))
    points = points.round() if seed % 5 == 0 else points
    points[:, 0] += 11 * (random.random(len(points)) < 0.4)

    def sometimes(share, value):
        return value if random.random() < share else None

    shares = {key: random.choice([0, 0.5, 1]) for key in ("window", "reward", "dwell")}
    has_order, horizon = random.random() < 0.3, 25 + 9 * count
    regions = []
    for index in range(count):
        opens = random.uniform(0, 0.8 * horizon)
        window = (
            sometimes(0.8, 100 + opens),
            sometimes(0.9, 100 + opens + random.uniform(5, horizon)),
        )
        rules = {
            "window": sometimes(shares["window"], window),
            "reward": sometimes(shares["reward"], random.integers(0, 6) * (1, 0.1)[seed % 2]),
            "dwell": sometimes(shares["dwell"], random.uniform(0, 3)),
            "load": float(random.integers(0, 4)),
            "after": sometimes(0.4 * has_order * (index > 0), [str(random.integers(index or 1))]),
        }
        regions.append(Point(points[index], **{k: x for k, x in rules.items() if x is not None}))
    start, end, *docks = points[count:]
    docks[0] = start if random.random() < 0.5 else docks[0]
    depots = [
        Point(dock, id=f"dock {index}", dwell=sometimes(0.5, random.uniform(2, 12)) or 0.0)
        for index, dock in enumerate(docks[: random.integers(3 if count != 5 else 2)])
    ]
    size = random.uniform(28, 45 if depots else horizon)
    limits = {
        "length": size,
        "time": 1.3 * size,
        "cost": 2 * size,
        "load": size // 8 * (3 - bool(depots)) // 2,
    }
    budget = {key: sometimes(0.35, limit) for key, limit in limits.items()}
    spent = {key: sometimes(0.2, limit * random.uniform(0, 0.6)) for key, limit in limits.items()}
    is_even = world != "open" or random.random() < 0.7
    return Mission(
        regions,
        State(start, spent=TripBudget(**spent), time=100.0),
        **[{}, {}, {"return_to_start": False}, {"end": State(end)}][random.integers(4)],
        weights=Weights(*[(1, 1), (1, 0), (0, 1), (0.5, 2)][random.integers(4)]),
        limits=Limits(1.0) if is_even else Limits(max_velocity=[1.2, 0.8]),
        order="given" if random.random() < 0.1 else "free",
        budget=TripBudget(**budget),
        depots=depots,
        **WORLDS[world],
    )


def with_shapes(mission, shape_at):
    """Each point is replaced by `shape_at(position)`."""

    def grown(place):
        return replace(
            shape_at(place.position),
            **{
                key: getattr(place, key)
                for key in ("id", "dwell", "load", "reward", "window", "after")
            },
        )

    return replace(
        mission, regions=[*map(grown, mission.regions)], depots=[*map(grown, mission.depots)]
    )


def leg_between(mission, one, other):
    """Its length and its time, by a closed form. In 3D the way unfolds into a plane."""
    if not mission.obstacles:
        return np.linalg.norm(other - one), share_of_speed_limit(mission.limits, other - one)
    left, right = sorted([one[:2], other[:2]], key=lambda point: point[0])
    ways = [[left, *bends, right] for bends in ([], WALL[:1], WALL[1:], WALL)]
    free = [way for way in ways if all(_passes_the_wall(*leg) for leg in pairwise(way))]
    flat = min(np.linalg.norm(np.diff(way, axis=0), axis=1).sum() for way in free)
    return (hypot(flat, *(one[2:] - other[2:])),) * 2


def _passes_the_wall(left, right):
    crossed = [x for x in WALL[:, 0] if left[0] <= x <= right[0]]
    return all(np.interp(x, *np.transpose([left, right])) >= 14 - 1e-12 for x in crossed)


def brute_force(mission):
    """The most reward and then the least cost, or None if there is no tour."""
    places, count, weights = mission.places, len(mission.regions), mission.weights
    points = [*(place.position for place in places), mission.start.position]
    legs = [[leg_between(mission, one, other) for other in points] for one in points]
    end = mission.final_position
    ends = [(0, 0) if end is None else leg_between(mission, one, end) for one in points]
    required = {index for index, region in enumerate(mission.regions) if not region.optional}
    best = (-1, -inf)

    def extend(last, visited, length, clock, trip, calls):
        nonlocal best
        since, began, load, is_first = trip
        whole, arrival = length + ends[last][0], clock + ends[last][1]
        reward = round(sum(places[index].reward or 0 for index in visited), 9)
        cost = weights.length * whole + weights.time * arrival
        if overspent(mission, length - since, clock - began, load, is_first, 1e-9):
            return
        if (round(mission.rewards.sum(), 9), -cost) <= best:
            return
        fits = not overspent(mission, whole - since, arrival - began, load, is_first, 1e-9)
        if fits and required <= visited:
            best = max(best, (reward, -cost))
        for index, place in enumerate(places):
            further, (opens, closes) = length + legs[last][index][0], window_of(mission, place)
            begin = max(clock + legs[last][index][1], opens)
            leave = begin + place.dwell
            if index >= count:
                is_idle = (
                    index == last and not (place.dwell and mission.has_windows)
                ) or not mission.budget
                fits = not overspent(mission, further - since, begin - began, load, is_first, 1e-9)
                if fits and not is_idle and calls < MAX_CALLS_IN_A_ROW:
                    extend(index, visited, further, leave, (further, leave, 0, False), calls + 1)
                continue
            is_next = mission.order == "free" or index > max(visited, default=-1)
            is_ready = is_next and set(map(int, place.after)) <= visited
            if is_ready and index not in visited and begin <= closes:
                loaded = since, began, load + place.load, is_first
                extend(index, visited | {index}, further, leave, loaded, 0)

    extend(len(places), frozenset(), 0.0, 0.0, (0.0, 0.0, 0.0, True), 0)
    return None if best[0] < 0 else (best[0], -best[1])


def may_pass_time(mission):
    """Whether a tour may call at depots only to be later, more often than brute force tries."""
    is_timed = mission.budget and (mission.budget.time or mission.budget.cost)
    return bool(is_timed and mission.depots and (mission.opens > 0).any())


def driven_routed_mission(seed):
    """In turn for a differential drive, a car, a limit on jerk, and an aeroplane."""
    mission, kind, is_odd = routed_mission(seed), seed % 4, seed % 8 > 3
    limits = Limits(1.0, max_yaw_rate=None if is_odd else 1.0)
    if kind == 0:
        start = replace(mission.start, yaw=1.0)
        return replace(mission, vehicle=Vehicle("differential"), limits=limits, start=start)
    if kind == 1:
        return replace(mission, vehicle=Vehicle("car", 0.7, reverse=is_odd), limits=limits)
    if kind == 2:
        facing = [replace(region, yaw=float(region.id)) for region in mission.regions]
        start, limits = replace(mission.start, velocity=[0.3, 0.5]), replace(limits, max_jerk=2.0)
        return replace(mission, regions=facing, start=start, limits=limits, continuity=2)
    passed = [replace(place, dwell=0.0, stop=False) for place in mission.places]
    regions, depots = passed[: len(mission.regions)], passed[len(mission.regions) :]
    flying = {"vehicle": Vehicle("car", 0.7), "limits": Limits(1.0, min_speed=0.6)}
    return replace(mission, regions=regions, depots=depots, **flying)


def large_routed_mission(seed, count, kind):
    """Points in a square, with one rule that binds: basket, battery, rewards or windows."""
    random = np.random.default_rng(seed)
    start, *points = random.uniform(0, 100, (count + 1, 2))
    along = np.linalg.norm(np.diff([start, *points], axis=0), axis=1).cumsum()
    rules = {
        "basket": lambda _: {"load": random.integers(1, 6)},
        "battery": lambda _: {},
        "rewards": lambda _: {"reward": random.integers(1, 20)},
        "windows": lambda time: {"window": (time - 200, time + 200)},
    }[kind]
    budgets = {"basket": {"load": 15}, "battery": {"length": 290}, "rewards": {"length": 200}}
    return Mission(
        [Point(point, **rules(time)) for point, time in zip(points, along)],
        State(start),
        weights=Weights(1, 0),
        budget=TripBudget(**budgets.get(kind, {})),
        depots=[Point(start, id="dock")] * (kind != "rewards"),
    )

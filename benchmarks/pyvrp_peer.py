"""PyVRP on a round trip through points, whose one depot lies at the start."""

import numpy as np

from tsp_gcs_planner import Mission
from tsp_gcs_planner.freespace.prepare import free_space_of

# PyVRP takes whole numbers, so the longest leg becomes so many.
_UNITS = 1e5
# A unit of reward is worth so many times the budget's length for each unit that there is.
_PRICE = 10


def route_of_pyvrp(mission: Mission, seconds: float, seed: int) -> list[int]:
    """Its best order of places. Its vehicles are the trips. The speed must be 1."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    points = np.array([mission.start_position, *(one.inner_point for one in mission.regions)])
    lengths = np.linalg.norm(points - points[:, None], axis=2)
    if (space := free_space_of(mission)) is not None:
        lengths = space.leg_costs(mission, points, points) * (1 - np.eye(len(points)))
    unit, limits = _UNITS / lengths.max(), mission.budget.amounts if mission.budget else {}
    price = _PRICE * unit * limits.get("length", 0) / (mission.rewards.sum() or 1)
    clients = [
        pyvrp.Client(
            1 + index,
            delivery=[int(region.load)],
            tw_early=int(unit * max(0, mission.opens[index])),
            tw_late=int(min(unit * mission.closes[index], 2**40)),
            prize=int(price * mission.rewards[index]),
            required=not region.optional,
        )
        for index, region in enumerate(mission.regions)
    ]
    vehicles = pyvrp.VehicleType(
        len(clients) if mission.depots else 1,
        capacity=[int(limits.get("load", mission.loads.sum()))],
        max_distance=int(min(unit * limits.get("length", np.inf), 2**40)),
    )
    table, locations = np.ceil(unit * lengths).astype(int), [pyvrp.Location(*at) for at in points]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [vehicles], [table], [table])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, display=False).best
    if not best.is_feasible():
        raise SystemExit("PyVRP found no feasible route")
    trips = [[one.idx for one in route if one.is_client()] for route in best.routes()]
    return [place for trip in trips for place in (len(clients), *trip)][1:]

"""Windows and budgets, worked out step by step with none of the planner's own code."""

from math import inf

ROUNDING = 1e-6


def window_of(mission, place):
    """In seconds from the start."""
    now = (mission.start and mission.start.time) or 0
    opens, closes = place.window or (None, None)
    return -inf if opens is None else opens - now, inf if closes is None else closes - now


def earliest_times(mission, places, moving):
    """When each visit begins and the tour ends, from the seconds on the move until then."""
    times, idle = [], 0
    for place, moved in zip(places, moving):
        times.append(max(moved + idle, window_of(mission, place)[0]))
        idle = times[-1] - moved + place.dwell
    return [*times, moving[-1] + idle]


def overspent(mission, length, time, load, is_first, rounding=ROUNDING):
    """The keys of the budget that such a trip exceeds."""
    cost = mission.weights.length * length + mission.weights.time * time
    used = {"length": length, "time": time, "load": load, "cost": cost}
    spent = mission.start.spent if is_first else None
    return [
        key
        for key, amount in used.items()
        if (limit := getattr(mission.budget, key, None)) is not None
        and amount + (getattr(spent, key, None) or 0) > limit * (1 + rounding) + 1e-8
    ]


def schedule_faults(mission, places, times, lengths):
    """`times` and `lengths` run to each visit, and then to the end."""
    for place, time in zip(places, times):
        opens, closes = window_of(mission, place)
        if max(opens - time, time - closes) > ROUNDING * (1 + time):
            yield f"{place.id} is visited at {time}, outside its window"
    began, since, load, is_first = 0, 0, 0, True
    for place, time, length in zip([*places, None] if mission.budget else (), times, lengths):
        if place is not None and place not in mission.depots:
            load += place.load
            continue
        for key in overspent(mission, length - since, time - began, load, is_first):
            yield f"a trip exceeds its budget of {key}"
        began, since, load, is_first = time + getattr(place, "dwell", 0), length, 0, False

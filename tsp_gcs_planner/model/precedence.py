"""The rules on the order, as pairs of regions of which the first is visited earlier."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.regions import Region

_MAX_IDS_SHOWN = 20


def precedence_pairs(regions: Sequence[Region], as_listed: bool) -> Indices:
    """Rows of (earlier, later) indices. Raises InvalidMission if no order can obey them."""
    followers = {later: region for later, region in enumerate(regions) if region.after}
    index_of = {region.id: index for index, region in enumerate(regions)} if followers else {}
    pairs = []
    for later, region in followers.items():
        for name in region.after:
            if name not in index_of:
                raise InvalidMission(f"region {region.id!r}: after names the unknown id {name!r}")
            if as_listed and index_of[name] > later:
                raise InvalidMission(
                    f"region {region.id!r} must follow {name!r}, but the given order has it first"
                )
            pairs.append((index_of[name], later))
    try:
        TopologicalSorter({region.id: region.after for region in followers.values()}).prepare()
    except CycleError as error:
        circle = [*map(repr, reversed(error.args[1]))]
        shown = " after ".join(circle[:_MAX_IDS_SHOWN]) + " ..." * (len(circle) > _MAX_IDS_SHOWN)
        raise InvalidMission(f"the rules of after go round in a circle: {shown}") from None
    if as_listed:
        return np.column_stack((np.arange(len(regions) - 1), np.arange(1, len(regions))))
    return np.array(pairs, np.int64).reshape(-1, 2)

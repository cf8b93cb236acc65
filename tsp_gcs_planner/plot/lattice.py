"""The Bellman-Held-Karp lattice of a mission, with the path that a tour takes through it."""

from itertools import accumulate, combinations

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.paper.conic.lattice import regions_to_visit
from tsp_gcs_planner.plot.figure import new_figure
from tsp_gcs_planner.plot.regions import EDGE, FILL

# Beyond these the dots, and the labels, run into each other.
_MAX_LAYERS = 10
_MAX_LABELLED_SUBSETS = 32
_PATH = "#c0392b"


def check_drawable(mission: Mission) -> None:
    layers = len(regions_to_visit(mission))
    if layers > _MAX_LAYERS:
        raise TooLarge(
            f"the lattice has 2^{layers} subgraphs; a picture holds 2^{_MAX_LAYERS} at most"
        )


def lattice_figure(mission: Mission, result: Result) -> Figure:
    """Each dot is a copy of the graph, named by the indices of the regions visited so far."""
    check_drawable(mission)
    wanted = regions_to_visit(mission).tolist()
    places = {}
    for layer in range(len(wanted) + 1):
        subsets = list(combinations(wanted, layer))
        for rank, subset in enumerate(subsets):
            places[frozenset(subset)] = (layer, (len(subsets) - 1) / 2 - rank)
    edges = [(places[subset - {node}], places[subset]) for subset in places for node in subset]
    order = [mission.ids.index(name) for name in result.order]
    # A free cycle may be listed from any region, but its lattice begins at the first.
    if len(wanted) < len(order):
        order = (2 * order)[order.index(0) + 1 :][: len(wanted)]
    visited = accumulate(order, lambda subset, node: subset | {node}, initial=frozenset[int]())
    path = np.array([places[subset] for subset in visited])

    figure = new_figure(max(6, 1.5 * len(wanted)), 6)
    axes = figure.add_subplot()
    few = len(places) <= _MAX_LABELLED_SUBSETS
    axes.add_collection(LineCollection(edges, color=EDGE, lw=0.6, alpha=0.5 if few else 0.15))
    axes.plot(*np.transpose(list(places.values())), "o", color=EDGE, markersize=2)
    axes.plot(*path.T, "o-", color=_PATH, lw=2.5)
    if few:
        for visits, place in places.items():
            indices = sorted({*visits, *set(range(len(mission.regions))).difference(wanted)})
            box = {"boxstyle": "round", "fc": FILL, "ec": EDGE}
            text = f"{{{','.join(map(str, indices))}}}"
            axes.text(*place, text, size=8, ha="center", va="center", bbox=box)
    names = ["begin", *(f"{node}: {mission.ids[node][:12]!r}" for node in order)]
    axes.set_xticks(range(len(names)), names, parse_math=False, size=8)
    axes.set(yticks=[], xlabel="the region that the tour visits to reach each layer")
    axes.set_title(f"{len(places)} subgraphs, and the path of a tour of cost {result.cost:.6g}")
    axes.margins(0.08)
    return figure

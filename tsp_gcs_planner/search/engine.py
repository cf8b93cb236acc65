"""The table of workers, from which a search takes those that support its problem."""

from functools import lru_cache
from importlib import import_module
from typing import NamedTuple

from tsp_gcs_planner.budget import clock
from tsp_gcs_planner.model.mission import Feature
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.worker import SearchState, Worker
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.kinds import travel_for
from tsp_gcs_planner.travel.travel import Travel

# With fewer regions the insertion tree is as quick as branch and cut, and HiGHS is not imported.
MIN_REGIONS_FOR_CUTS = 36


class Listing(NamedTuple):
    """A worker runs on a problem with one of the features that it `needs`, if it needs any, and
    with no others but those that it `supports`. Only then is it imported.
    """

    worker: str
    needs: tuple[Feature, ...] = ()
    supports: tuple[Feature, ...] = ()
    min_regions: int = 0

    def suits(self, features: frozenset[Feature], region_count: int) -> bool:
        is_needed = not self.needs or not features.isdisjoint(self.needs)
        is_supported = features.issubset(self.needs + self.supports)
        return is_needed and is_supported and region_count >= self.min_regions


_WALLS = (Feature.WALLS,)
_SOLIDS = (Feature.SOLIDS,)
_ROUTING = (Feature.ROUTING,)
_PIECES_AND_ORDER = (Feature.PIECES, Feature.ORDER_RULES)
_ANY_WORLD = _WALLS + _SOLIDS + _PIECES_AND_ORDER

# Of the workers that are urgent at the same time, the one that is listed first runs.
WORKERS = (
    Listing("agcs:Agcs"),
    Listing("tours.first_tour:FirstTour", (), _PIECES_AND_ORDER),
    Listing("bounds.fixed_order.worker:TrellisBound", (Feature.PIECES,), (Feature.ORDER_RULES,)),
    Listing("bounds.insertion.worker:InsertionSearch", (), _PIECES_AND_ORDER),
    Listing("tours.local_search:LocalSearch", (), _PIECES_AND_ORDER),
    Listing("bounds.one_tree.worker:OneTreeBound", (), _PIECES_AND_ORDER),
    Listing("bounds.cutting.worker:BranchAndCut", (), _PIECES_AND_ORDER, MIN_REGIONS_FOR_CUTS),
    Listing("walls.relaxation:WithoutWalls", _WALLS, _PIECES_AND_ORDER),
    Listing("solids.relaxations:WithoutSolids", _SOLIDS, _PIECES_AND_ORDER),
    Listing("solids.relaxations:InTheShadow", _SOLIDS, _PIECES_AND_ORDER),
    Listing("relaxation:FirstFreeTour", _WALLS + _SOLIDS, _PIECES_AND_ORDER),
    Listing("walls.tours:WallTourSearch", _WALLS, _PIECES_AND_ORDER),
    Listing("walls.refinement:LatticeRefinement", _WALLS, _PIECES_AND_ORDER),
    Listing("walls.spanning:SiteSpanning", _WALLS, _PIECES_AND_ORDER),
    Listing("solids.tours:RoadmapSearch", _SOLIDS, _PIECES_AND_ORDER),
    Listing("solids.bounds:WholeTourDetours", _SOLIDS, _PIECES_AND_ORDER),
    Listing("solids.bounds:LegDetours", _SOLIDS, _PIECES_AND_ORDER),
    Listing("routing.unrouted:Unrouted", _ROUTING, _ANY_WORLD),
    Listing("routing.first_routes:FirstRoute", _ROUTING, _ANY_WORLD),
    Listing("routing.first_routes:GiantTour", _ROUTING, _ANY_WORLD),
    Listing("routing.exact:SubsetProof", _ROUTING, _ANY_WORLD),
    Listing("routing.exact:SubsetTours", _ROUTING, _ANY_WORLD),
    Listing("routing.tours:RouteAnnealing", _ROUTING, _ANY_WORLD),
    Listing("routing.flows.worker:FlowBound", _ROUTING, _ANY_WORLD),
    Listing("routing.tree:RouteTree", _ROUTING, _ANY_WORLD),
)


@lru_cache
def workers_for(features: frozenset[Feature], region_count: int) -> list[type[Worker]]:
    names = [one.worker.split(":") for one in WORKERS if one.suits(features, region_count)]
    with clock.paused():
        return [getattr(import_module(f"{__package__}.{path}"), name) for path, name in names]


def new_search(travel: Travel, incumbent: Incumbent, options: Options) -> Scheduler:
    """The mission's ends must be free, and all its regions within reach."""
    problem, incumbent.method = travel.problem, "branch_and_bound"
    kinds = workers_for(problem.features, problem.region_count)
    return Scheduler(SearchState(travel, incumbent, options), kinds)


def nested_search(outer: SearchState, easier: Problem, gap_share: float) -> Scheduler:
    """A search that a worker runs round by round, to this share of the wanted gap."""
    incumbent = outer.incumbent.relaxed(easier.mission, gap_share)
    return new_search(travel_for(easier, outer.options.seed), incumbent, outer.options)

import pytest
from support.missions import cheapest_of_all_orders, random_mission
from support.validity import faults

from tsp_gcs_planner import plan
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.search import agcs


@pytest.mark.parametrize("seed", range(200, 250))
def test_finds_and_proves_the_optimum_from_a_poor_first_tour(seed, monkeypatch):
    def offer_listed_order(problem, incumbent, _):
        incumbent.offer(problem.solve_order(range(problem.region_count))[0])

    monkeypatch.setattr(agcs, "find_first_tour", offer_listed_order)
    mission = random_mission(seed, 1 + seed % 6)
    optimum = cheapest_of_all_orders(mission)
    result = plan(mission, method="agcs", gap=1e-6, time_limit=60)
    assert (result.method, result.status) == ("agcs", "optimal")
    assert result.lower_bound <= optimum == pytest.approx(result.cost, rel=2e-6)
    assert not faults(mission, result)


def test_too_many_regions_still_give_a_tour_and_a_bound(monkeypatch):
    monkeypatch.setattr(agcs, "MAX_LATTICE_REGIONS", 7)
    mission = generate_mission(20)
    result = plan(mission, method="agcs", time_limit=60)
    assert (result.status, result.stop_reason) == ("feasible", "memory_limit")
    assert 0.5 * result.cost < result.lower_bound <= plan(mission, time_limit=60).cost
    assert "branch_and_bound" in result.notes[0]
    assert not faults(mission, result)


def test_the_number_of_regions_picks_the_method():
    mission = generate_mission(7)
    assert plan(mission, agcs_max_regions=7).method == "agcs"
    assert plan(mission, agcs_max_regions=6).method == "branch_and_bound"


def test_the_lattice_hands_over_when_it_outgrows_its_budget():
    result = plan(generate_mission(12, side=2, seed=2), agcs_max_regions=12, time_limit=60)
    assert (result.method, result.status) == ("branch_and_bound", "optimal")

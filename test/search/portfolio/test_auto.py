from tsp_gcs_planner import plan
from tsp_gcs_planner.model.generate import generate_mission


def test_the_number_of_regions_picks_the_method():
    mission = generate_mission(7)
    assert plan(mission, agcs_max_regions=7).method == "agcs"
    assert plan(mission, agcs_max_regions=6).method == "branch_and_bound"


def test_the_lattice_hands_over_when_it_outgrows_its_budget():
    result = plan(generate_mission(12, side=2, seed=2), agcs_max_regions=12, time_limit=60)
    assert (result.method, result.status) == ("branch_and_bound", "optimal")

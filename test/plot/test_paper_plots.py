import pytest
from paper.conic.small_missions import AWKWARD, solve

from tsp_gcs_planner import generate_mission
from tsp_gcs_planner.plot.bounded import bounded_figure
from tsp_gcs_planner.plot.lattice import lattice_figure


@pytest.mark.parametrize("mission", AWKWARD.values(), ids=AWKWARD)
def test_the_dotted_edges_add_up_to_the_bounded_cost(mission):
    result = solve(mission, "bounded_bb")
    title = bounded_figure(mission, {"tour": result}).axes[0].get_title()
    assert float(title.split()[-1]) == pytest.approx(result.bounded_cost, rel=1e-5, abs=1e-7)


def test_the_path_climbs_through_the_sets_that_the_tour_has_visited():
    mission = generate_mission(5)
    result = solve(mission, "auto")
    axes = lattice_figure(mission, result).axes[0]
    names = {text.get_position(): text.get_text() for text in axes.texts}
    order = [name[1:] for name in result.order]
    expected = [f"{{{','.join(sorted(order[:size]))}}}" for size in range(1, 6)]
    assert len(names) == 16
    assert [names[tuple(place)] for place in axes.lines[-1].get_xydata()] == expected

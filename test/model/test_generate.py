import numpy as np
import pytest

from tsp_gcs_planner import InvalidOption, TooLarge, generate_mission


def all_vertices(mission):
    return np.concatenate([region.vertices for region in mission.regions])


def test_one_seed_gives_one_mission():
    first, again, other = (all_vertices(generate_mission(6, seed=seed)) for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[0], other[0])


@pytest.mark.parametrize("dimension", [1, 2, 6])
def test_small_polytopes_fill_a_cube_whose_side_is_their_number(dimension):
    mission = generate_mission(200, dimension=dimension)
    assert (len(mission.regions), mission.dimension) == (200, dimension)
    assert {len(region.vertices) - dimension for region in mission.regions} == {2, 3, 4, 5, 6}
    assert max(np.ptp(region.vertices, axis=0).max() for region in mission.regions) <= 1.6
    assert -0.8 <= all_vertices(mission).min() < 10
    assert 190 < all_vertices(mission).max() <= 200.8
    assert mission.is_periodic
    assert (mission.weights.length, mission.weights.time) == (1, 0)


def test_side_and_radius_are_obeyed():
    mission = generate_mission(5, side=0, radius=(2, 2))
    assert np.linalg.norm(all_vertices(mission), axis=1) == pytest.approx(2)


@pytest.mark.parametrize(
    "bad",
    [{"regions": 0}, {"dimension": 1.5}, {"seed": -1}, {"side": -1}, {"radius": (2, 1)}],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(InvalidOption, match=next(iter(bad))):
        generate_mission(**{"regions": 3, **bad})


def test_a_huge_mission_is_refused():
    with pytest.raises(TooLarge, match="regions"):
        generate_mission(10**9)

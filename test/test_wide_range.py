import pytest
from support.wide_range import wide_range_faults


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_missions_over_many_orders_of_magnitude_are_valid_and_proven(first_seed):
    for seed in range(first_seed, first_seed + 100):
        assert wide_range_faults(seed, time_limit=60, trajectory=seed % 3 == 0) == [], seed

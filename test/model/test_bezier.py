import numpy as np
import pytest

from tsp_gcs_planner import Bezier
from tsp_gcs_planner.model.bezier import elevate

# (t, t^3) for t from 0 to 3.
CUBIC = Bezier([[0, 0], [1, 0], [2, 0], [3, 27]], 3)
TIMES = np.linspace(0, 3, 7)


def test_values_and_derivatives_are_those_of_the_polynomial():
    assert CUBIC(2) == pytest.approx([2, 8])
    assert CUBIC(TIMES)[:, 1] == pytest.approx(TIMES**3)
    assert CUBIC(TIMES, 1)[:, 1] == pytest.approx(3 * TIMES**2)
    assert CUBIC.derivative(2)(2) == pytest.approx([0, 12])
    assert CUBIC(1, 5) == pytest.approx([0, 0])


def test_the_halves_retrace_the_curve():
    before, after = CUBIC.split(1)
    assert (before.duration, after.duration) == (1, 2)
    assert before(0.5) == pytest.approx(CUBIC(0.5))
    assert after(1.5, 1) == pytest.approx(CUBIC(2.5, 1))


def test_a_higher_degree_keeps_the_curve():
    quintic = Bezier(elevate(CUBIC.control_points, 5), 3)
    assert quintic.degree == 5
    assert quintic(TIMES) == pytest.approx(CUBIC(TIMES))


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: Bezier([[0, 0]], 0), "positive"),
        (lambda: Bezier([[0, 0]], np.nan), "positive"),
        (lambda: Bezier([0, 1], 1), "control_points"),
        (lambda: Bezier([[np.inf]], 1), "control_points"),
        (lambda: CUBIC(3.01), "outside"),
        (lambda: CUBIC([1, np.nan]), "outside"),
        (lambda: CUBIC(1, -1), "negative"),
        (lambda: CUBIC.split(3), "strictly between"),
    ],
)
def test_nonsense_is_refused(misuse, words):
    with pytest.raises(ValueError, match=words):
        misuse()

from fractions import Fraction

import numba
import numpy as np

from tsp_gcs_planner.freespace.plane.predicates import orientation
from tsp_gcs_planner.jit.structs import Blocks, Struct


class Triples(Struct):
    points: Blocks


@numba.njit
def orient_all(triples, out):
    for index in range(len(out)):
        a, b, c = triples.points[index, 0], triples.points[index, 1], triples.points[index, 2]
        out[index] = orientation(a, b, c)


def test_the_sign_is_exact_for_points_all_but_in_line():
    rng = np.random.default_rng(0)
    ends = rng.integers(-9, 9, (600, 2, 2)) * rng.choice([1, 0.1, 1e15], (600, 2, 1))
    between = ends[:, :1] + rng.integers(0, 5, (600, 1, 1)) / 4 * np.diff(ends, axis=1)
    triples, signs = np.hstack([ends, between]), np.empty(600)
    orient_all(Triples(points=triples), signs)
    a, b, c = np.vectorize(Fraction)(triples).transpose(1, 2, 0)
    exact = np.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
    assert set(exact) == {-1, 0, 1} and (np.sign(signs) == exact).all()

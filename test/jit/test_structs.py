import pickle

import numba
import numpy as np
import pytest

from tsp_gcs_planner.jit.structs import Blocks, Struct


class Inner(Struct):
    blocks: Blocks


class Outer(Struct):
    count: int
    inner: Inner
    total: float
    done: bool


@numba.njit
def add_up(outer):
    for k in range(outer.count):
        outer.total += outer.inner.blocks[k, 1][2]
        outer.inner.blocks[k][0, 0] = -1
    outer.done = True


def test_a_kernel_reads_and_writes_fields_in_place():
    blocks = np.arange(24.0).reshape(2, 3, 4)
    outer = Outer(count=2, inner=Inner(blocks=blocks))
    add_up(outer)
    assert (outer.total, outer.done) == (6 + 18, True)
    assert blocks[:, 0, 0].tolist() == [-1, -1]


@pytest.mark.parametrize(
    "array", [np.zeros((2, 2)), np.zeros((2, 2, 2), int), np.zeros((2, 2, 4))[:, :, ::2]]
)
def test_an_array_that_a_kernel_would_misread_is_refused(array):
    with pytest.raises(TypeError, match="blocks"):
        Inner(blocks=array)


def test_addresses_are_never_copied():
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(Outer())

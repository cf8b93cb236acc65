"""The checked mode is chosen on import, so its kernels run in a process of their own."""

import os
import subprocess
import sys

SCRIPT = """
import numba, numpy as np
from tsp_gcs_planner.jit.decorators import _OPTIONS, address_of, call_at, subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct
from tsp_gcs_planner.jit.vectors import matrix, vector

class Table(Struct):
    rows: Rows

@numba.njit(**_OPTIONS)
def write(table, row, column):
    table.rows[row][column] = 1.0

@subkernel
def on_stack(place, column):
    vector()[place] = matrix(2)[0, column]

@numba.njit(**_OPTIONS)
def whole(address, table, plain, places):
    call_at(address, table, places[0], places[1])
    on_stack(places[2], places[3])
    plain[places[4]] = 0.0

given = Table(rows=np.zeros((2, 3)))
address, valid = address_of(write, given, 0, 0), np.array([1, 2, 65, 1, 3])
cases = [(given, valid + step) for step in (0, *np.eye(5, dtype=int), [-2, 0, 0, 0, 0])]
for table, places in [*cases, (Table(), valid)]:
    try:
        print(whole(address, table, np.zeros(4), places))
    except (IndexError, ValueError) as error:
        print(error)
"""


def test_each_kind_of_array_is_checked_on_each_axis_and_an_omitted_one_is_named():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        env=os.environ | {"TSP_GCS_CHECKED": "1"},
        capture_output=True,
        text=True,
    )
    outside = "an index is out of bounds, in __main__."
    assert done.stdout.splitlines() == [
        "None",
        *[outside + "write"] * 2,
        *[outside + "on_stack"] * 2,
        "index is out of bounds",
        outside + "write",
        "Table.rows was not given, in __main__.write",
    ], done.stderr

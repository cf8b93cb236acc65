"""Edits a small module of kernels, and sees which edits compile it again and what it returns."""

import sys
from importlib import import_module, invalidate_caches
from itertools import count

import pytest

from tsp_gcs_planner.jit import cache
from tsp_gcs_planner.jit.fingerprint import fingerprint
from tsp_gcs_planner.jit.structs import View, record

SOURCE = '''
from enum import IntEnum
from math import floor as rounded
from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from tsp_gcs_planner.jit.decorators import inlined, kernel, special_version, subkernel
from tsp_gcs_planner.jit.structs import Struct, Values, record

from . import settings

SCALE = 2
UNUSED = 1
TABLE = np.array([1.0, 2.0])
RECORD = record(numbers="near far")

class Side(IntEnum):
    LEFT = 1

class Pair(NamedTuple):
    low: float; high: float

class Inner(Struct):
    first: float; second: float

class Outer(Struct):
    inner: Inner
    values: Values

def _seven(_):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 7)

seven = intrinsic(_seven)

@inlined
def innermost(x, offset=3):
    return SCALE * x + offset  # A comment.

@subkernel
def middle(x):
    """A docstring."""
    doubled = innermost(x) * 2
    return doubled

@special_version(lambda x: 11, lambda kind: kind == types.float64, True)
def versioned(x):
    return 13

def adding(amount):
    return inlined(lambda x: x + amount)

add = adding(17)

@kernel
def whole(outer, pair, rows):
    total = middle(outer.inner.first) + TABLE[1] + Side.LEFT.value + pair.low + rows[0].near
    return total + seven() + versioned(1.5) + add(0) + rounded(0.5) + settings.MARGIN

def run():
    outer = Outer(inner=Inner(first=1.0, second=100.0), values=np.zeros(1))
    return whole(outer, Pair(low=0.0, high=100.0), np.array([(0.0, 100.0)], RECORD))
'''
RESULT = 48
_numbers = count()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    root = tmp_path_factory.mktemp("kernels")

    def run(old="", new=""):
        """The result of the edited source in a new package, and whether that was compiled."""
        package = root / f"kernels_{next(_numbers)}"
        package.mkdir()
        sources = {"module.py": SOURCE, "settings.py": "MARGIN = 0"}
        assert any(old in source for source in sources.values())
        for name, source in sources.items():
            (package / name).write_text(source.replace(old, new))
        invalidate_caches()
        module = import_module(f"{package.name}.module")
        result = module.run()
        # Nothing in the cache may need the package that it was compiled in.
        del sys.modules[module.__name__]
        (package / "module.py").unlink()
        return result, bool(module.whole.stats.cache_misses)

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        patch.setattr(cache, "cache_folder", lambda: root)
        assert run() == (RESULT, True)
        yield run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("# A comment.", "# Another.\n\n"),
        ("A docstring.", "Another."),
        ('"""A docstring."""', ""),
        ("rows):\n", 'rows):\n    """A new docstring."""\n'),
        ("UNUSED = 1", "UNUSED = 2"),
        ("SCALE", "FACTOR"),
        ("doubled", "twice"),
        ("def run():", "def other(): pass\ndef run():"),
    ],
)
def test_a_move_and_an_edit_that_leaves_the_code_alone_compile_nothing(run, old, new):
    assert run(old, new) == (RESULT, False)


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("x + offset", "x - offset", -12),
        ("* 2", "* 3", 5),
        ("SCALE = 2", "SCALE = 3", 2),
        ("offset=3", "offset=4", 2),
        ("[1.0, 2.0]", "[1.0, 3.0]", 1),
        ("LEFT = 1", "LEFT = 2", 1),
        ("MARGIN = 0", "MARGIN = 1", 1),
        ("int64, 7", "int64, 8", 1),
        ("x: 11", "x: 12", 1),
        ("kind == types", "kind != types", 2),
        ("adding(17)", "adding(18)", 1),
        ("import floor", "import ceil", 1),
        ("near far", "far near", 100),
        ("first: float; second: float", "second: float; first: float", 0),
        ("low: float; high: float", "high: float; low: float", 0),
        ("@subkernel", "@inlined", 0),
    ],
)
def test_an_edit_to_anything_that_a_kernel_uses_compiles_it_again(run, old, new, change):
    assert run(old, new) == (RESULT + change, True)


def test_a_record_whose_field_changes_its_type_is_another_type():
    views = [View(record(*fields), 1) for fields in (("a b", "c"), ("a", "b c"))]
    assert fingerprint(len, views[:1]) != fingerprint(len, views[1:])

"""Each case runs a copy of the package with two tiny kernels, in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsp_gcs_planner.jit.decorators
from tsp_gcs_planner import budget

PART = """from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.model.sizes import (
    SIZE,
)
@inlined
def part(): return {} * SIZE
"""
WHOLE = """from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.part import part
@kernel
def whole(): return part()
"""
CALL = "from tsp_gcs_planner.whole import whole; print(whole(), len(whole.stats.cache_misses))"
# Root writes anywhere, unless it gives up that right.
OBEY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


@pytest.fixture
def run(tmp_path):
    package = tmp_path / "tsp_gcs_planner"
    shutil.copytree(Path(tsp_gcs_planner.jit.decorators.__file__).parent, package / "jit")
    (package / "__init__.py").touch()
    (package / "whole.py").write_text(WHOLE)

    shutil.copy(budget.__file__, package)
    (package / "model").mkdir()

    def run(value, size=1, cpu=None, launcher=(), **folders):
        """What the kernel returned, and whether it was compiled."""
        (package / "part.py").write_text(PART.format(value))
        (package / "model" / "sizes.py").write_text(f"SIZE = {size}")
        variables = {name: str(tmp_path / path) for name, path in folders.items()}
        variables |= {"NUMBA_CPU_NAME": cpu} if cpu else {}
        done = subprocess.run(
            [*launcher, sys.executable, "-Bc", CALL],
            cwd=tmp_path,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            check=True,
        )
        return tuple(map(int, done.stdout.split()))

    return run


def test_a_kernel_is_compiled_once_and_again_when_a_callee_changes(run, tmp_path):
    runs = [run(value, TSP_GCS_CACHE_DIR="cache") for value in (1, 1, 2)]
    assert runs == [(1, True), (1, False), (2, True)]
    assert not list((tmp_path / "tsp_gcs_planner").rglob("*.nb?"))


def test_a_constant_of_the_model_is_part_of_the_key(run):
    assert [run(1, size, TSP_GCS_CACHE_DIR="cache") for size in (2, 3)] == [(2, True), (3, True)]


def test_two_processors_share_a_folder_but_no_code(run):
    runs = [run(1, cpu=cpu, TSP_GCS_CACHE_DIR="cache")[1] for cpu in (None, "generic", None)]
    assert runs == [True, True, False]


def test_installed_code_serves_any_processor_and_is_never_stale(run, tmp_path):
    run(1, cpu="generic", TSP_GCS_CACHE_DIR="tsp_gcs_planner/compiled")
    assert run(1, TSP_GCS_CACHE_DIR="cache") == (1, False)
    assert not (tmp_path / "cache").exists()
    assert run(2, TSP_GCS_CACHE_DIR="cache") == (2, True)


def zero_the_middle(path):
    content = path.read_bytes()
    third = len(content) // 3
    path.write_bytes(content[:third] + bytes(third) + content[2 * third :])


@pytest.mark.parametrize("damage", [zero_the_middle, lambda path: path.write_bytes(b"")])
def test_a_damaged_cache_is_rebuilt(run, tmp_path, damage):
    run(1, TSP_GCS_CACHE_DIR="cache")
    damage(*(tmp_path / "cache").rglob("*.nbc"))
    assert [run(1, TSP_GCS_CACHE_DIR="cache") for _ in range(2)] == [(1, True), (1, False)]


@pytest.mark.skipif(not all(map(shutil.which, OBEY_PERMISSIONS[:1])), reason="root needs setpriv")
def test_a_read_only_cache_is_used_and_what_it_lacks_is_kept_elsewhere(run, tmp_path):
    folders = {"TSP_GCS_CACHE_DIR": "image", "XDG_CACHE_HOME": "home"}
    run(1, **folders)
    for path in [tmp_path / "image", *(tmp_path / "image").rglob("*")]:
        path.chmod(0o555)
    assert run(1, launcher=OBEY_PERMISSIONS, **folders) == (1, False)
    assert not (tmp_path / "home").exists()
    runs = [run(2, launcher=OBEY_PERMISSIONS, **folders) for _ in range(2)]
    assert runs == [(2, True), (2, False)]
    assert len([*(tmp_path / "home").rglob("*.nbc")]) == 1


def test_a_temporary_folder_serves_where_no_other_can_be_written(run, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "tmp").mkdir()
    folders = {"TSP_GCS_CACHE_DIR": "file/a", "XDG_CACHE_HOME": "file/b", "TMPDIR": "tmp"}
    assert [run(1, **folders) for _ in range(2)] == [(1, True), (1, False)]

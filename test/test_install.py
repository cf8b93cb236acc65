"""What pip is asked for beside apt's packages. scripts/check-install does the install itself."""

import sys
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

SETUP = Path(__file__).parents[1] / "setup.py"


@pytest.fixture
def wanted(monkeypatch):
    """setup.py may not ask an interpreter what is installed, or wheels would differ by machine."""
    given = {}
    setuptools = SimpleNamespace(setup=given.update, find_packages=dict)
    monkeypatch.setitem(sys.modules, "setuptools", setuptools)
    monkeypatch.setattr(sys, "executable", None)
    run_path(str(SETUP))
    return {one.name: one.specifier for one in map(Requirement, given["install_requires"])}


def test_both_major_versions_of_numpy_serve(wanted):
    assert all(version in wanted["numpy"] for version in ("1.26.4", "2.2.4"))


def test_apt_s_matplotlib_is_kept_and_its_coverage_is_not(wanted):
    assert all(version in wanted["matplotlib"] for version in ("3.5.1", "3.6.3"))
    assert not any(version in wanted["coverage"] for version in ("6.2", "6.5.0", "7.4.4"))

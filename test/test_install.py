"""What pip is asked for beside apt's packages. scripts/check-install does the install itself."""

import sys
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

SETUP = Path(__file__).parents[1] / "setup.py"


@pytest.fixture
def requirements(monkeypatch, tmp_path):
    def requirements(folder, numpy_version):
        """As seen by an interpreter whose only package is this NumPy, in this folder."""
        record = tmp_path / folder / f"numpy-{numpy_version}.egg-info" / "PKG-INFO"
        record.parent.mkdir(parents=True)
        record.write_text(f"Name: numpy\nVersion: {numpy_version}\n")
        python, given = tmp_path / "python", {}
        path = f"import sys; sys.path.append('{tmp_path / folder}')"
        python.write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S -c "{path}$3"\n')
        python.chmod(0o700)
        monkeypatch.setattr(sys, "executable", str(python))
        setuptools = SimpleNamespace(setup=given.update, find_packages=dict)
        monkeypatch.setitem(sys.modules, "setuptools", setuptools)
        run_path(str(SETUP))
        return {one.name: one.specifier for one in map(Requirement, given["install_requires"])}

    return requirements


@pytest.mark.parametrize(
    ("folder", "version", "takes_numpy_2"),
    [
        ("usr/lib/python3/dist-packages", "1.21.5", False),
        ("usr/lib/python3/dist-packages", "2.2.4", True),
        ("venv/lib/python3.12/site-packages", "1.26.4", True),
    ],
)
def test_numpy_stays_at_the_major_version_that_apt_built_for(
    requirements, folder, version, takes_numpy_2
):
    numpy = requirements(folder, version)["numpy"]
    assert "1.26.4" in numpy and ("2.2.4" in numpy) == takes_numpy_2


def test_apt_s_matplotlib_is_kept_and_its_coverage_is_not(requirements):
    wanted = requirements("usr/lib/python3/dist-packages", "1.26.4")
    assert all(version in wanted["matplotlib"] for version in ("3.5.1", "3.6.3"))
    assert not any(version in wanted["coverage"] for version in ("6.2", "6.5.0", "7.4.4"))

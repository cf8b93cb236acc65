"""What pip is asked for beside apt's packages. scripts/check-install does the install itself."""

import sys
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

PYTHON = sys.executable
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
        python.write_text(f'#!/bin/sh\nexec "{PYTHON}" -I -S -c "{path}$3"\n')
        python.chmod(0o700)
        monkeypatch.setattr(sys, "executable", str(python))
        setuptools = SimpleNamespace(setup=given.update, find_packages=dict)
        monkeypatch.setitem(sys.modules, "setuptools", setuptools)
        run_path(str(SETUP))
        return {one.name: one.specifier for one in map(Requirement, given["install_requires"])}

    return requirements


def test_the_requirements_do_not_depend_on_the_machine_that_builds(requirements):
    beside_apt = requirements("usr/lib/python3/dist-packages", "1.21.5")
    assert beside_apt == requirements("venv/lib/python3.12/site-packages", "2.2.4")
    assert all(version in beside_apt["numpy"] for version in ("1.26.4", "2.2.4"))


def test_apt_s_matplotlib_is_kept_and_its_coverage_is_not(requirements):
    wanted = requirements("usr/lib/python3/dist-packages", "1.26.4")
    assert all(version in wanted["matplotlib"] for version in ("3.5.1", "3.6.3"))
    assert not any(version in wanted["coverage"] for version in ("6.2", "6.5.0", "7.4.4"))

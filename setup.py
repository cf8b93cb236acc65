"""Installs the library and `tsp-gcs` with pip. The ROS 2 package is built by CMakeLists.txt."""

from pathlib import Path
from runpy import run_path

from setuptools import find_packages, setup

ROOT = Path(__file__).parent

setup(
    name="tsp_gcs_planner",
    version=run_path(str(ROOT / "tsp_gcs_planner" / "__init__.py"))["__version__"],
    description="Proven tours of regions among obstacles, with trajectories for a robot to follow",
    long_description=(ROOT / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    packages=find_packages(include=["tsp_gcs_planner", "tsp_gcs_planner.*"]),
    package_data={"tsp_gcs_planner": ["py.typed"], "tsp_gcs_planner.formats": ["*.json"]},
    python_requires=">=3.10",
    install_requires=[
        "clarabel>=0.9",
        "coverage>=7.6.1",  # Numba cannot be imported beside an older one, which colcon brings.
        "cvxpy>=1.5",
        "highspy>=1.11",
        "matplotlib>=3.5",  # Ubuntu 22.04's. A second copy beside apt's would break all 3D plots.
        "numba>=0.61,<0.69",  # The kernels use its internals, so each new release needs a test.
        "numpy>=1.26",
        "pillow>=9",
        "pyproj>=3.3",
        "pyscipopt>=5",
        "pyyaml>=6",
        "scipy>=1.11",
        "shapely>=2.1",
        "tqdm>=4.57",
        "transforms3d>=0.4.2",
    ],
    extras_require={
        "gurobi": ["gurobipy"],
        "test": [
            "gcsopt",
            "gpxpy",
            "gurobipy",
            "hypothesis",
            "import-linter",
            "jsonschema",
            "mypy==2.5.0",
            "pymavlink",
            "pytest>=7",
            "ruff==0.17.8",
            "types-PyYAML",
            "types-tqdm",
        ],
    },
    entry_points={"console_scripts": ["tsp-gcs = tsp_gcs_planner.__main__:run"]},
)

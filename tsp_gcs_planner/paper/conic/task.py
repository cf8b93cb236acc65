"""What is asked of the solver's process, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.conic.graph import Graph


@dataclass(frozen=True, eq=False)
class Task:
    """`program` names a function of `programs`; `cuts` is whether subtours are forbidden."""

    mission: Mission
    graph: Graph
    program: str
    binary: bool
    cuts: bool
    options: Options


@dataclass(frozen=True, eq=False)
class Finding:
    """A proven bound on the program, in the mission's units, or a choice of edges, or both."""

    solver: str
    bound: float = 0.0
    flows: Array | None = None


Report = Callable[[Finding], None]

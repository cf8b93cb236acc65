"""Two easier problems than one among solids: open space, and the world's shadow on a plane.

The bounds from detour trees are slow, so both get long head starts.
"""

import numpy as np

from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.relaxation import Relaxation
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem

# The more regions there are, the more the order matters beside the detours. So from the first of
# these counts to the second, the head start grows between these shares of the time.
_REGION_COUNTS = (50, 500)
_HEAD_START_SHARES = (0.1, 0.5)
# With too many regions for a proof, this share of its time still buys a good order and bound.
_NO_PROOF_SHARE = 0.5
# The shadow's head start ends at this share of the time.
_SHADOW_SHARE = 0.5


class WithoutSolids(Relaxation):
    gap_share = 0.1

    def head_start(self) -> float:
        if not self.is_quick and self.incumbent.tour is None:
            return super().head_start()
        share = float(np.interp(self.problem.region_count, _REGION_COUNTS, _HEAD_START_SHARES))
        for_a_proof = self.proof_seconds * (1.0 if self.is_quick else _NO_PROOF_SHARE)
        return max(share * self.planned_seconds, for_a_proof)


class InTheShadow(Relaxation):
    gap_share = 0.5

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.problem.space is not None and state.problem.space.shadow is not None

    def easier_problem(self) -> Problem:
        assert self.problem.space is not None and self.problem.space.shadow is not None
        shadow = self.problem.space.shadow
        return Problem(shadow.mission(self.problem.mission), shadow.space, self.problem.constraints)

    def head_start(self) -> float:
        return 0.0 if self.incumbent.tour is None else _SHADOW_SHARE * self.planned_seconds

    def is_true(self, tour: Tour) -> bool:
        return False

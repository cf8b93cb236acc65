"""The search with the walls left out, which gives the first order, and a bound in vast worlds."""

from collections.abc import Sequence

from tsp_gcs_planner.search.relaxation import Relaxation
from tsp_gcs_planner.search.walls.state import WallState
from tsp_gcs_planner.search.worker import URGENT

# The bounds on sites are mostly far better, so it leaves them this share of the time first,
_WAITING_SHARE_OF_TIME = 0.1
# with a share of its own that lets it run only if no other worker does.
_WAITING_SHARE = 1e-6


class WithoutWalls(Relaxation):
    def head_start(self) -> float:
        """Zero, unless the sites cannot even be measured while it would wait."""
        overrun = self.state.shared(WallState).travel.survey_seconds - self._wait_seconds
        if overrun <= 0:
            return 0.0
        # The later the bounds on sites come, the likelier that its proof is the only bound.
        for_a_proof = min(overrun, self.proof_seconds) if self.is_quick else 0.0
        return max(super().head_start(), for_a_proof)

    def shares(self) -> Sequence[float]:
        shares = super().shares()
        is_waiting = URGENT not in shares and self.state.pace.now < self._wait_seconds
        return (_WAITING_SHARE,) if is_waiting else shares

    @property
    def _wait_seconds(self) -> float:
        return _WAITING_SHARE_OF_TIME * self.planned_seconds

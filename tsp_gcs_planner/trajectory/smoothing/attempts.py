"""Runs the smoother along a track in one style after another, and proves each result valid."""

from math import inf

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.trajectory.motion import Motion, is_free, keeps_limits
from tsp_gcs_planner.trajectory.smoothing.layout import lay_out
from tsp_gcs_planner.trajectory.smoothing.smoother import Effort, Smoother
from tsp_gcs_planner.trajectory.smoothing.stretches import with_turning_stops
from tsp_gcs_planner.trajectory.smoothing.styles import Style, faces_away, styles, variants
from tsp_gcs_planner.trajectory.smoothing.thinning import Thinning
from tsp_gcs_planner.trajectory.smoothing.windows import step_work
from tsp_gcs_planner.trajectory.track import Track

# Further attempts end by a count of work, not by the clock, so that a result can be repeated.
# The unit is one Newton step on one segment in the plane.
_SPARE_WORK = 12_000
_WORK_TO_SET_UP = 600
# The share of the cost that a start must save to be allowed an acceleration.
_MIN_SAVING_TO_ACCELERATE = 0.005
_ACCELERATION_NOTE = (
    "the trajectory begins with an acceleration, to make a visit that lies just ahead"
)


class Attempts:
    """Counts the work of all the runs for one mission."""

    def __init__(self, mission: Mission, space: FreeSpace | None, budget: Budget) -> None:
        self._mission, self._space, self._budget = mission, space, budget
        self._work = 0.0

    @property
    def has_work_to_spare(self) -> bool:
        return self._work <= _SPARE_WORK

    def best(self, track: Track, weights: Weights, effort: Effort) -> Motion | None:
        """The cheapest valid motion found. Only the first may overrun the deadline."""
        mission, track = self._mission, with_turning_stops(self._mission, track)
        thinning = Thinning.of(mission, track, self._space)
        best, least, has_rolled = None, inf, False
        for style in styles(mission, track):
            if best is not None and not self.has_work_to_spare:
                break
            if has_rolled and not style.rolling:
                continue
            if (found := self._first_valid(track, thinning, style, weights, effort)) is None:
                continue
            (motion, accelerates), effort = found, effort._replace(may_overrun=False)
            # Braking first only pays for an end that faces away from the tour.
            has_rolled |= style.rolling and not (accelerates or faces_away(mission, track))
            cost = motion.cost(weights) * (1 + _MIN_SAVING_TO_ACCELERATE * accelerates)
            if cost < least:
                best, least = motion._replace(notes=(_ACCELERATION_NOTE,) * accelerates), cost
        return best

    def _first_valid(
        self,
        track: Track,
        thinning: Thinning | None,
        style: Style,
        weights: Weights,
        effort: Effort,
    ) -> tuple[Motion, bool] | None:
        """The motion, and whether it was allowed to begin with an acceleration."""
        for variant in variants(self._mission, track, style):
            motion = None
            if thinning is not None:
                thinned = self._run(thinning.track, variant, weights, effort)
                motion = thinned and thinning.restored(thinned)
            if motion := motion or self._run(track, variant, weights, effort):
                return motion, variant.accelerating
        return None

    def _run(self, track: Track, style: Style, weights: Weights, effort: Effort) -> Motion | None:
        mission, space, budget = self._mission, self._space, self._budget
        layout = lay_out(
            mission, track, space, style, Budget(inf) if effort.may_overrun else budget
        )
        if layout is None:
            return None
        smoother = Smoother(mission, layout, space, weights, budget, effort)
        motion = smoother.run()
        self._work += _WORK_TO_SET_UP + smoother.work * step_work(mission)
        found = [motion] if motion and self._is_valid(motion) else []
        if space is not None and smoother.has_stalled and not style.cramped:
            cramped = self._run(track, style._replace(cramped=True), weights, effort)
            found += [cramped] if cramped else []
        return min(found, key=lambda one: one.cost(weights), default=None)

    def _is_valid(self, motion: Motion) -> bool:
        spline = motion.spline
        return keeps_limits(self._mission, spline) and is_free(self._space, spline.control_points)

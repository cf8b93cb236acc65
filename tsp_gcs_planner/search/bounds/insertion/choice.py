"""Which of the missed targets to insert: the one whose children promise the least work.

A child's work falls exponentially with what the insertion adds to the cost.
"""

from math import exp, inf

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.search.bounds.insertion.missed_targets import MissedTargets
from tsp_gcs_planner.touring.chain import Chain, solve_route

# A child that uses up all that is left to the cutoff is taken for e^-_STEEPNESS of the work.
_STEEPNESS = 3.0
# Besides, a tree grows by a factor of e for each so small a share by which its bound rises.
_SHARE_TO_GROW = 0.03
# Where between its proven surplus and its plain detour an insertion is taken to end up.
_TRUST = 0.8
# Trials are made of the candidates within this factor of the least work, on the legs that may
# hold this share of it, and to this gap.
_FACTOR_WORTH_A_TRIAL = 1.5
_SHARE_WORTH_A_TRIAL = 0.03
_TRIAL_GAP = 1e-4


@subkernel
def _added_by_trial(
    shapes: Shapes, chain: Chain, missed: MissedTargets, index: int, k: int
) -> float:
    trial = missed.trial
    for place in range(chain.size):
        trial.route[place + (place > k)] = chain.route[place]
    trial.route[k + 1] = missed.regions[index]
    solve_route(shapes, trial, chain.size + 1, shapes.head < 0, _TRIAL_GAP, inf)
    missed.work += 350 * chain.size * (trial.steps + 1)
    return trial.cost - chain.cost


@subkernel
def _work(
    shapes: Shapes, chain: Chain, missed: MissedTargets, index: int, tried_from: float
) -> float:
    """A child that may take more work than `tried_from` is solved; the others are guessed."""
    rate, work = _STEEPNESS / missed.to_cutoff + 1.0 / (_SHARE_TO_GROW * chain.cost + 1e-100), 0.0
    for k in range(missed.legs):
        proven = missed.bounds[index, k]
        if proven >= missed.to_cutoff:
            continue
        if tried_from < inf and exp(-rate * proven) > tried_from:
            added = _added_by_trial(shapes, chain, missed, index, k)
        else:
            added = proven + _TRUST * max(0.0, missed.estimates[index, k] - proven)
        work += exp(-rate * added)
    return work


@inlined
def choose_candidate(shapes: Shapes, chain: Chain, missed: MissedTargets) -> int:
    least, chosen = inf, 0
    for index in range(missed.count):
        work = _work(shapes, chain, missed, index, inf)
        if work < least:
            least, chosen = work, index
    if missed.round >= missed.rounds_with_trials:
        return chosen
    limit, least = _FACTOR_WORTH_A_TRIAL * least, inf
    for index in range(missed.count):
        work = _work(shapes, chain, missed, index, inf)
        if work < limit:
            work = _work(shapes, chain, missed, index, _SHARE_WORTH_A_TRIAL * work)
            if work < least:
                least, chosen = work, index
    return chosen

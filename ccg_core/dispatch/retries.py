"""The steps that a backend is given in turn, until one ends in a proof."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ccg_core.certificate.bounds import Measured
from ccg_core.interfaces.backend import Backend, SaddleBackend
from ccg_core.problems.solutions import Stop
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.to_saddle import ReducedGame

# A solver's residuals add up over the actions, so it is asked for more than the certificate needs.
_USUAL, _FINE = 1e-2, 1e-5
_GAP = 0.1  # setting the unplayed actions to 0 widens the gap several times
_UNIT_IN_STEPS = 8
# Payoffs further than this many units from the centre are outliers.
_OUTLIER = 1e2


@dataclass(frozen=True)
class Step:
    """One solve. `accuracy` is a share of the user's tolerance, and `purpose` is for the log."""

    purpose: str
    scaling: PayoffScaling
    accuracy: float


def first_steps(reduced: ReducedGame, backend: Backend) -> list[Step]:
    """Scaled to the typical payoffs."""
    levels = reduced.levels
    centre = levels.median
    reach, step = levels.reach(centre), levels.step(centre)
    unit = min(reach, _UNIT_IN_STEPS * step)
    # A saddle backend's accuracy is that of the gap itself, so it needs less to spare.
    accuracy = _GAP * step / unit if isinstance(backend, SaddleBackend) and unit else _USUAL
    if reach <= _OUTLIER * unit:
        return [Step("solving", PayoffScaling(centre, unit), accuracy)]
    return [
        Step("solving with outlying payoffs cut off", PayoffScaling(centre, unit, _OUTLIER), accuracy),
        Step("retrying with all payoffs", PayoffScaling.spanning(reduced.problem, levels), _FINE),
    ]


def later_steps(reduced: ReducedGame, first: PayoffScaling, stop: Stop, best: Measured | None) -> list[Step]:
    """Scaled to the payoffs that the best answer so far brings into play."""
    centre, unit = first.centre, first.unit
    if stop == Stop.LIMIT and first.clip == math.inf:
        return [Step("retrying with the players swapped", PayoffScaling(centre, unit, swapped=True), _USUAL)]
    if best is not None:
        centre, unit = reduced.levels.nearest(best.value), best.certificate.scale
    clips = [clip for clip in (_OUTLIER, _OUTLIER**2, _OUTLIER**3) if reduced.levels.reach(centre) > clip * unit]
    return [
        *(Step(f"retrying with payoffs cut off at {c:g} units", PayoffScaling(centre, unit, c), _USUAL) for c in clips),
        Step("retrying more accurately", PayoffScaling(centre, unit), _FINE),
        Step("retrying with the players swapped", PayoffScaling(centre, unit, swapped=True), _FINE),
    ]

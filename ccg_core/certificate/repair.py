"""Turns a solver's weights into a mix that is proven feasible, or at least feasible up to rounding."""

from __future__ import annotations

import numpy as np

from ccg_core.certificate.feasibility import Standing, standing_of
from ccg_core.certificate.projection import into_set
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.reductions.to_saddle import ScaledSet

# With this relative margin floating point can usually prove a constraint; with less it takes exact arithmetic.
AMPLE_ROOM = 2e-11
_LEAST_ROOM = 4 * EPSILON
_MAX_ROUNDS = 5


def strictly_inside(side: ScaledSet, mix: Array, room: float, *, keep_zeros: bool) -> Standing | None:
    """A mix near this one that is proven to meet every inequality, with a relative margin of about `room`.

    The factors differ from the user's matrices by rounding. Where that shows, the margin grows to cover it.
    """
    strategies = side.set
    rooms = np.where(strategies.equality | ~strategies.can_bind, 0.0, max(room, _LEAST_ROOM))
    for _ in range(_MAX_ROUNDS):
        mix, margins = into_set(strategies, mix, rooms, keep_zeros=keep_zeros)
        if not margins.min(initial=0.0) >= -ROUNDING:
            return None
        standing = standing_of(side, mix)
        if standing.proven.all():
            return standing
        if (margins < rooms / 4 - ROUNDING / 16).any():
            return None
        unproven = ~standing.proven
        sizes = (np.abs(side.units) * (strategies.magnitudes @ mix))[unproven]
        true_margins = (standing.slacks - standing.reserves)[unproven] / np.where(sizes > 0, sizes, 1)
        rooms[unproven] = 2 * np.maximum(rooms[unproven], margins[unproven] - true_margins)
    return None


def up_to_rounding(side: ScaledSet, mix: Array, *, keep_zeros: bool) -> Standing:
    """The least violating mix found near this one, for a set that has no room to spare."""
    return standing_of(side, into_set(side.set, mix, np.zeros(side.set.count), keep_zeros=keep_zeros)[0])

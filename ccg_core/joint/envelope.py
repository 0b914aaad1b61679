"""Lines that lie below a member's cost, as a function of its lead and its deviation.

Let H(u) be the cost at the ratio u = deviation / lead. For any slope a >= 0, the cost is at least
a * deviation + min over u of (H(u) - a * lead * u). That minimum is concave in the lead, so on a range of leads it lies
above its chord.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccg_core.joint.budget import Member
from ccg_core.linalg.arrays import Array

# Ratios lie on a lattice of their logarithms, counted down from the largest, so that every value is used many times.
_STEPS_PER_E = 2**19
ZERO_RATIO = 25 * _STEPS_PER_E  # this point of the lattice stands for 0
# The two points next to the first show whether H has steps.
_COARSE = frozenset(
    [
        8,
        16,
        *range(0, 3 * _STEPS_PER_E, _STEPS_PER_E // 32),
        *range(3 * _STEPS_PER_E, ZERO_RATIO + 1, _STEPS_PER_E // 2),
    ]
)
_FINE_STRIDES = [2**power for power in range(3, 14)]
_POINTS_PER_STRIDE = 6
_ROUNDING = 1e-12


class CostCurve:
    """H, as a share of the budget."""

    def __init__(self, member: Member) -> None:
        self._member, self._known = member, {ZERO_RATIO: 0.0}

    def ratio(self, point: int) -> float:
        return math.exp(-point / _STEPS_PER_E) / self._member.cone.safety if point < ZERO_RATIO else 0.0

    def point(self, ratio: float) -> int:
        """The nearest on the lattice."""
        share = ratio * self._member.cone.safety
        return min(8 * round(-math.log(min(share, 1.0)) * _STEPS_PER_E / 8), ZERO_RATIO) if share > 0 else ZERO_RATIO

    def cost(self, point: int) -> float:
        if point not in self._known:
            self._known[point] = self._member.cost(1 / self.ratio(point)) / self._member.budget.total
        return self._known[point]

    def envelope(self, least: int, most: int, centres: list[int]) -> Envelope:
        """Between the ratios of two points. It is sharpest near the centres."""
        near = {
            (centre // stride + i) * stride
            for centre in centres
            for stride in _FINE_STRIDES
            for i in range(1 - _POINTS_PER_STRIDE, 1 + _POINTS_PER_STRIDE)
            if self.cost(centre) > _ROUNDING
        }
        points = sorted((p for p in near | _COARSE | {least, most} if 0 <= p <= ZERO_RATIO), reverse=True)
        ratios, costs = np.array(list(map(self.ratio, points))), np.array(list(map(self.cost, points)))
        first, last = points.index(least), points.index(most)
        corner_ratios, corner_costs = (part[first:last] for part in _corners(ratios, costs))
        own = slice(first, last + 1)
        return Envelope(
            ratios[own], costs[own], np.append(ratios[own], corner_ratios), np.append(costs[own], corner_costs)
        )


def _corners(ratios: Array, costs: Array) -> tuple[Array, Array]:
    """For each interval, a point that with its ends lies below H.

    If the slope changes little from one interval to the next, H is taken to sag by at most four times what that change
    suggests. Elsewhere all that is used is that H rises.
    """
    widths, rises = np.diff(ratios), np.diff(costs)
    bends = np.diff(rises / widths)
    sags = widths * np.maximum(np.append(np.inf, bends), np.append(bends, bends[-1])).clip(0) / 2
    turns = np.abs(np.append(np.inf, bends)) + np.abs(np.append(bends, 0))
    stepped = ((rises <= 0) & (costs[:-1] > _ROUNDING)).any()  # then even slopes that agree may do so by chance
    smooth = (widths * turns <= rises) & ~stepped
    return (
        np.where(smooth, ratios[:-1] + widths / 2, ratios[1:]),
        np.where(smooth, costs[:-1] + rises / 2 - sags, np.minimum(costs[:-1], costs[1:])),
    )


@dataclass(frozen=True, eq=False)
class Envelope:
    """Values of H, and points whose lower hull lies below it."""

    ratios: Array
    costs: Array
    _under_ratios: Array
    _under_costs: Array

    def hull_slope(self, ratio: float) -> float:
        """Of the greatest convex function below H."""
        from scipy.optimize import isotonic_regression

        widths = np.diff(self.ratios)
        slopes = isotonic_regression(np.diff(self.costs) / widths, weights=widths).x
        return max(float(np.interp(ratio, self.ratios[:-1] + widths / 2, slopes)), 0.0)

    def intercepts(self, slopes: Array) -> Array:
        """For each slope p, at most the least of H(u) - p u."""
        terms = slopes[:, None] * self._under_ratios
        return np.asarray((self._under_costs - terms - _ROUNDING * (np.abs(self._under_costs) + terms)).min(axis=1))

    def chords(self, slopes: Array, low: float, high: float) -> tuple[Array, Array]:
        """Each b and c for which the cost is at least a * deviation + b * lead + c, for leads from `low` to `high`."""
        at_low, at_high = self.intercepts(slopes * low), self.intercepts(slopes * high)
        tilts = (at_high - at_low) / (high - low) if high > low else np.zeros(len(slopes))
        constants = np.minimum(at_low - tilts * low, at_high - tilts * high)
        return tilts, constants - 1e-15 * (np.abs(at_low) + np.abs(tilts) * high)

"""Centring and scaling of the payoffs, in a way that a few enormous entries cannot distort."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, frozen
from ccg_core.problems.saddle import Candidate, SaddleProblem


class PayoffLevels:
    """The distinct payoffs, in order. Distinct, so that a penalty repeated in many cells counts once."""

    def __init__(self, payoff: Array) -> None:
        ordered = np.sort(payoff, axis=None)
        self._levels: Array = ordered[np.concatenate(([True], ordered[1:] != ordered[:-1]))]

    @property
    def median(self) -> float:
        return float(self._levels[len(self._levels) // 2])

    def nearest(self, value: float) -> float:
        """The payoff nearest to `value`. Subtracting it from nearby payoffs is exact."""
        i = int(self._levels.searchsorted(value))
        return float(min(self._levels[max(i - 1, 0) : i + 1].tolist(), key=lambda level: abs(level - value)))

    def reach(self, centre: float) -> float:
        """The distance from `centre` to the farthest payoff."""
        return max(float(self._levels[-1]) - centre, centre - float(self._levels[0]))

    def step(self, centre: float) -> float:
        """The lower quartile of the distances from `centre` to the other payoffs, ignoring those within rounding."""
        distances = np.abs(self._levels - centre)
        distances = distances[distances > 4 * EPSILON * abs(centre)]
        if not len(distances):
            return self.reach(centre)
        quartile = (len(distances) - 1) // 4
        distances.partition(quartile)
        return float(distances[quartile])


@dataclass(frozen=True)
class Frame:
    """A solver sees (payoff - centre) / unit, cut off at +/- `clip`, with the players `swapped` or not.

    Cutting off is a guess that the far payoffs are never played. The certificate uses the true ones.
    """

    centre: float
    unit: float
    clip: float = math.inf
    swapped: bool = False

    @classmethod
    def spanning(cls, levels: PayoffLevels, *, swapped: bool = False) -> Frame:
        """The frame that puts every payoff between -1 and 1."""
        return cls(levels.median, levels.reach(levels.median) or 1.0, swapped=swapped)

    def apply(self, problem: SaddleProblem) -> SaddleProblem:
        payoff = problem.payoff - self.centre
        payoff /= self.unit or 1.0
        if self.clip < math.inf:
            payoff.clip(-self.clip, self.clip, out=payoff)
        framed = SaddleProblem(frozen(payoff), problem.row, problem.column)
        return framed.swapped() if self.swapped else framed

    def restore(self, candidate: Candidate) -> Candidate:
        """Put the multipliers back in the user's payoff units, and the players in their places."""
        candidate = candidate.swapped() if self.swapped else candidate
        unit = self.unit or 1.0
        return Candidate(
            candidate.row_strategy,
            candidate.column_strategy,
            candidate.row_multipliers * unit,
            candidate.column_multipliers * unit,
        )

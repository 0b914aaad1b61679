"""Centring and scaling of the payoffs, in a way that a few enormous entries cannot distort."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.linalg.arrays import EPSILON, Array, Sparse, frozen
from ccg_core.problems.structured import StructuredCandidate, StructuredProblem


class PayoffLevels:
    """The distinct payoffs, in order. Distinct, so that a penalty repeated in many cells counts once."""

    def __init__(self, payoff: Array | Sparse) -> None:
        if not isinstance(payoff, np.ndarray):
            payoff = np.append(payoff.data, [0.0] * (payoff.nnz < payoff.shape[0] * payoff.shape[1]))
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
class PayoffScaling:
    """A solver sees (payoff - centre) / unit, cut off at +/- `clip`, with the players `swapped` or not.

    Cutting off is a guess that the far payoffs are never played. The certificate uses the true ones.
    A sparse payoff is then shifted back until its zeros are 0 again, which changes no strategy or multiplier.
    """

    centre: float
    unit: float
    clip: float = math.inf
    swapped: bool = False

    @classmethod
    def spanning(cls, problem: StructuredProblem, levels: PayoffLevels, *, swapped: bool = False) -> PayoffScaling:
        """The scaling that puts every payoff between -1 and 1."""
        centre = levels.median if isinstance(problem.payoff, np.ndarray) else 0.0
        return cls(centre, levels.reach(centre) or 1.0, swapped=swapped)

    def apply(self, problem: StructuredProblem) -> StructuredProblem:
        if isinstance(problem.payoff, np.ndarray):
            payoff: Array | Sparse = frozen(self._scaled(problem.payoff))
        else:
            stored = problem.payoff.copy()
            stored.data = self._scaled(stored.data) - self._scaled(np.zeros(1))
            payoff = stored
        scaled = StructuredProblem(payoff, problem.row, problem.column)
        return scaled.swapped() if self.swapped else scaled

    def restore(self, candidate: StructuredCandidate) -> StructuredCandidate:
        """Put the multipliers back in the user's payoff units, and the players in their places."""
        found, unit = candidate.swapped() if self.swapped else candidate, self.unit or 1.0
        return replace(
            found, row_multipliers=found.row_multipliers * unit, column_multipliers=found.column_multipliers * unit
        )

    def _scaled(self, payoffs: Array) -> Array:
        scaled = payoffs - self.centre
        scaled /= self.unit or 1.0
        return scaled.clip(-self.clip, self.clip, out=scaled) if self.clip < math.inf else scaled


UNSCALED = PayoffScaling(0.0, 1.0)

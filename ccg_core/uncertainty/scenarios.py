"""The CVaR of scenarios: the worst average of them in which none weighs more than its probability over the risk."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from ccg_core.linalg.arrays import Array, Indices
from ccg_core.linalg.exact import ExactVector, exact_product
from ccg_core.linalg.rounding import UNDERFLOW, gamma
from ccg_core.uncertainty.sets import Cuts, Relaxation, UncertaintySet

_STATED_AGREEMENT = 1e-9


class ScenarioTail(UncertaintySet):
    """`costs` has a row for each scenario. The `probabilities` count in proportion to their sum."""

    def __init__(self, costs: Array, probabilities: Array, confidence: float) -> None:
        self._costs, self._given, self._confidence = costs, probabilities, confidence
        self.probabilities = probabilities / math.fsum(probabilities.tolist())
        self.caps = np.minimum(self.probabilities / (1 - confidence), 1.0) if confidence < 1 else np.sign(probabilities)
        # Measured from one scenario, an action that never varies has its own cost as its centre.
        first = costs[probabilities.argmax()]
        self.centre = first + self.probabilities @ (costs - first)
        self.shifts = costs - self.centre
        self._sizes = np.abs(self.shifts[probabilities > 0]).max(axis=0)
        super().__init__(np.array([tail_weights(column, self.caps) @ column for column in self.shifts.T]))

    def deviation(self, x: Array) -> tuple[float, float]:
        costs = self.shifts @ x
        error = gamma(len(x) + 3 * len(costs)) * float(self._sizes @ x) + UNDERFLOW
        return max(float(tail_weights(costs, self.caps) @ costs), 0.0), error

    def edge(self, x: Array) -> float:
        """The least shifted cost that is in the tail: the value at risk, less the centre's cost."""
        costs = self.shifts @ x
        return float(costs[tail_weights(costs, self.caps) > _STATED_AGREEMENT * self.caps].min())

    def worst_shift(self, x: Array) -> Array:
        return np.asarray(tail_weights(self.shifts @ x, self.caps) @ self.shifts)

    def exact_deviation(self, x: ExactVector) -> Fraction:
        costs, masses = exact_product(self._costs, x), ExactVector.of(self._given).integers.tolist()
        ranked = sorted((pair for pair in zip(costs.integers.tolist(), masses, strict=True) if pair[1]), reverse=True)
        risk = left = sum(masses) * (1 - Fraction(self._confidence))
        total = Fraction(0)
        for cost, mass in ranked:
            total, left = total + min(mass, left) * cost, left - mass
            if left <= 0:
                break
        mean = total / risk if risk else Fraction(ranked[0][0])
        return mean * Fraction(2) ** costs.exponent - (ExactVector.of(self.centre) * x).total()

    def shift(self, cuts: Cuts | None) -> tuple[Array, Array]:
        weights = self.within_caps(self.probabilities if cuts is None else cuts.weights)
        misfit = abs(math.fsum([*weights.tolist(), -1.0])) + gamma(4)
        errors = gamma(int(np.count_nonzero(weights))) * (weights @ np.abs(self.shifts)) + 2 * misfit * self._sizes
        return weights @ self.shifts, errors + UNDERFLOW

    def valid(self, cuts: Cuts) -> bool:
        fits = cuts.mixes is None and cuts.weights.shape == self.caps.shape
        return fits and bool(np.abs(self.within_caps(cuts.weights) - cuts.weights).sum() <= _STATED_AGREEMENT)

    def within_caps(self, weights: Array) -> Array:
        """Nearly these weights, within their caps and adding up to 1."""
        weights = np.clip(weights, 0, self.caps)
        if (total := float(weights.sum())) >= 1:
            return weights / total
        # The scenarios at the tail's edge take up what is missing, if they can.
        spare = (self.caps - weights) * (weights > 0)
        spare = spare if spare.sum() >= 1 - total else self.caps - weights
        return weights + spare * ((1 - total) / max(float(spare.sum()), 1 - total))

    def first_relaxation(self) -> Relaxation:
        merged = _Groups(self, np.zeros(len(self.caps), dtype=np.intp))
        return merged.refined(np.ones(len(self.centre)), np.ones(1)) or merged

    def whole(self) -> Relaxation:
        return _Groups(self, np.arange(len(self.caps)))


def tail_weights(costs: Array, caps: Array) -> Array:
    """The weights within their caps, adding up to 1, with the largest mean cost."""
    order = np.argsort(-costs)
    weights = np.empty(len(costs))
    weights[order] = np.clip(1 - (np.cumsum(caps[order]) - caps[order]), 0, caps[order])
    return weights


class _Groups(Relaxation):
    """Each group of scenarios is replaced by its mean, as in Espinoza and Moreno's aggregation.

    That loses nothing at a mix for which no group lies on both sides of the tail's edge.
    """

    def __init__(self, tail: ScenarioTail, groups: Indices) -> None:
        self._tail, self._live = tail, np.flatnonzero(tail.caps)
        self._groups = np.zeros(len(groups), dtype=np.intp)
        self._groups[self._live] = own = np.unique(groups[self._live], return_inverse=True)[1]
        caps = np.bincount(own, tail.caps[self._live])
        shares = tail.caps[self._live] / caps[own]
        self._shares = sparse.csr_array((shares, (own, self._live)), shape=(len(caps), len(groups)))
        self.shifts, self.caps = self._shares @ tail.shifts, None if caps.min() >= 1 else np.minimum(caps, 1.0)

    def cuts(self, weights: Array) -> Cuts:
        return Cuts(self._tail.within_caps(weights @ self._shares))

    def refined(self, x: Array, weights: Array) -> Relaxation | None:
        tail, count = self._tail, len(self.shifts)
        worst = tail_weights(tail.shifts @ x, tail.caps)
        groups = 3 * self._groups + (worst > 0) + (worst == tail.caps)
        return _Groups(tail, groups) if len(np.unique(groups[self._live])) > count else None

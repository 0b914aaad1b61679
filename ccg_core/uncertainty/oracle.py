"""A set of coefficients that is known only by a function which gives the worst of them at a mix."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.linalg.exact import ExactVector
from ccg_core.linalg.rounding import UNDERFLOW, gamma
from ccg_core.uncertainty.sets import Cuts, Relaxation, UncertaintySet

# An oracle may itself be a solver, and miss the worst by this share of its terms.
_ORACLE_ACCURACY = 1e-7
_NEGLIGIBLE_WEIGHT = 1e-13
_ANCHOR_STEP = 0.2
_KEPT_PER_ACTION = 10


class OracleSet(UncertaintySet):
    """`worst` gives the coefficients with the largest cost at a mix. `subject` is how messages refer to it."""

    def __init__(self, worst: Callable[[Array], Array], size: int, subject: str) -> None:
        self._worst, self._subject, self.uniform = worst, subject, frozen(np.full(size, 1 / size))
        self.centre = worst(self.uniform)
        super().__init__(np.array([self.at(np.eye(1, size, i)[0])[i] for i in range(size)]))

    def at(self, mix: Array) -> Array:
        """The worst shift at exactly this mix."""
        shift = self._worst(frozen(mix.copy())) - self.centre
        self.require_worst(shift, np.zeros((1, len(mix))), mix)
        return shift

    def require_worst(self, shift: Array, others: Array, mix: Array) -> None:
        """A proof that rested on an oracle which contradicts itself would be worth nothing."""
        excess = float((others @ mix).max() - shift @ mix)
        if excess > _ORACLE_ACCURACY * float((np.abs(shift) + np.abs(self.centre) + np.abs(others).max(axis=0)) @ mix):
            raise InvalidGameError(
                f"{self._subject} does not give the worst coefficients: at one mix, those that it gave for another "
                f"are worse by {excess:.3g}. For '<=' the worst have the largest total, and for '>=' the least"
            )

    def mix_of(self, x: Array) -> Array:
        return x / total if (total := math.fsum(x.tolist())) > 0 else self.uniform

    def deviation(self, x: Array) -> tuple[float, float]:
        shift = self.worst_shift(x)
        return max(float(shift @ x), 0.0), gamma(len(x)) * float(np.abs(shift) @ x) + UNDERFLOW

    def worst_shift(self, x: Array) -> Array:
        return self.at(self.mix_of(x))

    def exact_deviation(self, x: ExactVector) -> Fraction:
        worst = self._worst(frozen(self.mix_of(x.rounded()).copy()))
        return ((ExactVector.of(worst) + ExactVector.of(-self.centre)) * x).total()

    def shift(self, cuts: Cuts | None) -> tuple[Array, Array]:
        if cuts is None or cuts.mixes is None:
            return np.zeros(len(self.centre)), np.zeros(len(self.centre))
        weights, shifts = cuts.weights / math.fsum(cuts.weights.tolist()), np.array(list(map(self.at, cuts.mixes)))
        return weights @ shifts, gamma(len(weights) + 2) * (weights @ np.abs(shifts)) + UNDERFLOW

    def valid(self, cuts: Cuts) -> bool:
        if cuts.mixes is None or cuts.mixes.shape != (len(cuts.weights), len(self.centre)):
            return False
        return all(part.min() >= 0 and np.allclose(part.sum(axis=-1), 1, 1e-9) for part in (cuts.weights, cuts.mixes))

    def first_relaxation(self) -> Relaxation:
        return _Bundle(
            self, self.uniform[None], np.zeros((1, len(self.centre))), np.zeros(1, dtype=np.intp), self.uniform
        )


class _Bundle(Relaxation):
    """Kelley's cutting planes. `ages` counts the rounds since each cut last had weight.

    A solver's mixes jump about, and a cut costs far less than a solve. So each round also cuts round the `anchor`,
    a running average of those mixes, which takes a half to a fifth of the rounds.
    """

    def __init__(self, oracle: OracleSet, mixes: Array, shifts: Array, ages: Indices, anchor: Array) -> None:
        self._oracle, self._mixes, self.shifts, self._ages, self._anchor = oracle, mixes, shifts, ages, anchor

    def cuts(self, weights: Array) -> Cuts:
        used = weights > _NEGLIGIBLE_WEIGHT
        return Cuts(weights[used] / weights[used].sum(), self._mixes[used])

    def refined(self, x: Array, weights: Array) -> Relaxation | None:
        oracle, size = self._oracle, len(x)
        mix = oracle.mix_of(x)
        worst = oracle.at(mix)
        oracle.require_worst(worst, self.shifts, mix)
        if (self.shifts == worst).all(axis=1).any():
            return None
        active = np.argsort(-weights)[: min(size, np.count_nonzero(weights > 1e-4 * weights.max()))]
        anchor = self._anchor + _ANCHOR_STEP * (mix - self._anchor)
        more = [anchor, *(anchor + np.vstack([mix, self._mixes[active]])) / 2]
        ages = self._ages + 1
        ages[active] = 0
        kept = np.sort(np.argsort(ages, kind="stable")[: _KEPT_PER_ACTION * (size + 10)])
        mixes = np.vstack([self._mixes[kept], mix, *more])
        shifts = np.vstack([self.shifts[kept], worst, *map(oracle.at, more)])
        distinct = np.sort(np.unique(shifts, axis=0, return_index=True)[1])
        return _Bundle(
            oracle, mixes[distinct], shifts[distinct], np.pad(ages[kept], (0, 1 + len(more)))[distinct], anchor
        )

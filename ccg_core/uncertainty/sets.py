"""A constraint that must hold for all coefficients in a convex set, which is known by its cuts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.linalg.exact import ExactVector
from ccg_core.linalg.factors import Factor, LowRankFactor
from ccg_core.linalg.variances import Variance


@dataclass(frozen=True, eq=False)
class Cuts:
    """The `weights` that average to the adverse coefficients: one for each scenario, or one for each of `mixes`.

    A mix stands for the worst coefficients at that mix.
    """

    weights: Array
    mixes: Array | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {key: value.tolist() for key, value in vars(self).items() if value is not None}


class UncertaintySet(Variance):
    """The shifts d that a row's coefficients may take from their `centre`, signed so that d @ x is a cost.

    It stands where a cone has its matrix, whose shifts fill an ellipsoid. The deviation of x is the largest d @ x.
    """

    centre: Array

    def __init__(self, vertex_deviations: Array) -> None:
        self.root = UncertainRoot(self, np.maximum(vertex_deviations, 0))

    @abstractmethod
    def worst_shift(self, x: Array) -> Array:
        """The d with the largest d @ x, up to rounding."""

    @abstractmethod
    def exact_deviation(self, x: ExactVector) -> Fraction: ...

    @abstractmethod
    def shift(self, cuts: Cuts | None) -> tuple[Array, Array]:
        """The d that these cuts give, or else the one nearest 0, and a bound on each entry's error."""

    @abstractmethod
    def valid(self, cuts: Cuts) -> bool:
        """Whether cuts that a result states are of this set."""

    @abstractmethod
    def first_relaxation(self) -> Relaxation: ...

    def whole(self) -> Relaxation | None:
        """A relaxation that leaves nothing out, if there is one."""
        return None

    def exact(self, x: ExactVector) -> Fraction:
        return max(self.exact_deviation(x), Fraction(0)) ** 2

    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        return self.shift(None)


class Relaxation(ABC):
    """A part of the set that a solver can be given: the averages of the rows of `shifts`.

    With `caps`, no row may have more than its cap in an average.
    """

    shifts: Array
    caps: Array | None = None

    @abstractmethod
    def cuts(self, weights: Array) -> Cuts:
        """What an average of its rows stands for. The weights add up to 1."""

    @abstractmethod
    def refined(self, x: Array, weights: Array) -> Relaxation | None:
        """A tighter one, after a solver gave this mix and these weights; None if it is exact at x."""


class UncertainRoot(LowRankFactor):
    """It has no columns, and carries the set wherever a cone's factor goes. Actions added later have no shift."""

    def __init__(self, uncertainty: UncertaintySet, norms: Array) -> None:
        super().__init__(np.zeros((len(norms), 0)))
        self.uncertainty, self.norms = uncertainty, norms

    def with_zero_rows(self, count: int) -> Factor:
        return UncertainRoot(self.uncertainty, np.pad(self.norms, (0, count)))

    def own(self, x: Array) -> Array:
        """The weights of the actions that the set is about."""
        return np.maximum(x[: len(self.uncertainty.centre)], 0)

    def padded(self, shifts: Array) -> Array:
        return np.pad(shifts, [(0, 0)] * (shifts.ndim - 1) + [(0, self.size - shifts.shape[-1])])

    def worst_shift(self, x: Array) -> Array:
        return self.padded(self.uncertainty.worst_shift(self.own(x)))

"""Chance constraints and deterministic ones.

A constraint copies and checks its data when it is built. It keeps any fault for the Game to raise, since
only the Game can say which player's constraint it is.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from ccg_core.errors import InvalidGameError, brief, current_place, located, remarks_on
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.model.estimation import estimate
from ccg_core.model.immutable import Immutable
from ccg_core.model.moments import read_moments
from ccg_core.model.safety import safety_factor, standard_deviation
from ccg_core.model.spread import Matrix, Spread
from ccg_core.plugins.distribution import Distribution
from ccg_core.plugins.registry import current_registry
from ccg_core.reading.arrays import read_mix, read_vector
from ccg_core.reading.labels import Labelled, Labels, is_shuffled_index, names
from ccg_core.reading.options import TableOptions
from ccg_core.reading.rules import Rule
from ccg_core.reading.samples import read_samples
from ccg_core.reading.values import as_number, as_text

Law: TypeAlias = str | Mapping[str, Any] | Distribution

_MEANT = {">": ">=", "=>": ">=", "≥": ">=", "ge": ">=", "<": "<=", "=<": "<=", "≤": "<=", "le": "<=", "=": "=="}


class _Checked(Immutable):
    name: str | None = None
    sense: str
    bound: float
    _labels: Labels | None = None
    _borrowed_labels = False  # from a game, in which case they do not follow it into another
    _labelled_part = "mean"  # the part that a message about the labels names
    _unlabelled: tuple[str, ...] = ()  # the parts that were only assumed to follow the labels
    _fault: str | None = None
    _game_orders: set[Labels]  # the actions of the games that it or its copies were put in; no part of its value

    def _set_shared(self, name: object, sense: object, bound: object, senses: tuple[str, ...]) -> None:
        self._set(name=as_text(name, "name"), _game_orders=set())
        if not isinstance(sense, str) or sense not in senses:
            meant = _MEANT.get(str(sense).strip().lower())
            advice = f"; did you mean {meant!r}?" if meant in senses else ""
            raise InvalidGameError(f"sense must be {' or '.join(map(repr, senses))}, not {brief(sense)}{advice}")
        self._set(sense=sense, bound=as_number(bound, "bound"))

    def _require_valid(self) -> None:
        if self._fault is not None:
            raise InvalidGameError(self._fault)

    if not TYPE_CHECKING:  # type checkers would take every misspelt attribute as valid

        def __getattr__(self, name):
            # A faulty constraint lacks some attributes: say why.
            if not name.startswith("_"):
                self._require_valid()
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __repr__(self) -> str:
        named = f" {self.name!r}" if self.name else ""
        state = f"invalid: {self._fault}" if self._fault else self._statement()
        return f"<{type(self).__name__}{named}: {state}>"

    def _statement(self) -> str:
        return f"a'x {self.sense} {self.bound:g}"


class LinearConstraint(_Checked):
    """coefficients @ x (sense) bound, with sense ">=", "<=" or "=="."""

    _keys = ("name", "sense", "bound", "coefficients")
    _labelled_part = "coefficients"
    coefficients: Array

    def __init__(self, *, coefficients: ArrayLike, sense: str, bound: float, name: str | None = None) -> None:
        try:
            self._set_shared(name, sense, bound, (">=", "<=", "=="))
            given = read_vector(coefficients, "coefficients")
            self._set(coefficients=given.values, _labels=given.axes[0])
        except InvalidGameError as error:
            self._set(_fault=str(error))

    def replace(self, *, bound: float) -> Self:
        """A copy with another bound."""
        return self._copy(bound=as_number(bound, "bound"))

    def _reordered(self, order: Indices, labels: Labels) -> Self:
        return self._copy(coefficients=frozen(self.coefficients[order]), _labels=labels, _game_orders={labels})


class ChanceConstraint(_Checked):
    """P(a @ x (sense) bound) >= confidence, for random coefficients a with this mean and law.

    Give exactly one of `covariance`, `scale`, `factor` and `deviations`. The first two may be dense, sparse, a flat
    list (the diagonal) or a FactorModel; `factor` is F, dense or sparse, with a row per action and scale = FF'.
    `deviations` are standard deviations, uncorrelated unless `correlation` is given. With `repair`, a matrix that
    is not valid is replaced by the nearest one with the same variances, and a warning says how far it moved.
    `safety_factor` is the k of mean @ x -/+ k sqrt(x'Mx), where M is the matrix given.
    `samples`, a row for each observation of a, serve only `breach_rate`; `from_samples` estimates from them.
    """

    _keys = (
        *("name", "sense", "bound", "confidence", "distribution", "safety_factor"),
        *("mean", "covariance", "scale", "factor", "deviations", "correlation", "samples"),
    )
    mean: Array
    confidence: float
    distribution: Distribution
    safety_factor: float
    samples: Array | None = None
    _spread: Spread
    _law_deviation: float  # the given matrix's deviations over the scale matrix's

    def __init__(
        self,
        *,
        mean: ArrayLike,
        sense: str,
        bound: float,
        confidence: float,
        covariance: Any = None,
        scale: Any = None,
        factor: Any = None,
        deviations: Any = None,
        correlation: Any = None,
        repair: bool = False,
        distribution: Law = "normal",
        name: str | None = None,
        samples: ArrayLike | None = None,
    ) -> None:
        try:
            self._set_shared(name, sense, bound, (">=", "<="))
            given = {"mean": mean, "covariance": covariance, "scale": scale, "factor": factor}
            given |= {"deviations": deviations, "correlation": correlation, "samples": samples}
            with remarks_on(f"constraint {brief(name)}" if name and not current_place() else ""):
                moments = read_moments(given, repair=repair)
            self._set(mean=moments.mean, samples=moments.samples, _spread=moments.spread)
            self._set(_labels=moments.labels, _unlabelled=moments.unlabelled)
            self._set_law(distribution, confidence)
        except InvalidGameError as error:
            self._set(_fault=str(error))

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike,
        *,
        sense: str,
        bound: float,
        confidence: float,
        distribution: Law | None = None,
        shrinkage: bool = False,
        fit: str = "moments",
        columns: Sequence[str | int] | None = None,
        missing: float | str | Sequence[float | str] | None = None,
        drop_incomplete: bool = False,
        name: str | None = None,
    ) -> Self:
        """Estimate the constraint from a table with a row for each observation and a column for each action.

        With fit="moments", the sample mean and covariance go with `distribution` (normal by default). With
        fit="student-t", the location, scale matrix and degrees of freedom are those of maximum likelihood.
        `shrinkage` draws the matrix towards a multiple of the identity, by Ledoit and Wolf's rule.
        `columns` picks from a wider table, by name or by number from 1. `missing` holds codes for a missing value,
        such as -99.99, and `drop_incomplete` drops the rows that have a missing value.
        """
        with located(f"constraint {brief(name)}") if name else nullcontext():
            if distribution is not None and fit == "student-t":
                raise InvalidGameError("fit='student-t' chooses the distribution; leave `distribution` out")
            table = read_samples(
                samples, TableOptions(columns=columns, missing=missing, drop_incomplete=drop_incomplete)
            )
            keys = estimate(table.values, fit, shrinkage)
        keys["mean"] = Labelled(keys["mean"], (table.axes[1],))
        keys |= {} if distribution is None else {"distribution": distribution}
        made = cls(sense=sense, bound=bound, confidence=confidence, name=name, samples=table, **keys)
        return made._copy(_labelled_part="samples", _unlabelled=())

    def breach_rate(self, mix: ArrayLike) -> float:
        """The share of the samples that break the constraint at this mix.

        A mix with labels is matched by name. One without follows this constraint's own order of the actions, and
        draws a warning if it may come from a game that has another.
        """
        self._require_valid()
        if self.samples is None:
            raise InvalidGameError("this constraint holds no samples; build it with ChanceConstraint.from_samples")
        orders = self._game_orders
        doubtful = orders - {self._labels} if orders else isinstance(mix, np.ndarray)
        if names(self._labels) and doubtful and not names(read_vector(mix, "mix").axes[0]):
            Rule.ORDER.warn(
                f"the mix has no labels, so it is read in the samples' order, {brief(self._labels)}, which a game's "
                "strategy need not follow; label it, or use the game's own copy, such as game.row_constraints[0]"
            )
        elif not names(self._labels) and (own := names(read_vector(mix, "mix").axes[0])) and not is_shuffled_index(own):
            Rule.ORDER.warn(
                "the samples have no labels, so the mix is read in its own order; to match it by name, use the "
                "game's own copy of the constraint, such as game.row_constraints[0]"
            )
        excess = self.samples @ read_mix(mix, "mix", len(self.mean), self._labels) - self.bound
        return float(np.mean(excess < 0 if self.sense == ">=" else excess > 0))

    @property
    def covariance(self) -> Matrix | None:
        """The covariance, if that was given, or was given as deviations."""
        return self._given("covariance")

    @property
    def scale(self) -> Matrix | None:
        """The scale matrix, if that is what was given."""
        return self._given("scale")

    @property
    def factor(self) -> Matrix | None:
        """The factor, if that is what was given."""
        return self._given("factor")

    @property
    def deviations(self) -> Array | None:
        """The standard deviations, if they are what was given."""
        self._require_valid()
        return self._spread.deviations

    @property
    def correlation(self) -> Array | Sparse | None:
        """The correlation matrix, if one was given with the deviations."""
        self._require_valid()
        return self._spread.correlation

    def replace(
        self, *, bound: float | None = None, confidence: float | None = None, distribution: Law | None = None
    ) -> Self:
        """A copy with another bound, confidence or law. It shares this one's matrix and factorisation."""
        self._require_valid()
        other = self._copy(bound=self.bound if bound is None else as_number(bound, "bound"))
        if confidence is not None or distribution is not None:
            other._set_law(
                self.distribution if distribution is None else distribution,
                self.confidence if confidence is None else confidence,
            )
        return other

    def _deviation_at(self, mix: Array) -> float:
        """sqrt(x'Mx) for the matrix M that was given."""
        root = self._spread.root
        return float(blas.dnrm2(root.transpose_times(mix))) if root.rank else 0.0

    def _given(self, key: str) -> Matrix | None:
        self._require_valid()
        return self._spread.given if self._spread.key == key else None

    def _set_law(self, distribution: Law, confidence: object) -> None:
        level = as_number(confidence, "confidence")
        law = distribution if isinstance(distribution, Distribution) else current_registry().distribution(distribution)
        deviation = standard_deviation(law, len(self.mean)) if self._spread.key == "covariance" else 1.0
        k = safety_factor(law, level, len(self.mean)) / deviation
        if k * float(self._spread.root.norms.max()) > 1e300:
            raise InvalidGameError(f"{self._spread.key} times the safety factor {k:.3g} overflows; change its units")
        self._set(distribution=law, confidence=level, safety_factor=k, _law_deviation=deviation)

    def _reordered(self, order: Indices, labels: Labels) -> Self:
        samples = None if self.samples is None else frozen(self.samples[:, order])
        spread = self._spread.reordered(order)
        return self._copy(
            mean=frozen(self.mean[order]),
            _spread=spread,
            samples=samples,
            _labels=labels,
            _unlabelled=(),
            _game_orders={labels},
        )

    def _statement(self) -> str:
        return f"P({super()._statement()}) >= {self.confidence:g}, {self.distribution.name}"


Constraint: TypeAlias = ChanceConstraint | LinearConstraint


def expected_coefficients(constraint: Constraint) -> Array:
    """The mean of a chance constraint, or the coefficients of a linear one."""
    return constraint.mean if isinstance(constraint, ChanceConstraint) else constraint.coefficients


def display_name(constraint: Constraint, index: int) -> str:
    """The name that results use: the constraint's own, or else its position from 1."""
    return constraint.name or f"constraint {index + 1}"


def place_of(player: str, index: int, name: object) -> str:
    """How messages refer to a constraint."""
    return f"{player} player, constraint {index + 1}" + (f" ({brief(name)})" if name else "")

"""A row with random coefficients, which must hold with a given probability."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import distribution_label
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.model.constraints.base import (
    SENSES,
    Cone,
    Constraint,
    Description,
    Draws,
    EntryReader,
    Law,
    by_action,
    checked_sense,
)
from ccg_core.model.drawing import count_held
from ccg_core.model.estimation import estimate
from ccg_core.model.moments import SPREADS, read_moments
from ccg_core.model.safety import safety_factor, standard_deviation
from ccg_core.model.saved_laws import law_document
from ccg_core.model.spread import Matrix, Spread
from ccg_core.reading.arrays import read_mix, read_vector
from ccg_core.reading.labels import Labelled, Labels, is_shuffled_index, names
from ccg_core.reading.options import SAMPLE_OPTIONS, TableOptions
from ccg_core.reading.rules import Rule
from ccg_core.reading.samples import read_samples
from ccg_core.reading.values import as_number, as_text


class ChanceConstraint(Constraint):
    """P(a @ x (sense) bound) >= confidence, for random coefficients a with this mean and law.

    Give exactly one of `covariance`, `scale`, `factor` and `deviations`. The first two may be dense, sparse, a flat
    list (the diagonal) or a FactorModel; `factor` is F, dense or sparse, with a row per action and scale = FF'.
    `deviations` are standard deviations, uncorrelated unless `correlation` is given. With `repair`, a matrix that
    is not valid is replaced by the nearest one with the same variances, and a warning says how far it moved.
    `safety_factor` is the k of mean @ x -/+ k sqrt(x'Mx), where M is the matrix given.
    `samples`, a row for each observation of a, serve only `breach_rate`; `from_samples` estimates from them.
    """

    kind = "chance"
    _keys = (
        *("name", "sense", "bound", "confidence", "distribution", "safety_factor"),
        *("mean", "covariance", "scale", "factor", "deviations", "correlation", "samples"),
    )
    _labelled_part = "mean"
    sense: str
    bound: float
    mean: Array
    confidence: float
    distribution: Distribution
    safety_factor: float
    samples: Array | None = None
    _spread: Spread
    _law_deviation: float  # the given matrix's deviations over the scale matrix's
    # For `breach_rate`, and no part of its value: the actions of the games that it or its copies were put in, and
    # whether its labels are only those of the game that holds it.
    _game_orders: set[Labels]
    _borrowed_labels = False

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
        with self._building(name):
            self._set(sense=checked_sense(sense, (">=", "<=")), bound=as_number(bound, "bound"), _game_orders=set())
            given = {"mean": mean, "covariance": covariance, "scale": scale, "factor": factor}
            given |= {"deviations": deviations, "correlation": correlation, "samples": samples}
            moments = read_moments(given, repair=repair)
            self._set(mean=moments.mean, samples=moments.samples, _spread=moments.spread, _size=len(moments.mean))
            self._set(_labels=moments.labels, _unlabelled=moments.unlabelled)
            self._set_law(distribution, confidence)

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

    def _rows(self, size: int) -> Sequence[Cone]:
        return [Cone(self.mean, self.sense, self.bound, self.safety_factor, self._spread.variance)]

    def _reordered(self, order: Indices, labels: Labels) -> Self:
        self._game_orders.add(labels)
        samples = None if self.samples is None else frozen(self.samples[:, order])
        parts = {"mean": frozen(self.mean[order]), "_spread": self._spread.reordered(order), "samples": samples}
        return self._copy(**parts, _labels=labels, _unlabelled=(), _game_orders={labels})

    def _placed(self, actions: Labels | None) -> Self:
        if own := names(self._labels):
            self._game_orders.add(own)
        elif actions and self.samples is not None:
            return self._copy(_labels=actions, _game_orders={actions}, _borrowed_labels=True)
        return self

    def _unplaced(self) -> Self:
        return self._copy(_labels=None, _borrowed_labels=False) if self._borrowed_labels else self

    @property
    def _confidence(self) -> float:
        return self.confidence

    def _at_confidence(self, level: float) -> Self:
        return self.replace(confidence=level)

    def _probability(self, leads: Array, deviations: Array) -> float | None:
        if not deviations[0]:
            return float(leads[0] >= 0)
        threshold = float(leads[0]) / float(deviations[0]) * self._law_deviation
        try:
            tail = self.distribution.tail_probability(threshold, len(self.mean))
            return 1 - float(tail) if tail is not None and 0 <= tail <= 1 else None
        except Exception:  # a plugin's optional method must not cost the user a certified answer
            return None

    def _tightening(self, mix: Array) -> float:
        """By a central difference of the safety factor, or a one-sided one at the end of the law's range."""
        step = 1e-4 * (min(self.confidence, 1 - self.confidence) or 1e-4)

        def at(level: float) -> ChanceConstraint:
            try:
                return self.replace(confidence=level)
            except InvalidGameError:
                return self

        low, high, root = at(self.confidence - step), at(self.confidence + step), self._spread.root
        width = high.confidence - low.confidence
        slope = (high.safety_factor - low.safety_factor) / width if width else float("inf")
        deviation = float(blas.dnrm2(root.transpose_times(mix))) if root.rank else 0.0
        return deviation * slope * (1 if self.sense == ">=" else -1)

    def _draw(self, law: Law | None, mix: Array, draws: int, rng: np.random.Generator) -> Draws:
        drawn = self.distribution if law is None else current_registry().distribution(law)
        offsets = (self.mean - self.bound) * (sign := 1 if self.sense == ">=" else -1)
        return Draws(drawn, *count_held(offsets, sign, self._spread, self.distribution, drawn, mix, draws, rng))

    def _describe(self, actions: Labels) -> Description:
        law, k = distribution_label(self.distribution), self.safety_factor
        unit = "standard deviations" if self._spread.key == "covariance" else "units of scale"
        samples = "" if self.samples is None else f", with {len(self.samples):,} samples"
        limit = f"{SENSES[self.sense]} {self.bound:.10g}"
        return Description(
            f"the mix's random total is {limit}, with probability {self.confidence:.15g} or more.",
            [
                f"Law: {law}, with the safety factor {k:.6g}. The mean must be that many {unit} inside the bound.",
                f"Means: {by_action(actions, self.mean)}",
                f"{unit.capitalize()}: {by_action(actions, self._spread.root.norms)}",
                f"Given as: {self._spread.form}{samples}",
            ],
            {
                "sense": self.sense,
                "bound": self.bound,
                "confidence": self.confidence,
                "distribution": law,
                "safety_factor": k,
            },
        )

    def _summary(self) -> str:
        return f"P(a'x {self.sense} {self.bound:g}) >= {self.confidence:g}, {self.distribution.name}"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        shared = ("sense", "bound", "confidence")
        if entry.has("mean") or not entry.has("samples"):
            return cls(**entry.keys(("mean", *shared), ("distribution", "samples", "repair", "correlation", *SPREADS)))
        keys = entry.keys(("samples", *shared), ("distribution", "shrinkage", "fit", *SAMPLE_OPTIONS))
        name = as_text(keys.pop("name", None), "name")  # a message has its place already
        return cls.from_samples(**keys)._copy(name=name)

    def _entry(self) -> tuple[dict[str, Any], int]:
        spread, law = self._spread, law_document(self.distribution, self.confidence, len(self.mean))
        keys = {"sense": self.sense, "bound": self.bound, "confidence": self.confidence, "distribution": law}
        if spread.deviations is None:
            return {**keys, "mean": self.mean, spread.key: spread.given, "samples": self.samples}, 1
        parts = {"deviations": spread.deviations, "correlation": spread.correlation}
        return {**keys, "mean": self.mean, **parts, "samples": self.samples}, 2

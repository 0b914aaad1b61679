"""What the kinds share whose random coefficients are given by one mean and one matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.linalg.random_bound import VarianceWithBound
from ccg_core.linalg.variances import Variance
from ccg_core.model.constraints.base import EntryReader, Form, by_action, checked_sense
from ccg_core.model.constraints.parts import Cone
from ccg_core.model.constraints.under_law import ConstraintUnderLaw
from ccg_core.model.estimation import estimate
from ccg_core.model.moments import SPREADS, read_moments
from ccg_core.model.safety import Law
from ccg_core.model.spread import Matrix, Spread
from ccg_core.reading.arrays import read_mix, read_vector
from ccg_core.reading.labels import Labelled, Labels, is_shuffled_index, names
from ccg_core.reading.options import SAMPLE_OPTIONS, TableOptions
from ccg_core.reading.rules import Rule
from ccg_core.reading.samples import read_samples
from ccg_core.reading.values import as_number, as_text

MOMENT_FORMS = {
    **dict.fromkeys(("bound", "confidence", "bound_variance"), Form.NUMBER),
    **dict.fromkeys(("mean", "deviations", "bound_covariance"), Form.VECTOR),
    **dict.fromkeys(("covariance", "scale", "correlation"), Form.SYMMETRIC),
    "factor": Form.FACTOR,
    "samples": Form.SAMPLES,
}
_RANDOM_BOUND = ("bound_variance", "bound_covariance")


class ConstraintByMoments(ConstraintUnderLaw):
    _keys: ClassVar[tuple[str, ...]] = (
        *("name", "sense", "bound", "confidence", "distribution", "safety_factor", *_RANDOM_BOUND),
        *("mean", "covariance", "scale", "factor", "deviations", "correlation", "samples"),
    )
    _labelled_part = "mean"
    mean: Array
    samples: Array | None = None
    bound_variance: float | None = None
    bound_covariance: Array | None = None
    _spread: Spread
    _variance: Variance  # of the total less the bound
    # For `breach_rate`, and no part of its value: the actions of the games that it or its copies were put in, and
    # whether its labels are only those of the game that holds it.
    _game_orders: set[Labels]
    _borrowed_labels = False

    def _set_moments(self, given: dict[str, Any], *, for_cvar: bool) -> None:
        """`given` holds the keywords of ChanceConstraint."""
        if isinstance(given["bound"], Mapping) or hasattr(given["bound"], "rvs"):
            raise InvalidGameError("for a random bound, give its mean as `bound` and its variance as `bound_variance`")
        sense, bound = checked_sense(given["sense"], (">=", "<=")), as_number(given["bound"], "bound")
        moments = read_moments(given, repair=given["repair"])
        self._set(sense=sense, bound=bound, mean=moments.mean, samples=moments.samples, _size=len(moments.mean))
        self._set(_labels=moments.labels, _unlabelled=moments.unlabelled, _game_orders=set())
        if given["bound_variance"] is not None:
            self._set(bound_variance=as_number(given["bound_variance"], "bound_variance"))
        elif moments.bound_covariance is not None:
            raise InvalidGameError("bound_covariance needs `bound_variance` beside it")
        self._set_spread(moments.spread, moments.bound_covariance)
        law, key = given["distribution"], moments.spread.key
        self._set_law(law, given["confidence"], self._dimension, key, for_cvar=for_cvar)

    @property
    def _dimension(self) -> int:
        return len(self.mean) + (self.bound_variance is not None)

    def _set_spread(self, spread: Spread, bound_covariance: Array | None) -> None:
        variance: Variance = spread.variance
        if self.bound_variance is not None:
            variance = VarianceWithBound(spread.variance, self.bound_variance, bound_covariance)
        self._set(_spread=spread, _variance=variance, bound_covariance=bound_covariance)

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike,
        *,
        sense: str,
        bound: float,
        confidence: float | None = None,
        distribution: Law | None = None,
        shrinkage: bool = False,
        fit: str = "moments",
        columns: Sequence[str | int] | None = None,
        missing: float | str | Sequence[float | str] | None = None,
        drop_incomplete: bool = False,
        bound_variance: float | None = None,
        bound_covariance: ArrayLike | None = None,
        name: str | None = None,
    ) -> Self:
        """Estimate the constraint from observations of its coefficients.

        Parameters
        ----------
        samples : array_like or DataFrame
            A table with a row for each of at least two observations, and a column for each action.
        sense, bound, confidence
            As in `ChanceConstraint`.
        distribution : str, dict or Distribution, optional
            The law that goes with the sample mean and covariance. By default it is normal.
        shrinkage : bool
            Whether to draw the matrix towards a multiple of the identity, by Ledoit and Wolf's rule.
        fit : {"moments", "student-t"}
            "moments" takes the sample mean and covariance. "student-t" takes the location, scale matrix and degrees of
            freedom of maximum likelihood, so `distribution` must then be left out.
        columns : sequence of str or int, optional
            The columns to take from a wider table, by name or by number from 1.
        missing : float, str or a sequence of them, optional
            The codes that stand for a missing value, such as -99.99.
        drop_incomplete : bool
            Whether to drop the rows that have a missing value. Otherwise such a row is an error.
        bound_variance, bound_covariance, name : optional
            As in `ChanceConstraint`.

        Returns
        -------
        ChanceConstraint
            It keeps the samples for `breach_rate`. If there are no more samples than actions, its matrix is a
            `FactorModel`.

        Raises
        ------
        InvalidGameError
            If the table cannot be read or the fit cannot be made. Other faults are raised when the constraint is put
            in a `Game`.

        Examples
        --------
        >>> past = [[1, 4], [3, 4], [5, 1]]
        >>> cost = ChanceConstraint.from_samples(past, sense="<=", bound=5, confidence=0.9)
        >>> cost.mean.round(6).tolist(), cost.covariance.round(6).tolist()
        ([3.0, 3.0], [[4.0, -3.0], [-3.0, 3.0]])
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
        keys |= {"sense": sense, "bound": bound, "confidence": confidence, "name": name, "samples": table}
        made = cls(**keys | {"bound_variance": bound_variance, "bound_covariance": bound_covariance})
        return made._copy(_labelled_part="samples", _unlabelled=tuple({"bound_covariance"} & set(made._unlabelled)))

    def breach_rate(self, mix: ArrayLike) -> float:
        """Return the share of the samples that break the constraint at this mix.

        A rate well above `1 - confidence` at a feasible mix suggests that the law does not fit the data.

        Parameters
        ----------
        mix : array_like
            A weight for each action. A mix with labels is matched by name. One without follows this constraint's own
            order of the actions, and draws a warning if it may come from a game that has another order.

        Returns
        -------
        float
            A sample that meets the bound exactly does not count as a breach.

        Raises
        ------
        InvalidGameError
            If the constraint holds no samples, if its bound is random, or if the mix is not valid.

        Examples
        --------
        >>> past = [[1, 2], [3, 2], [5, 2], [9, 2]]
        >>> cost = ChanceConstraint.from_samples(past, sense="<=", bound=4, confidence=0.9)
        >>> cost.breach_rate([1, 0]), cost.breach_rate([0.5, 0.5])
        (0.5, 0.25)
        """
        self._require_valid()
        if self.samples is None:
            raise InvalidGameError("this constraint holds no samples; build it with ChanceConstraint.from_samples")
        if self.bound_variance:
            raise InvalidGameError("the bound is random, and the samples do not say what it was in each of them")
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

    def _given(self, key: str) -> Matrix | None:
        self._require_valid()
        return self._spread.given if self._spread.key == key else None

    def _cones(self) -> Sequence[Cone]:
        return [Cone(self.mean, self.sense, self.bound, self.safety_factor, self._variance)]

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        orders = {labels} if labels else set()
        if len(order) == self._size:
            self._game_orders.update(orders)
        samples = None if self.samples is None else frozen(self.samples[:, order])
        other = self._copy(mean=frozen(self.mean[order]), samples=samples)
        other._set(_labels=labels, _unlabelled=(), _game_orders=orders, _size=len(order))
        covariance = None if self.bound_covariance is None else frozen(self.bound_covariance[order])
        other._set_spread(self._spread.reordered(order), covariance)
        return other

    def _placed(self, actions: Labels | None) -> Self:
        if own := names(self._labels):
            self._game_orders.add(own)
        elif actions and self.samples is not None:
            return self._copy(_labels=actions, _game_orders={actions}, _borrowed_labels=True)
        return self

    def _unplaced(self) -> Self:
        return self._copy(_labels=None, _borrowed_labels=False) if self._borrowed_labels else self

    def _details(self, actions: Labels) -> list[str]:
        samples = "" if self.samples is None else f", with {len(self.samples):,} samples"
        details = [
            f"Means: {by_action(actions, self.mean)}",
            f"{self._unit.capitalize()}: {by_action(actions, self._spread.root.norms)}",
            f"Given as: {self._spread.form}{samples}",
        ]
        if self.bound_variance is not None:
            covariance = self.bound_covariance
            ties = "no covariance" if covariance is None else f"the covariances {by_action(actions, covariance)}"
            details.append(f"The bound is random too, with the variance {self.bound_variance:.6g} and {ties}")
        return details

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        shared = ("sense", "bound", *["confidence"] * (not entry.nested))
        optional = (*["confidence"] * entry.nested, "distribution", *_RANDOM_BOUND)
        if entry.has("mean") or not entry.has("samples"):
            return cls(**entry.keys(("mean", *shared), (*optional, "samples", "repair", "correlation", *SPREADS)))
        keys = entry.keys(("samples", *shared), (*optional, "shrinkage", "fit", *SAMPLE_OPTIONS))
        name = as_text(keys.pop("name", None), "name")  # a message has its place already
        return cls.from_samples(**keys)._copy(name=name)

    def _moment_keys(self) -> dict[str, Any]:
        spread, random_bound = self._spread, {key: getattr(self, key) for key in _RANDOM_BOUND}
        if spread.deviations is None:
            matrix = {spread.key: spread.given}
        else:
            matrix = {"deviations": spread.deviations, "correlation": spread.correlation}
        return {**self._law_keys(self._dimension), "mean": self.mean, **matrix, **random_bound, "samples": self.samples}

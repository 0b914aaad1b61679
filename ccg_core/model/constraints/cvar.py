"""A limit on the mean of the worst outcomes, under a law or on scenarios."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import distribution_label
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.linalg.exact import ExactVector, exact_product
from ccg_core.linalg.rounding import bounded_product
from ccg_core.model.constraints.base import SENSES, Constraint, Description, EntryReader, Form, by_action, checked_sense
from ccg_core.model.constraints.by_moments import MOMENT_FORMS, ConstraintByMoments
from ccg_core.model.constraints.drawing import Draws, chunks, tally_of_tail
from ccg_core.model.constraints.parts import Cone, sign_of_sense
from ccg_core.model.safety import Law, checked_confidence
from ccg_core.reading.labels import Labels
from ccg_core.reading.options import SAMPLE_OPTIONS, TableOptions
from ccg_core.reading.probabilities import read_probabilities
from ccg_core.reading.samples import read_samples
from ccg_core.reading.values import as_number
from ccg_core.uncertainty.scenarios import ScenarioTail


class CVaRConstraint(Constraint):
    """A limit on the conditional value at risk (CVaR), which is the mean of the worst outcomes.

    For a mix x and random coefficients a, the mean of the worst `1 - confidence` of the outcomes of `a @ x` must meet
    the bound. The worst are the largest for "<=", and the least for ">=". This is stricter than the chance constraint
    with the same confidence, and it is convex at any confidence.

    Give the coefficients in one of two ways, whose keywords cannot be mixed:

    - With `mean` and a matrix, they follow a law. The constraint then has the attributes and methods of a
      `ChanceConstraint`, including `safety_factor`, `breach_rate` and `replace(bound, confidence, distribution)`.
    - With `scenarios`, no law is assumed, and `replace` takes only `bound` and `confidence`.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    sense : {"<=", ">="}
        Whether the CVaR must be at most or at least the bound.
    bound : float
        The limit on the CVaR.
    confidence : float
        At 0.95, the mean is taken over the worst 5% of the outcomes. At 1, only the worst outcome counts, which
        needs scenarios or a bounded law.
    scenarios : array_like or DataFrame, optional
        Possible values of the coefficients, with a row for each scenario and a column for each action.
    probabilities : array_like, optional
        One for each scenario, adding up to 1. They are matched to the scenarios by name if both have labels. By
        default the scenarios are equally likely.
    columns, missing, drop_incomplete : optional
        They tidy the table of scenarios, as in `ChanceConstraint.from_samples`.
    mean, covariance, scale, factor, deviations, correlation, repair : optional
        The mean and the matrix of the coefficients, as in `ChanceConstraint`.
    distribution : str, dict or Distribution, optional
        The law, which is normal by default. Its tail must have a finite mean.
    samples, bound_variance, bound_covariance : optional
        As in `ChanceConstraint`. They go only with a law.
    name : str, optional
        What results and messages call the constraint.

    Attributes
    ----------
    scenarios, probabilities : ndarray or None
        Each is None if it was not given.
    sense, bound, confidence, name
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    The worse half of the first action's costs has the mean 4, so a budget of 1 limits its weight to 1/4.

    >>> cost = CVaRConstraint(scenarios=[[1, 0], [2, 0], [3, 0], [5, 0]], sense="<=", bound=1, confidence=0.5)
    >>> solve(Game([[1, 0], [0, 1]], [cost])).row_strategy.round(4).tolist()
    [0.25, 0.75]

    The worst 5% of a normal law lie 2.06 standard deviations from its mean on average.

    >>> cost = CVaRConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1, confidence=0.95)
    >>> round(cost.safety_factor, 2)
    2.06
    """

    kind = "cvar"
    _limits_tail_mean = True
    _forms: ClassVar = {"scenarios": Form.SAMPLES, "probabilities": Form.LIST, **MOMENT_FORMS}
    sense: str
    bound: float
    confidence: float
    scenarios: Array | None = None
    probabilities: Array | None = None

    def __new__(cls, **keywords: Any) -> Self:
        """Like a Path, it comes as one of two subclasses."""
        chosen = _UnderLaw if keywords.get("scenarios") is None else _OnScenarios
        return cast(Self, object.__new__(chosen if cls is CVaRConstraint else cls))

    def __init__(
        self,
        *,
        sense: str,
        bound: float,
        confidence: float,
        scenarios: ArrayLike | None = None,
        probabilities: ArrayLike | None = None,
        columns: Sequence[str | int] | None = None,
        missing: float | str | Sequence[float | str] | None = None,
        drop_incomplete: bool | None = None,
        mean: ArrayLike | None = None,
        covariance: Any = None,
        scale: Any = None,
        factor: Any = None,
        deviations: Any = None,
        correlation: Any = None,
        repair: bool | None = None,
        distribution: Law | None = None,
        samples: ArrayLike | None = None,
        bound_variance: float | None = None,
        bound_covariance: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        shared = {"sense": sense, "bound": bound, "confidence": confidence}
        of_scenarios: dict[str, Any] = {"scenarios": scenarios, "probabilities": probabilities}
        of_scenarios |= {"columns": columns, "missing": missing, "drop_incomplete": drop_incomplete}
        of_law: dict[str, Any] = {"mean": mean, "covariance": covariance, "scale": scale, "factor": factor}
        of_law |= {"deviations": deviations, "correlation": correlation, "repair": repair, "samples": samples}
        of_law |= {"distribution": distribution, "bound_variance": bound_variance, "bound_covariance": bound_covariance}
        with self._building(name):
            if scenarios is None and mean is None:
                raise InvalidGameError("give either scenarios, or a mean with its matrix")
            own, other = (of_law, of_scenarios) if scenarios is None else (of_scenarios, of_law)
            if strangers := [key for key, value in other.items() if value is not None]:
                basis = "a mean and a law" if scenarios is None else "scenarios, which assume no law"
                raise InvalidGameError(f"{strangers[0]} has no meaning beside {basis}")
            self._build(shared | own)

    @classmethod
    def from_samples(cls, *samples: Any, **keywords: Any) -> Self:
        """Fit a law to observations, and limit the CVaR under that law.

        To use the observations as they are, give them to the constructor as `scenarios`.

        Parameters
        ----------
        *samples, **keywords
            The arguments of `ChanceConstraint.from_samples`.

        Returns
        -------
        CVaRConstraint

        Raises
        ------
        InvalidGameError
            If the table cannot be read or the fit cannot be made.

        Examples
        --------
        >>> cost = CVaRConstraint.from_samples([[1, 4], [3, 4], [5, 1]], sense="<=", bound=5, confidence=0.95)
        >>> cost.mean.round(6).tolist(), round(cost.safety_factor, 2)
        ([3.0, 3.0], 2.06)
        """
        return cast(Self, _UnderLaw.from_samples(*samples, **keywords))

    def _build(self, given: dict[str, Any]) -> None:
        raise NotImplementedError

    @classmethod
    def _read(cls, entry: EntryReader) -> CVaRConstraint:
        by_law = entry.has("mean") or entry.has("samples")
        return _UnderLaw._read(entry) if by_law and not entry.has("scenarios") else _OnScenarios._read(entry)

    @property
    def _statement(self) -> str:
        worst = f"the mean of its worst {100 * (1 - self.confidence):.10g}% of outcomes"
        limit = f"{SENSES[self.sense]} {self.bound:.10g}"
        return f"the mix's random total is {limit} in {worst if self.confidence < 1 else 'its worst outcome'}."

    @property
    def _formula(self) -> str:
        return f"CVaR(a'x) {self.sense} {self.bound:g} at {self.confidence:g}"

    def __repr__(self) -> str:
        return super().__repr__().replace(type(self).__name__, CVaRConstraint.__name__, 1)


class _UnderLaw(ConstraintByMoments, CVaRConstraint):
    def _build(self, given: dict[str, Any]) -> None:
        law, repair = given["distribution"], given["repair"]
        defaults = {"distribution": "normal" if law is None else law, "repair": False if repair is None else repair}
        self._set_moments(given | defaults, for_cvar=True)

    def _describe(self, actions: Labels) -> Description:
        return self._description(self._statement, self._details(actions))

    def _summary(self) -> str:
        return f"{self._formula}, {self.distribution.name}"

    def _entry(self) -> tuple[dict[str, Any], int]:
        return {"kind": self.kind, **self._moment_keys()}, 2


class _OnScenarios(CVaRConstraint):
    _keys = ("name", "sense", "bound", "confidence", "scenarios", "probabilities")
    _labelled_part = "scenarios"
    scenarios: Array
    _tail: ScenarioTail

    def _build(self, given: dict[str, Any]) -> None:
        self._set(sense=checked_sense(given["sense"], (">=", "<=")), bound=as_number(given["bound"], "bound"))
        options = TableOptions(**{key: given[key] for key in SAMPLE_OPTIONS})
        table = read_samples(given["scenarios"], options, "scenarios")
        self._set(scenarios=table.values, _size=table.values.shape[1], _labels=table.axes[1])
        if given["probabilities"] is not None:
            self._set(probabilities=read_probabilities(given["probabilities"], table))
        self._set_confidence(given["confidence"])

    def replace(
        self, *, bound: float | None = None, confidence: float | None = None, distribution: Law | None = None
    ) -> Self:
        """A copy with another bound or confidence."""
        self._require_valid()
        if distribution is not None:
            raise InvalidGameError("it rests on scenarios and assumes no law, so it has no distribution to change")
        other = self._copy(bound=self.bound if bound is None else as_number(bound, "bound"))
        if confidence is not None:
            other._set_confidence(confidence)
        return other

    def _set_confidence(self, confidence: object) -> None:
        level, costs = checked_confidence(confidence), self.scenarios if self.sense == "<=" else -self.scenarios
        self._set(confidence=level, _tail=ScenarioTail(costs, self._masses, level))

    @property
    def _masses(self) -> Array:
        return np.ones(len(self.scenarios)) if self.probabilities is None else self.probabilities

    @property
    def _mean(self) -> Array:
        return -sign_of_sense(self.sense) * self._tail.centre

    def _rows(self, size: int) -> Sequence[Cone]:
        return [Cone(self._mean, self.sense, self.bound, 1.0, self._tail)]

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        other = self._copy(scenarios=frozen(self.scenarios.take(order, 1)), _labels=labels, _size=len(order))
        other._set_confidence(self.confidence)
        return other

    @property
    def _confidence(self) -> float:
        return self.confidence

    def _at_confidence(self, level: float) -> Self:
        return self.replace(confidence=level)

    def _probability(self, mix: Array, leads: Array, deviations: Array) -> float:
        """The share of the scenarios that meet the bound."""
        if not deviations[0]:
            return float(leads[0] >= 0)
        return math.fsum(self._masses[self._excesses(mix) <= 0].tolist()) / math.fsum(self._masses.tolist())

    def _excesses(self, mix: Array) -> Array:
        """How far each scenario is on the wrong side of the bound. The signs are exact."""
        excesses, errors = bounded_product(self.scenarios - self.bound, mix)
        if len(close := np.flatnonzero(np.abs(excesses) <= errors)):
            rows = np.column_stack([self.scenarios[close], np.full((len(close), len(mix)), -self.bound)])
            excesses[close] = exact_product(rows, ExactVector.of(np.tile(mix, 2))).rounded()
        return -sign_of_sense(self.sense) * excesses

    def _tightening(self, mix: Array) -> float:
        rate = (self._tail.deviation(mix)[0] - self._tail.edge(mix)) / (1 - self.confidence or math.inf)
        return max(rate, 0.0) * sign_of_sense(self.sense)

    def _draw(self, law: Law | None, mix: Array, draws: int, rng: np.random.Generator) -> Draws:
        if law is not None:
            label = distribution_label(current_registry().distribution(law))
            return Draws(label, None, "scenarios have no mean and matrix for another law to take")
        excesses = self._excesses(mix)
        drawn = (rng.choice(excesses, count, p=self._tail.probabilities) for count in chunks(draws, 1))
        return tally_of_tail("scenarios", drawn, self.sense, self.bound, self.confidence)

    def _describe(self, actions: Labels) -> Description:
        likely = "equally likely" if self.probabilities is None else "with their probabilities"
        alone = self._mean - sign_of_sense(self.sense) * self._tail.root.norms
        details = [
            f"Means: {by_action(actions, self._mean)}",
            f"CVaR of each action alone: {by_action(actions, alone)}",
            f"Given as: {len(self.scenarios):,} scenarios, {likely}",
        ]
        figures = {"sense": self.sense, "bound": self.bound, "confidence": self.confidence}
        return Description(self._statement, details, figures)

    def _summary(self) -> str:
        return f"{self._formula}, {len(self.scenarios):,} scenarios"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys(("scenarios", "sense", "bound", "confidence"), ("probabilities", *SAMPLE_OPTIONS)))

    def _entry(self) -> tuple[dict[str, Any], int]:
        keys = {"kind": self.kind, "sense": self.sense, "bound": self.bound, "confidence": self.confidence}
        # The scenarios have been searched for codes of missing values once.
        return {**keys, "missing": [], "probabilities": self.probabilities, "scenarios": self.scenarios}, 2

"""A row with random coefficients, which must hold with a given probability."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ccg_core.model.constraints.base import Description
from ccg_core.model.constraints.by_moments import MOMENT_FORMS, ConstraintByMoments
from ccg_core.model.safety import Law
from ccg_core.reading.labels import Labels


class ChanceConstraint(ConstraintByMoments):
    """P(a @ x (sense) bound) >= confidence, for random coefficients a with this mean and law.

    Give exactly one of `covariance`, `scale`, `factor` and `deviations`. The first two may be dense, sparse, a flat
    list (the diagonal) or a FactorModel; `factor` is F, dense or sparse, with a row per action and scale = FF'.
    `deviations` are standard deviations, uncorrelated unless `correlation` is given. With `repair`, a matrix that
    is not valid is replaced by the nearest one with the same variances, and a warning says how far it moved.
    `safety_factor` is the k of mean @ x -/+ k sqrt(x'Mx), where M is the matrix given.
    `samples`, a row for each observation of a, serve only `breach_rate`; `from_samples` estimates from them.
    With `bound_variance` the bound is random too, and `bound` is its mean. That and `bound_covariance`, its
    covariance with each coefficient, are the extra entries of the matrix, and the law has one more dimension.
    Only a member of a JointConstraint may leave out `confidence`.
    """

    kind = "chance"
    _forms = MOMENT_FORMS

    def __init__(
        self,
        *,
        mean: ArrayLike,
        sense: str,
        bound: float,
        confidence: float | None = None,
        covariance: Any = None,
        scale: Any = None,
        factor: Any = None,
        deviations: Any = None,
        correlation: Any = None,
        repair: bool = False,
        distribution: Law = "normal",
        name: str | None = None,
        samples: ArrayLike | None = None,
        bound_variance: float | None = None,
        bound_covariance: ArrayLike | None = None,
    ) -> None:
        given: dict[str, Any] = {"sense": sense, "bound": bound, "confidence": confidence, "distribution": distribution}
        given |= {"mean": mean, "covariance": covariance, "scale": scale, "factor": factor, "repair": repair}
        given |= {"deviations": deviations, "correlation": correlation, "samples": samples}
        given |= {"bound_variance": bound_variance, "bound_covariance": bound_covariance}
        with self._building(name):
            self._set_moments(given, for_cvar=False)

    def _describe(self, actions: Labels) -> Description:
        return self._description(f"{self._chance_statement}.", self._details(actions))

    def _summary(self) -> str:
        level = "" if self.confidence is None else f" >= {self.confidence:g}"
        return f"P(a'x {self.sense} {self.bound:g}){level}, {self.distribution.name}"

    def _entry(self) -> tuple[dict[str, Any], int]:
        return self._moment_keys(), 1 if self.deviations is None and self.bound_variance is None else 2

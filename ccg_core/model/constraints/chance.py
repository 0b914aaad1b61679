"""A row with random coefficients, which must hold with a given probability."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ccg_core.model.constraints.base import Description
from ccg_core.model.constraints.by_moments import MOMENT_FORMS, ConstraintByMoments
from ccg_core.model.safety import Law
from ccg_core.reading.labels import Labels


class ChanceConstraint(ConstraintByMoments):
    """A linear constraint with random coefficients, which must hold with a given probability.

    With the sense "<=", a mix x must have `P(a @ x <= bound) >= confidence`, where a holds the coefficients. That is
    the cone `mean @ x + k * sqrt(x @ M @ x) <= bound`, where M is the matrix given and k is the `safety_factor`. With
    ">=" the root is subtracted. Give exactly one of `covariance`, `scale`, `factor` and `deviations`. The matrix may be
    singular.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    mean : array_like
        The mean of each action's coefficient. A Series or a dict is matched to the actions by name.
    sense : {"<=", ">="}
        Whether the total `a @ x` must be at most or at least the bound.
    bound : float
        The limit on the total. If the limit is random too, this is its mean.
    confidence : float
        The least probability with which the constraint must hold. An elliptical law needs 0.5 or more, and only a
        bounded law allows 1. Only a member of a `JointConstraint` may leave it out.
    covariance : array_like, sparse matrix or FactorModel, optional
        The covariance of the coefficients, which needs a law with a finite variance. A flat list is the diagonal.
    scale : array_like, sparse matrix or FactorModel, optional
        The law's scale matrix, in the same forms. Under the normal law it equals the covariance.
    factor : array_like or sparse matrix, optional
        A matrix F with a row for each action, for which the scale matrix is `F @ F.T`.
    deviations : array_like, optional
        The standard deviations of the coefficients, which are uncorrelated unless `correlation` is given.
    correlation : array_like or sparse matrix, optional
        The correlation matrix that goes with `deviations`.
    repair : bool
        Whether to replace a matrix that is not symmetric and positive semidefinite by the nearest valid one with the
        same variances. A warning says how far it moved. A matrix that is invalid only by rounding is always mended.
    distribution : str, dict or Distribution
        The law of the coefficients, or a set of laws. Write it as `"laplace"`, `"student-t:df=5"` or
        `{"name": "student-t", "df": 5}`, or give an instance of a class from `ccg_distributions`.
    name : str, optional
        What results and messages call the constraint.
    samples : array_like, optional
        Observations of the coefficients, with a row for each. They serve only `breach_rate`. To estimate the mean and
        the matrix from them, use `from_samples`.
    bound_variance : float, optional
        It makes the bound random. The bound and the coefficients then follow one law with one more dimension, and this
        is the extra diagonal entry of the covariance or scale matrix.
    bound_covariance : array_like, optional
        The other extra entries: the bound's covariance with each coefficient. It needs `bound_variance`.

    Attributes
    ----------
    safety_factor : float or None
        The number k, in the units of the matrix given. It is None if there is no confidence.
    mean : ndarray
        The mean of each action's coefficient.
    covariance, scale, factor, deviations, correlation : ndarray, sparse matrix, FactorModel or None
        Those that were not given are None, except that `covariance` is also set if `deviations` were given.
    distribution : Distribution
        The law, as an instance.
    sense, bound, confidence, name, samples, bound_variance, bound_covariance
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    The first action's cost is normal with the mean 1 and the deviation 1. A budget of 1 then limits its weight to
    1 / (1 + k), which is also the value of this game.

    >>> cost = ChanceConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1, confidence=0.95)
    >>> round(cost.safety_factor, 4), round(1 / (1 + cost.safety_factor), 4)
    (1.6449, 0.3781)
    >>> round(solve(Game([[1, 0], [0, 1]], [cost])).value, 4)
    0.3781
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

"""What the kinds share whose coefficients follow a law, so that each of their rows is a cone."""

from __future__ import annotations

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.linalg import blas

from ccg_core.errors import InvalidGameError
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import distribution_label
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints.base import SENSES, Constraint, Description
from ccg_core.model.constraints.drawing import Draws, draws_of_cone
from ccg_core.model.constraints.parts import Cone, sign_of_sense
from ccg_core.model.safety import Law, Safety
from ccg_core.model.saved_laws import law_document
from ccg_core.reading.values import as_number


class ConstraintUnderLaw(Constraint):
    sense: str
    bound: float
    confidence: float
    distribution: Distribution
    safety_factor: float
    _safety: Safety
    _matrix_key: str  # the keyword under which the matrices were given

    @abstractmethod
    def _cones(self) -> Sequence[Cone]: ...

    def replace(
        self, *, bound: float | None = None, confidence: float | None = None, distribution: Law | None = None
    ) -> Self:
        """Return a copy with another bound, confidence or law.

        The copy shares this constraint's matrices and their factorisations, so it is cheap to make.

        Parameters
        ----------
        bound, confidence : float, optional
            The new values. What is left out stays as it is.
        distribution : str, dict or Distribution, optional
            The new law, in any form that the constructor takes.

        Returns
        -------
        Self
            A constraint of the same kind.

        Raises
        ------
        InvalidGameError
            If this constraint is faulty, if a new value is not valid, or if the law does not allow the confidence.

        Examples
        --------
        If only the mean and the covariance are known, the safety factor at 0.9 is `sqrt(0.9 / 0.1)`.

        >>> cost = ChanceConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1, confidence=0.95)
        >>> round(cost.replace(confidence=0.9, distribution="moment").safety_factor, 6)
        3.0
        """
        self._require_valid()
        other = self._copy(bound=self.bound if bound is None else as_number(bound, "bound"))
        if confidence is None and self.confidence is None:
            other._set_law(distribution or self.distribution, None, self._safety.dimension, self._matrix_key)
        elif confidence is not None or distribution is not None:
            other._set_safety(self._safety.changed(confidence, distribution))
        return other

    def _set_law(self, law: Law, confidence: object, dimension: int, key: str, *, for_cvar: bool = False) -> None:
        self._set(_matrix_key=key)
        level = 1.0 if confidence is None else confidence
        safety = Safety.of(law, level, dimension, for_covariance=key == "covariance", for_cvar=for_cvar)
        if confidence is None:  # as a member of a joint constraint, which gives it one
            self._set(_safety=safety, distribution=safety.law, confidence=None, safety_factor=None)
        else:
            self._set_safety(safety)

    def _require_complete(self) -> None:
        self._require_valid()
        if self.confidence is None:
            raise InvalidGameError("confidence is missing")

    def _set_safety(self, safety: Safety) -> None:
        k = safety.factor
        self._set(_safety=safety, distribution=safety.law, confidence=safety.confidence, safety_factor=k)
        if k * max(float(cone.variance.root.norms.max()) for cone in self._cones()) > 1e300:
            raise InvalidGameError(f"{self._matrix_key} times the safety factor {k:.3g} overflows; change its units")

    def _rows(self, size: int) -> Sequence[Cone]:
        return self._cones()

    @property
    def _confidence(self) -> float:
        return self.confidence

    def _at_confidence(self, level: float) -> Self:
        return self.replace(confidence=level)

    def _probability(self, mix: Array, leads: Array, deviations: Array) -> float | None:
        """The least over its rows."""
        with np.errstate(all="ignore"):
            worst = np.where(deviations > 0, leads / deviations, np.where(leads >= 0, np.inf, -np.inf)).argmin()
        return self._safety.probability(float(leads[worst]), float(deviations[worst]))

    def _tightening(self, mix: Array) -> float:
        return _deviation(self._tightest(mix), mix) * self._safety.slope * sign_of_sense(self.sense)

    def _draw(self, law: Law | None, mix: Array, draws: int, rng: np.random.Generator) -> Draws:
        drawn = self.distribution if law is None else current_registry().distribution(law)
        return draws_of_cone(self._tightest(mix), self._matrix_key, self._safety, drawn, mix, draws, rng)

    def _tightest(self, mix: Array) -> Cone:
        """The cone with the worst mean and the widest matrix at this mix."""
        sign = sign_of_sense(self.sense)
        return min(self._cones(), key=lambda cone: (sign * (cone.mean @ mix), -_deviation(cone, mix)))

    def _description(self, statement: str, details: list[str]) -> Description:
        law, k = distribution_label(self.distribution), self.safety_factor
        figures = {"sense": self.sense, "bound": self.bound, "confidence": self.confidence}
        opening = (
            f"Law: {law}, with the safety factor {k:.6g}. The mean must be that many {self._unit} inside the bound."
        )
        return Description(statement, [opening, *details], {**figures, "distribution": law, "safety_factor": k})

    @property
    def _unit(self) -> str:
        return "standard deviations" if self._matrix_key == "covariance" else "units of scale"

    @property
    def _chance_statement(self) -> str:
        limit = f"{SENSES[self.sense]} {self.bound:.10g}"
        return f"the mix's random total is {limit}, with probability {self.confidence:.15g} or more"

    def _law_keys(self, dimension: int) -> dict[str, Any]:
        """The start of its entry in a game file, which will give the law this dimension."""
        if dimension != self._safety.dimension:
            own = self._safety.changed(self.confidence or 0.9)
            if not math.isclose(own.factor, dataclasses.replace(own, dimension=dimension).factor, rel_tol=1e-14):
                raise InvalidGameError(
                    f"its law {self.distribution.name!r} depends on the number of actions before the game was "
                    "restricted, which a file cannot hold; save the whole game"
                )
        law = law_document(self.distribution, self._safety.confidence, self._safety.dimension)
        return {"sense": self.sense, "bound": self.bound, "confidence": self.confidence, "distribution": law}


def _deviation(cone: Cone, mix: Array) -> float:
    root = cone.variance.root
    return float(blas.dnrm2(root.transpose_times(mix))) if root.rank else 0.0

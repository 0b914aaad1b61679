"""The interface of a law."""

from __future__ import annotations

import dataclasses
import inspect
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from ccg_core.interfaces.tail_means import mean_of_quantiles
from ccg_core.linalg.arrays import Array


class Distribution(ABC):
    """A standardised law Z, or a set of laws; the random coefficients are mean + F Z.

    Z must be spherical: symmetric about 0, with the same law along every direction. Only then does one safety
    factor serve every mix. Independent entries that are not normal fail this, and so does any skewed law.

    Write a subclass as a frozen dataclass whose fields are its parameters, and raise ValueError for a bad one.
    `dimension` is the number of the player's actions. An optional method returns None if it is not given.
    """

    name: ClassVar[str]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A parent's closed form is no longer true once the quantiles change.
        if "safety_factor" in vars(cls) and "cvar_factor" not in vars(cls):
            cls.cvar_factor = Distribution.cvar_factor  # type: ignore[method-assign]

    @abstractmethod
    def safety_factor(self, risk: float, dimension: int) -> float:
        """The least k with P(Z[0] > k) <= risk, where the risk is 1 - confidence."""

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """The mean of the largest `risk` share of Z[0]; for a set of laws, the largest over the set.

        By default it is the mean of the safety factors at all smaller risks. That is exact for one law. For a set it
        is safe, but may be larger than need be.
        """
        return mean_of_quantiles(lambda smaller: self.safety_factor(smaller, dimension), risk)

    def variance(self, dimension: int) -> float | None:
        """The variance of Z[0], infinite if it has none. A constraint given by `covariance` needs it."""
        return None

    def tail_probability(self, threshold: float, dimension: int) -> float | None:
        """P(Z[0] > threshold); for a set of laws, the largest over the set."""
        return None

    def sample(self, count: int, dimension: int, rng: np.random.Generator) -> Array | None:
        """Draws of Z, in an array of shape (count, dimension)."""
        return None

    def sample_marginal(self, count: int, dimension: int, rng: np.random.Generator) -> Array | None:
        """Draws of Z[0] alone. A simulation uses them if the law cannot draw whole vectors."""
        draws = self.sample(count, dimension, rng)
        return None if draws is None else draws[:, 0]

    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this law; a game file stores them.

        By default they are the dataclass's fields, or the attributes named like the constructor's arguments.
        """
        if dataclasses.is_dataclass(self):
            return {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.init}
        return {key: vars(self)[key] for key in inspect.signature(type(self)).parameters if key in vars(self)}

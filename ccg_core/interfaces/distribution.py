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
    """The base of a standardised law Z, or of a set of laws. The random coefficients are `mean + F Z`.

    Z must be spherical: symmetric about 0, with the same law along every direction. Only then does one safety
    factor serve every mix. Independent entries that are not normal fail this, and so does any skewed law.

    Write a subclass as a frozen dataclass whose fields are its parameters, and raise `ValueError` for a bad one. It
    must give `name` and `safety_factor`. The methods `variance`, `tail_probability`, `sample` and `sample_marginal`
    are optional, and return None if the law does not give them. In every method, `dimension` is the number of the
    player's actions.

    Attributes
    ----------
    name : str
        The name that selects the law in a game file or as `distribution=`.

    Examples
    --------
    The Laplace law with a scale of its own. Its CVaR factor is integrated from the safety factors.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class WideLaplace(Distribution):
    ...     name = "wide-laplace"
    ...     width: float = 1.0
    ...
    ...     def safety_factor(self, risk, dimension):
    ...         return -self.width * float(np.log(2 * risk))  # for a risk of at most 0.5
    >>> law = WideLaplace(width=2.0)
    >>> round(law.safety_factor(0.05, 3), 4), round(law.cvar_factor(0.05, 3), 4)  # 2 ln 10, and 2 more
    (4.6052, 6.6052)
    >>> law.parameters()
    {'width': 2.0}
    """

    name: ClassVar[str]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A parent's closed form is no longer true once the quantiles change.
        if "safety_factor" in vars(cls) and "cvar_factor" not in vars(cls):
            cls.cvar_factor = Distribution.cvar_factor  # type: ignore[method-assign]

    @abstractmethod
    def safety_factor(self, risk: float, dimension: int) -> float:
        """Return the least k with `P(Z[0] > k) <= risk`; for a set of laws, the least that serves them all.

        Parameters
        ----------
        risk : float
            The probability with which the constraint may fail, which is 1 - confidence.
        dimension : int
            The number of the player's actions.

        Returns
        -------
        float
            It may be infinite.

        Raises
        ------
        ValueError
            If the law cannot serve this risk.
        """

    def cvar_factor(self, risk: float, dimension: int) -> float:
        """Return the mean of the largest `risk` share of `Z[0]`; for a set of laws, the largest over the set.

        By default it is the mean of the safety factors at all smaller risks. That is exact for one law. For a set it
        is safe, but may be larger than need be. A subclass that overrides `safety_factor` alone gets this default
        back, since its parent's formula no longer holds.

        Parameters
        ----------
        risk : float
            The probability of the tail, which is 1 - confidence.
        dimension : int
            The number of the player's actions.

        Returns
        -------
        float
            It is infinite if the tail has no mean.

        Raises
        ------
        ValueError
            If the safety factors are too rough for the default to integrate.
        """
        return mean_of_quantiles(lambda smaller: self.safety_factor(smaller, dimension), risk)

    def variance(self, dimension: int) -> float | None:
        """Return the variance of `Z[0]`. A constraint given by `covariance` needs it.

        Parameters
        ----------
        dimension : int
            The number of the player's actions.

        Returns
        -------
        float or None
            Infinite if the law has no variance, and None if the class does not say.
        """
        return None

    def tail_probability(self, threshold: float, dimension: int) -> float | None:
        """Return `P(Z[0] > threshold)`; for a set of laws, the largest over the set.

        Results use it to show the probability that a mix achieves.

        Parameters
        ----------
        threshold : float
            It may be negative.
        dimension : int
            The number of the player's actions.

        Returns
        -------
        float or None
            None if the law does not give it.
        """
        return None

    def sample(self, count: int, dimension: int, rng: np.random.Generator) -> Array | None:
        """Draw vectors Z, for `simulate` and for the conformance kit.

        Parameters
        ----------
        count : int
            The number of draws.
        dimension : int
            The length of each.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        ndarray or None
            An array of shape `(count, dimension)`, or None if the law cannot draw whole vectors.
        """
        return None

    def sample_marginal(self, count: int, dimension: int, rng: np.random.Generator) -> Array | None:
        """Draw `Z[0]` alone. A simulation uses this if the law cannot draw whole vectors.

        Parameters
        ----------
        count : int
            The number of draws.
        dimension : int
            The length of Z.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        ndarray or None
            A vector of length `count`, by default the first column of `sample`. None if the law has no sampler.
        """
        draws = self.sample(count, dimension, rng)
        return None if draws is None else draws[:, 0]

    def parameters(self) -> dict[str, Any]:
        """Return the keyword arguments that rebuild this law. A game file stores them.

        By default they are the dataclass's fields, or the attributes named like the constructor's arguments.
        """
        if dataclasses.is_dataclass(self):
            return {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.init}
        return {key: vars(self)[key] for key in inspect.signature(type(self)).parameters if key in vars(self)}

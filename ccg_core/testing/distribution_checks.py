"""What every distribution must do. The sampling is seeded, and its bounds are five standard errors wide."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.linalg.arrays import Array
from ccg_core.model.safety import Law
from ccg_core.testing.checks import Check, NotApplicableError, Suite, expect, run_check

DIMENSIONS = (1, 2, 5, 20)
_RISKS = (0.4, 0.2, 0.1, 0.05, 0.01, 0.001)
_DRAWS = 200_000
_ERRORS = 5


def check_distribution(distribution: Law, dimensions: Sequence[int] = DIMENSIONS) -> list[Check]:
    """Run every conformance check on a law.

    The law's parameters must rebuild it, and its safety factors must rise as the risk falls. They must agree with its
    tail probability, and with its sampler along several directions, which catches a law that is not elliptical. The
    variance and the CVaR factor are checked against the sampler too. The sampling is seeded, and its bounds are five
    standard errors wide.

    Parameters
    ----------
    distribution : str, mapping or Distribution
        An instance, or a registered name with any parameters.
    dimensions : sequence of int
        The numbers of actions in which to check it. The default is 1, 2, 5 and 20.

    Returns
    -------
    list of Check
        One for the parameters, and one for each other check in each dimension. A check that needs a method which the
        law does not give is skipped.

    Raises
    ------
    InvalidGameError
        If no law has that name, or its parameters are not valid.

    Examples
    --------
    >>> all(check.ok for check in check_distribution("laplace", dimensions=[2]))
    True

    A law whose variance contradicts its sampler is caught:

    >>> from ccg_distributions import Laplace
    >>> class Wrong(Laplace):
    ...     def variance(self, dimension):
    ...         return 1.0
    >>> [check.name for check in check_distribution(Wrong(), dimensions=[2]) if not check.ok]
    ['variance against sampler, dimension 2']
    """
    return [run_check(*entry) for entry in distribution_suite(distribution, dimensions).items()]


def distribution_suite(distribution: Law, dimensions: Sequence[int]) -> Suite:
    law = current_registry().distribution(distribution)
    checks = {
        "monotone factors": _monotone,
        "quantile against tail probability": _against_tail,
        "quantile against sampler": _against_sampler,
        "variance against sampler": _variance,
        "CVaR factor against quantile and sampler": _cvar_factor,
    }
    suite: Suite = {"parameters rebuild it": partial(_rebuilds, law, dimensions[0])}
    return suite | {
        f"{name}, dimension {n}": partial(check, law, n) for name, check in checks.items() for n in dimensions
    }


def _rebuilds(law: Distribution, dimension: int) -> None:
    expect(isinstance(getattr(law, "name", None), str), "it has no name")
    same = type(law)(**law.parameters()).safety_factor(0.05, dimension) == law.safety_factor(0.05, dimension)
    expect(same, "the law rebuilt from parameters() has another safety factor, so a saved game would change")


def _monotone(law: Distribution, dimension: int) -> None:
    factors = [law.safety_factor(risk, dimension) for risk in _RISKS]
    shown = f"at the risks {_RISKS} the factors are {np.round(factors, 4)}"
    expect(all(0 <= k < math.inf for k in factors), f"they must be finite and not negative, but {shown}")
    expect(all(a <= b for a, b in pairwise(factors)), f"they must rise as the risk falls, but {shown}")


def _against_tail(law: Distribution, dimension: int) -> None:
    for risk in _RISKS:
        tail = law.tail_probability(law.safety_factor(risk, dimension), dimension)
        if tail is None:
            raise NotApplicableError("it gives no tail probability")
        expect(math.isclose(tail, risk, rel_tol=1e-5), f"the factor for risk {risk} has tail probability {tail:.8g}")


def _marginal(law: Distribution, dimension: int) -> Array:
    marginal = law.sample_marginal(_DRAWS, dimension, np.random.default_rng(dimension))
    if marginal is None:
        raise NotApplicableError("it has no sampler")
    expect(marginal.shape == (_DRAWS,), f"sample_marginal() has shape {marginal.shape}")
    return marginal


def _expect_quantiles(law: Distribution, dimension: int, values: Array, where: str, advice: str = "") -> None:
    for risk in (0.2, 0.05, 0.01):
        share = float(np.mean(values > law.safety_factor(risk, dimension)))
        near = abs(share - risk) <= _ERRORS * math.sqrt(risk * (1 - risk) / _DRAWS)
        expect(near, f"along the {where}, {share:.4f} of the draws pass the factor for risk {risk}{advice}")


def _against_sampler(law: Distribution, dimension: int) -> None:
    marginal = _marginal(law, dimension)
    _expect_quantiles(law, dimension, marginal, "first axis")
    directions = {"first axis, backwards": -marginal}
    if (draws := law.sample(_DRAWS, dimension, np.random.default_rng(dimension))) is not None:
        expect(draws.shape == (_DRAWS, dimension), f"sample() has shape {draws.shape}, not (count, dimension)")
        diagonal = draws.sum(axis=1) / math.sqrt(dimension)
        directions |= {"last axis": draws[:, -1], "diagonal": diagonal, "diagonal, backwards": -diagonal}
    advice = "; a law must be elliptical, so Z must be spherical: the same along every direction"
    for where, values in directions.items():
        _expect_quantiles(law, dimension, values, where, advice)


def _variance(law: Distribution, dimension: int) -> None:
    variance = law.variance(dimension)
    if variance is None or variance == math.inf:
        raise NotApplicableError("it gives no finite variance")
    squares = _marginal(law, dimension) ** 2
    near = abs(squares.mean() - variance) <= _ERRORS * squares.std() / math.sqrt(_DRAWS) + 1e-12
    expect(near, f"the draws have variance {squares.mean():.5g}, not {variance:.5g}")


def _cvar_factor(law: Distribution, dimension: int) -> None:
    if type(law).cvar_factor is Distribution.cvar_factor:
        raise NotApplicableError("its CVaR factor comes from its quantiles")
    risk = 0.1
    own, least = law.cvar_factor(risk, dimension), law.safety_factor(risk, dimension)
    expect(own >= least * (1 - 1e-9), f"at risk {risk} it is {own:.8g}, below the safety factor {least:.8g}")
    if law.sample_marginal(1, dimension, np.random.default_rng(0)) is not None and own < math.inf:
        # Rockafellar and Uryasev's formula, whose terms are independent draws.
        terms = least + np.maximum(_marginal(law, dimension) - least, 0) / risk
        near = abs(terms.mean() - own) <= _ERRORS * terms.std() / math.sqrt(_DRAWS) + 1e-12
        heavy = not (law.variance(dimension) or 0) < math.inf  # a sample mean then has no standard error
        expect(near or heavy, f"at risk {risk} it is {own:.6g}, but the draws give {terms.mean():.6g}")

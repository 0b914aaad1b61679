"""Draws a constraint's random total, and tallies how it fares."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from ccg_core.errors import InvalidGameError, located
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.specs import distribution_label
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.model.constraints.parts import Cone, sign_of_sense
from ccg_core.model.safety import Safety, standard_deviation

# A binding constraint sits exactly on its promise, so a 95% interval would cry wolf on one in forty.
INTERVAL_LEVEL = 0.999
_CHUNK_ENTRIES = 1 << 21


@dataclass(frozen=True)
class Draws:
    """How many draws from a `source` met a constraint; None if it cannot be drawn from.

    For a CVaR, `tail_mean` is the mean of the worst draws, and `tail_broken` says that it passes the bound by more
    than chance explains.
    """

    source: str
    held: int | None
    note: str = ""
    tail_mean: float | None = None
    tail_broken: bool = False


def draws_of_cone(
    cone: Cone, key: str, safety: Safety, law: Distribution, mix: Array, draws: int, rng: np.random.Generator
) -> Draws:
    """The coefficients are mean + FZ, with Z from `law`. The matrix was stated as `key`, under the law of `safety`."""
    size, root, sign = safety.dimension, cone.variance.root, sign_of_sense(cone.sense)
    offsets, (unit, note) = sign * (cone.mean - cone.bound), _matrix_unit(key, safety.law, law, size)
    # Z has an entry for each dimension. A factor with more columns than that is rotated into as many.
    loadings, direction = -sign * root.transpose_times(mix) / unit, np.zeros(size)
    direction[: len(loadings)] = loadings[:size]
    direction[-1] = math.copysign(math.hypot(*loadings[size - 1 :].tolist()), direction[-1])
    if _draws(law, direction, 1, np.random.default_rng(0)) is None:
        return Draws(distribution_label(law), None, "this law has no sampler; choose a distribution to draw from")
    lead = offsets @ mix + 2 * ROUNDING * (np.abs(offsets) + root.norms) @ mix
    excesses = (np.asarray(_draws(law, direction, count, rng)) - lead for count in chunks(draws, size))
    if safety.for_cvar:
        return tally_of_tail(distribution_label(law), excesses, cone.sense, cone.bound, safety.confidence, note)
    return Draws(distribution_label(law), sum(int((part <= 0).sum()) for part in excesses), note)


def chunks(draws: int, size: int) -> Iterator[int]:
    """How many vectors of this size to draw at a time."""
    most = max(1, _CHUNK_ENTRIES // size)
    return (min(most, draws - start) for start in range(0, draws, most))


def tally_of_tail(
    source: str, excesses: Iterable[Array], sense: str, bound: float, confidence: float, note: str = ""
) -> Draws:
    """`excesses` says how far each draw is on the wrong side of the bound."""
    drawn = np.concatenate(list(excesses))
    # Rockafellar and Uryasev's formula makes the tail's mean one of independent terms, which has a standard error.
    edge = float(np.quantile(drawn, confidence, method="inverted_cdf"))
    terms = edge + np.maximum(drawn - edge, 0) / ((1 - confidence) or 1.0)
    unit = float(np.abs(terms).max()) or 1.0
    doubt = -special.ndtri((1 - INTERVAL_LEVEL) / 2) * unit * (terms / unit).std() / math.sqrt(len(drawn))
    excess = float(terms.mean())
    return Draws(source, int((drawn <= 0).sum()), note, bound - sign_of_sense(sense) * excess, bool(excess > doubt))


def _matrix_unit(key: str, own: Distribution, law: Distribution, size: int) -> tuple[float, str]:
    """The deviation of a draw that the matrix stands for, and a note if that needs saying."""
    if key == "covariance":
        return standard_deviation(law, size), ""
    is_set = _draws(own, np.eye(1, size)[0], 1, np.random.default_rng(0)) is None
    if law is own or not is_set or own.variance(size) != 1:
        return 1.0, ""
    with located(f"under {own.name!r} the {key} stands for the covariance"):
        unit = standard_deviation(law, size)
    return unit, "" if unit == 1 else f"the {key} was read as the covariance's, as it is under {own.name!r}"


def _draws(law: Distribution, direction: Array, count: int, rng: np.random.Generator) -> Array | None:
    """Draws of Z @ direction. Whole vectors come first, since only they can show that a law is not elliptical."""
    size = len(direction)
    if (vectors := law.sample(count, size, rng)) is not None:
        if np.shape(vectors) != (count, size):
            raise InvalidGameError(f"distribution {law.name!r} drew the shape {np.shape(vectors)}, not {(count, size)}")
        return np.asarray(vectors) @ direction
    marginals = law.sample_marginal(count, size, rng)
    length = math.copysign(math.hypot(*direction.tolist()), direction.sum())
    return None if marginals is None else length * np.asarray(marginals)

"""Draws a chance constraint's coefficients, and counts how often it holds."""

from __future__ import annotations

import math

import numpy as np

from ccg_core.errors import InvalidGameError, located
from ccg_core.interfaces.distribution import Distribution
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.model.safety import standard_deviation
from ccg_core.model.spread import Spread

_CHUNK_ENTRIES = 1 << 21


def count_held(
    offsets: Array,
    sign: int,
    spread: Spread,
    own: Distribution,
    law: Distribution,
    mix: Array,
    draws: int,
    rng: np.random.Generator,
) -> tuple[int | None, str]:
    """How many draws Z of `law` have (offsets + sign FZ) @ mix >= 0, and a note. The matrix was stated under `own`."""
    size, root = len(mix), spread.root
    unit, note = _matrix_unit(spread.key, own, law, size)
    noise = 2 * ROUNDING * (np.abs(offsets) + root.norms) @ mix
    # Z has an entry for each action. A factor with more columns than that is rotated into as many.
    loadings, direction = -sign * root.transpose_times(mix) / unit, np.zeros(size)
    direction[: len(loadings)] = loadings[:size]
    direction[-1] = math.copysign(math.hypot(*loadings[size - 1 :].tolist()), direction[-1])
    held, chunk = 0, max(1, _CHUNK_ENTRIES // size)
    for start in range(0, draws, chunk):
        losses = _draws(law, direction, min(chunk, draws - start), rng)
        if losses is None:
            return None, "this law has no sampler; choose a distribution to draw from"
        held += int((losses <= offsets @ mix + noise).sum())
    return held, note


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

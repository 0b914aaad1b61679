"""Matrices that are not quite symmetric or semidefinite. How far one moves is measured in correlations."""

from __future__ import annotations

import numpy as np

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.nearest import clipped_correlation, nearest_correlation
from ccg_core.reading.rules import Rule
from ccg_core.reading.triangles import refuse_triangle_of_zeros

# What two printed decimals can do to a correlation, and what float32 arithmetic can.
_PRINTED, _FLOAT32 = 0.012, 1e-4


def repaired(matrix: Array, fault: str, *, asked: bool) -> Array:
    """The nearest valid matrix with the same variances. Unless that was `asked` for, only rounding is mended."""
    deviations = np.sqrt(matrix.diagonal())
    live = deviations > 0
    part, sizes = matrix[np.ix_(live, live)], np.outer(deviations[live], deviations[live])
    with np.errstate(all="ignore"):
        given = part / sizes
        in_float32 = np.array_equal(matrix, matrix.astype(np.float32))
    if not np.abs(given).max(initial=0.0) < 1e100:
        raise InvalidGameError(fault)
    asymmetry = float(np.abs(given - given.T).max(initial=0.0))
    if asymmetry > _PRINTED or (asymmetry > _FLOAT32 and np.count_nonzero(given - given.T) > 2):
        refuse_triangle_of_zeros(matrix)

    # A zero variance allows no covariance at all, so there is no correlation to measure that by.
    stray = np.count_nonzero(matrix) > np.count_nonzero(part)
    symmetric = (given + given.T) / 2
    refusal = InvalidGameError(
        f"{fault}; to use the nearest valid matrix with the same variances, set `repair` to true"
    )
    if not asked and (stray or asymmetry > _PRINTED or _move(clipped_correlation(symmetric), given) > 4 * _PRINTED):
        raise refusal
    valid = not len(part) or np.linalg.eigvalsh(symmetric)[0] > 0
    correlation = symmetric if valid else nearest_correlation(symmetric)
    move = _move(correlation, given)
    if not asked and move > _PRINTED:
        raise refusal

    mended = np.zeros_like(matrix)
    mended[np.ix_(live, live)] = (part + part.T) / 2 if valid else correlation * sizes
    np.fill_diagonal(mended, matrix.diagonal())
    done = f"was replaced by the nearest valid matrix, which moves no correlation by more than {move * 1.05:.2g}"
    done += ", and has no covariance where a variance is 0" * bool(stray)
    if asked:
        Rule.ROUNDING.warn(f"{done}, as `repair` asks")
    elif in_float32 and move <= _FLOAT32:
        Rule.ROUNDING.note(f"is invalid only by the rounding of float32, and {done}")
    else:
        Rule.ROUNDING.warn(
            f"{fault.partition(':')[0]}, but only by as much as rounding explains, and {done}; "
            "give more digits if you have them, or accept this with `repair`"
        )
    return mended


def _move(correlation: Array, given: Array) -> float:
    return float(np.abs(correlation - given).max(initial=0.0))

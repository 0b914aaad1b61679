"""A chance constraint's mean and matrix, put in one order of the actions."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.model.spread import FactorModel, Spread, read_spread, spread_from_deviations
from ccg_core.reading.arrays import read_matrix, read_vector
from ccg_core.reading.labels import Labelled, Labels, leading_labels, order_for
from ccg_core.reading.options import TableOptions
from ccg_core.reading.samples import read_samples
from ccg_core.reading.triangles import read_symmetric, warn_of_transposed_factor

SPREADS = ("covariance", "scale", "factor", "deviations")


@dataclass(frozen=True, eq=False)
class Moments:
    """`labels` is the order that all parts are in, and `unlabelled` names those that were only assumed to be."""

    mean: Array
    spread: Spread
    samples: Array | None
    labels: Labels | None
    unlabelled: tuple[str, ...]
    bound_covariance: Array | None


def read_moments(given: dict[str, Any], *, repair: bool) -> Moments:
    """`given` holds the keywords of a ChanceConstraint. Those that are absent may be None."""
    mean = read_vector(given.get("mean"), "mean")
    given = {key: value for key, value in given.items() if value is not None}
    keys = [key for key in SPREADS if key in given]
    if "correlation" in given and keys != ["deviations"]:
        raise InvalidGameError("correlation goes with `deviations`, the standard deviations, and with no other matrix")
    if len(keys) != 1:
        found = " and ".join(keys) or "none"
        raise InvalidGameError(f"give exactly one of covariance, scale, factor and deviations; found {found}")
    if not isinstance(repair, bool | np.bool_):
        raise InvalidGameError(f"repair must be true or false, not {brief(repair)}")

    parts = {"mean": mean} | {
        key: _part(key, given[key]) for key in (*keys, "correlation", "samples", "bound_covariance") if key in given
    }
    own = {key: part.axes[key == "samples"] for key, part in parts.items()}
    labels, size = leading_labels(own.values()), len(mean.values)
    reference = f"those of {next((key for key in own if own[key] is labels), 'mean')}"
    orders = {key: order_for(own[key], labels, key, reference) for key in parts}
    unlabelled = [key for key, order in orders.items() if order is None]
    if isinstance(model := given[keys[0]], FactorModel):
        unlabelled += [key for key, found in model._orders.items() if own[keys[0]] and found != own[keys[0]]]

    def aligned(key: str, *axes: int) -> Any:
        part = parts[key]
        for axis in axes:
            part = part.aligned(axis, labels, key, reference)
        return part.values

    if keys == ["deviations"]:
        correlation = aligned("correlation", *range(len(parts["correlation"].axes))) if "correlation" in parts else None
        spread = spread_from_deviations(aligned("deviations", 0), correlation, size, repair=repair)
    else:
        spread, order = read_spread(keys[0], parts[keys[0]].values, size, repair=repair), orders[keys[0]]
        spread = spread if order is None else spread.reordered(order)
    samples = aligned("samples", 1) if "samples" in parts else None
    if samples is not None and samples.shape[1] != size:
        raise InvalidGameError(f"samples has {samples.shape[1]} columns but mean has {size} entries")
    ties = aligned("bound_covariance", 0) if "bound_covariance" in parts else None
    if ties is not None and len(ties) != size:
        raise InvalidGameError(f"bound_covariance has {len(ties)} entries but mean has {size}")
    return Moments(aligned("mean", 0), spread, samples, labels, tuple(unlabelled), ties)


def listed_matrices(value: Any, key: str, size: int) -> list[Any]:
    """The members of a list of matrices over `size` actions, unread. One that cannot be a list stands for itself."""
    if isinstance(value, Mapping) and any(np.ndim(item) > 1 for item in value.values()):
        raise InvalidGameError(f"{key} must be a list of matrices, not a mapping; give list({key}.values())")
    if not isinstance(value, list | tuple | np.ndarray):
        return [value]
    members = list(value) if getattr(value, "ndim", 1) else []
    if not members or any(isinstance(member, numbers.Number) for member in members):
        raise InvalidGameError(f"{key} must be a list of matrices, not {brief(value)}")
    if len(members) == size > 1 and all(_is_flat(member) for member in members):
        raise InvalidGameError(
            f"{key} is one square table, which could be one matrix or {size} diagonals; put one matrix in a list, "
            "or write the diagonals out as matrices"
        )
    return members


def _is_flat(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, list | tuple) and all(isinstance(entry, numbers.Number | None) for entry in value)


def _part(key: str, value: Any) -> Labelled:
    if key == "samples":
        return read_samples(value, TableOptions())
    if key in ("deviations", "bound_covariance"):
        return read_vector(value, key)
    if isinstance(value, FactorModel):
        return Labelled(value, (leading_labels(value._orders.values()),))  # type: ignore[arg-type]
    if type(value) is not np.ndarray and sparse.issparse(value) and value.ndim == 2:
        return Labelled(value, (None, None))
    if key != "factor":
        return read_symmetric(value, key)
    factor = read_matrix(value, key)
    warn_of_transposed_factor(factor.values)
    return factor

"""Checks of a mapping's keys."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ccg_core.errors import InvalidGameError, brief, unknown

_MEANT = {
    "alpha": "confidence",
    "probability": "confidence",
    "cov": "covariance",
    "sigma": "covariance",
    "mu": "mean",
    "rhs": "bound",
    "law": "distribution",
    "matrix": "payoff",
    "labels": "actions",
}


def checked_keys(value: Any, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """A copy of the mapping without its nulls, if it has all the required keys and no unknown ones."""
    if not isinstance(value, dict):
        raise InvalidGameError(
            f"expected keys and values, such as {brief(sorted(required or optional))}, not {brief(value)}"
        )
    known = [*required, *optional]
    for key in value:
        if key not in known:
            meant = _MEANT.get(key.lower())
            advice = f"unknown key {key!r}; did you mean {meant!r}?" if meant in known else unknown("key", key, known)
            raise InvalidGameError(advice)
    for key in required:
        if value.get(key) is None:
            raise InvalidGameError(f"the key {key!r} is missing")
    return {key: item for key, item in value.items() if item is not None}

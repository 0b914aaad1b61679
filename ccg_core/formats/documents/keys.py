"""Checks of a mapping's keys."""

from __future__ import annotations

import re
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
    "corr": "correlation",
    **dict.fromkeys(("std", "sd", "stdev", "stddev", "std_dev", "standard_deviation", "volatility"), "deviations"),
    **dict.fromkeys(("variance", "variances"), "covariance"),
}
_AIMS = re.compile(r"objective|goal|aim|direction|sense|m(?:in|ax)(?:imi[sz]es?)?|costs?|loss(?:es)?", re.IGNORECASE)
_NEGATE = (
    "the row player always maximises; if the table holds their costs, negate it (the value is then minus the cost), "
    "or transpose it and swap the players"
)


def checked_keys(value: Any, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """A copy of the mapping without its nulls, if it has all the required keys and no unknown ones."""
    if not isinstance(value, dict):
        raise InvalidGameError(
            f"expected keys and values, such as {brief(sorted(required or optional))}, not {brief(value)}"
        )
    known = [*required, *optional]
    for key in value:
        if key not in known:
            if _AIMS.fullmatch(key) and ("payoff" in known or "actions" in known):
                raise InvalidGameError(f"unknown key {key!r}: {_NEGATE}")
            meant = _MEANT.get(key.lower())
            advice = f"unknown key {key!r}; did you mean {meant!r}?" if meant in known else unknown("key", key, known)
            raise InvalidGameError(advice)
    for key in required:
        if value.get(key) is None:
            raise InvalidGameError(f"the key {key!r} is missing")
    return {key: item for key, item in value.items() if item is not None}

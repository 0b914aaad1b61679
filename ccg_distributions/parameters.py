"""Checks of a law's parameters."""

from __future__ import annotations

import numbers

from ccg_core import InvalidGameError

_LARGEST = 1e300


def require_above(law: object, key: str, limit: float, *, or_equal: bool = False) -> None:
    """Refuse a parameter that is not a finite number above `limit`, and store it as a float."""
    value = getattr(law, key)
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (number and (limit < value < _LARGEST or (or_equal and value == limit))):
        wanted = f"of at least {limit:g}" if or_equal else f"above {limit:g}"
        raise InvalidGameError(f"{key} must be a finite number {wanted}, not {value!r:.40}")
    object.__setattr__(law, key, float(value))

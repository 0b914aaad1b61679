"""The user's settings for a solve, checked once."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

from ccg_core.errors import InvalidGameError, brief
from ccg_core.reading.values import as_number, unwrapped

DEFAULT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Settings:
    """See `solve`."""

    tolerance: float = DEFAULT_TOLERANCE
    max_iterations: int | None = None
    time_limit: float | None = None
    presolve: bool = True
    explain: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "tolerance", checked_tolerance(self.tolerance))
        if self.max_iterations is not None:
            object.__setattr__(self, "max_iterations", checked_count(self.max_iterations, "max_iterations"))
        if self.time_limit is not None:
            seconds = None if self.time_limit == float("inf") else as_number(self.time_limit, "time_limit")
            if seconds is not None and seconds <= 0:
                raise InvalidGameError(f"time_limit must be above 0 seconds, not {seconds:g}")
            object.__setattr__(self, "time_limit", seconds)


def checked_tolerance(value: object) -> float:
    """A relative tolerance."""
    tolerance = as_number(value, "tolerance")
    if not 0 < tolerance < 1:
        raise InvalidGameError(f"tolerance must lie between 0 and 1, not {tolerance:g}; the default is 1e-6")
    return tolerance


def checked_count(value: object, key: str, least: int = 1) -> int:
    """A whole number."""
    value = unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InvalidGameError(f"{key} must be a whole number from {least} up, not {brief(value)}")
    return int(value)

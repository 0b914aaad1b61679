"""The probabilities of scenarios."""

from __future__ import annotations

from typing import Any

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.labels import Labelled

# Probabilities that were rounded for print may miss 1 by this much.
_ROUNDED_SUM = 0.0101


def read_probabilities(value: Any, scenarios: Labelled) -> Array:
    """One for each row, matched by name if both have labels."""
    found, count = read_vector(value, "probabilities"), len(scenarios.values)
    if len(found.values) != count:
        raise InvalidGameError(f"probabilities has {len(found.values)} entries but there are {count} scenarios")
    if found.values.min() < 0:
        raise InvalidGameError(f"probabilities entry {found.values.argmin() + 1} is negative: {found.values.min():g}")
    if abs((total := found.values.sum()) - 1) > _ROUNDED_SUM:
        raise InvalidGameError(f"probabilities add up to {total:g}, not 1; divide them by their sum")
    return found.aligned(0, scenarios.axes[0], "probabilities", "the rows of scenarios").values

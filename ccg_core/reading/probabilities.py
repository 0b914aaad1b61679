"""The probabilities of scenarios."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, current_place, warn
from ccg_core.linalg.arrays import Array
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.columns import TIME
from ccg_core.reading.frames import as_table
from ccg_core.reading.labels import Labelled, names, order_for
from ccg_core.reading.rules import Rule

# Probabilities that were rounded for print may miss 1 by this much.
_ROUNDED_SUM, _EXACT_SUM = 0.0101, 1e-6


def read_list(value: Any, key: str) -> Labelled:
    """Numbers that do not follow the actions. The first of two columns labels them, if it is named like a counter."""
    table = None if isinstance(value, Labelled) else as_table(value, key)
    if table and table.numbers.shape[1] == 2 and table.header and TIME.fullmatch(table.header[0]):
        index = [f"{number:g}" for number in table.numbers[:, 0]]
        value = replace(table.keeping(columns=np.array([False, True])), index=index)
    return read_vector(value, key)


def read_probabilities(value: Any, scenarios: Labelled) -> Array:
    """One for each row, matched by name if both have labels."""
    found, count = read_list(value, "probabilities"), len(scenarios.values)
    if len(found.values) != count:
        raise InvalidGameError(f"probabilities has {len(found.values)} entries but there are {count} scenarios")
    if found.values.min() < 0:
        raise InvalidGameError(f"probabilities entry {found.values.argmin() + 1} is negative: {found.values.min():g}")
    if abs((total := found.values.sum()) - 1) > _ROUNDED_SUM:
        raise InvalidGameError(f"probabilities add up to {total:g}, not 1; divide them by their sum")
    if abs(total - 1) > _EXACT_SUM:
        warn(f"{current_place()}probabilities add up to {total:g}, and were divided by that")
    own, rows = found.axes[0], scenarios.axes[0]
    if names(own) and order_for(own, rows, "probabilities", "the rows of scenarios") is None:
        Rule.ORDER.warn("probabilities has labels, but the scenarios have none to match, so both kept their order")
    return found.aligned(0, rows, "probabilities", "the rows of scenarios").values

"""Vectors, mixes and plain matrices, with the labels that come with them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.reading.columns import with_label_column
from ccg_core.reading.frames import as_table
from ccg_core.reading.labels import Labelled, Labels, Positions, action_names
from ccg_core.reading.values import as_array


def read_vector(value: Any, key: str) -> Labelled:
    """One number for each action. A table of one row or one column counts as a vector."""
    found = _labelled(value, key)
    if found is None:
        return Labelled(as_array(value, key, 1), (None,))
    found = flattened(found)
    return Labelled(as_array(found.values, key, 1), found.axes)


def flattened(found: Labelled) -> Labelled:
    """As a vector if it has just one row or one column."""
    if found.values.ndim == 1 or 1 not in found.values.shape:
        return found
    along_row = found.values.shape[0] == 1 and (found.values.shape[1] > 1 or bool(found.axes[1] and not found.axes[0]))
    return Labelled(found.values.ravel(), (found.axes[along_row],))


def read_matrix(value: Any, key: str) -> Labelled:
    found = _labelled(value, key)
    return Labelled(as_array(value if found is None else found.values, key, 2), found.axes if found else (None, None))


def read_vector_or_matrix(value: Any, key: str) -> Labelled:
    """The last axis runs over the actions. A table of one column, as a Series is, counts as a vector."""
    if (found := _labelled(value, key)) is None:
        array = as_array(value, key, 2, 1)
        return Labelled(array, (None,) * array.ndim)
    return flattened(found) if found.values.shape[-1] == 1 else found


def read_mix(value: Any, key: str, size: int, labels: Labels | None) -> Array:
    """A mixed strategy from the user. One that was rounded for print is put back on the simplex."""
    given = read_vector(value, key)
    # Results number unnamed actions from 1, and pandas numbers them from 0.
    from_one = set(given.axes[0] or ()) == set(action_names(None, size))
    mix = given.aligned(
        0, labels or (action_names(None, size) if from_one else Positions.of(size)), key, "the actions"
    ).values
    if len(mix) != size:
        raise InvalidGameError(f"{key} has {len(mix)} entries but the player has {size} actions")
    if mix.min() < -1e-6 or abs(mix.sum() - 1) > 1e-3:
        raise InvalidGameError(f"{key} is not a mix: its weights sum to {mix.sum():g} and the least is {mix.min():g}")
    mix = np.maximum(mix, 0)
    mix /= mix.sum()
    return frozen(mix)


def _labelled(value: Any, key: str) -> Labelled | None:
    if isinstance(value, Labelled):
        return value
    table = as_table(value, key)
    return with_label_column(table).labelled(key) if table else None

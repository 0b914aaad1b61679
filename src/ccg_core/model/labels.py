"""Action labels, and matching labelled data to them by name."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array, Indices

Labels: TypeAlias = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Labelled:
    """Numbers with the labels of each axis, where it has any: what a table in a file gives."""

    values: Array
    axes: tuple[Labels | None, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)


def as_labels(value: Any, key: str) -> Labels | None:
    """Distinct labels as text."""
    if value is None:
        return None
    if isinstance(value, str | bytes | Mapping | set) or not isinstance(value, Iterable):
        raise InvalidGameError(f"{key} must be a list of labels, not {brief(value)}")
    items = list(value)
    for i, item in enumerate(items):
        if item is None or isinstance(item, list | dict | bool):
            raise InvalidGameError(f"{key}: entry {i + 1} must be text, not {brief(item)}")
    labels = tuple(str(item) for item in items)
    if len(set(labels)) < len(labels):
        raise InvalidGameError(f"{key}: the label {brief(Counter(labels).most_common(1)[0][0])} is used twice")
    return labels


def axis_labels(value: Any, axis: int, key: str) -> Labels | None:
    """The labels along an axis of a table or a pandas object. The default index 0, 1, 2, ... labels nothing."""
    if isinstance(value, Labelled):
        return value.axes[axis] if axis < len(value.axes) else None
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(value, pandas.Series | pandas.DataFrame) or axis >= value.ndim:
        return None
    index = value.axes[axis]
    return None if index.equals(pandas.RangeIndex(len(index))) else as_labels(index, key)


def order_of(labels: Labels, wanted: Labels, key: str, reference: str) -> Indices:
    """The positions in `labels` of each of `wanted`. The two must hold the same names."""
    positions = {label: i for i, label in enumerate(labels)}
    extra = sorted(positions.keys() - set(wanted))
    missing = [label for label in wanted if label not in positions]
    if extra or missing:
        parts = [f"{word} {brief(found)}" for word, found in (("unexpected", extra), ("missing", missing)) if found]
        raise InvalidGameError(f"the labels of {key} do not match {reference}: {'; '.join(parts)}")
    return np.array([positions[label] for label in wanted])


def action_names(labels: Labels | None, size: int) -> Labels:
    """The labels, or else the positions from 1."""
    return labels or tuple(str(i + 1) for i in range(size))

"""Action labels, and matching labelled data to them by name."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.reading.rules import Rule

Labels: TypeAlias = tuple[str, ...]

SAMPLE_KEYS = ("samples", "scenarios")

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_TUPLE_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,()]+)""")


class Positions(tuple[str, ...]):
    """The labels 0, 1, 2, ... of a default index. They name no action, but they do match a shuffled index."""

    @classmethod
    def of(cls, size: int) -> Positions:
        return cls(map(str, range(size)))


@dataclass(frozen=True, eq=False)
class Labelled:
    """Numbers with the labels of each axis, where it has any. No rule looks at them again."""

    values: Array
    axes: tuple[Labels | None, ...]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def aligned(self, axis: int, wanted: Labels | None, key: str, reference: str) -> Labelled:
        """With one axis in the order of `wanted`, if both have labels to go by."""
        order = order_for(self.axes[axis], wanted, key, reference)
        if order is None:
            return self
        values = self.values if is_identity(order) else frozen(self.values.take(order, axis))
        return Labelled(values, (*self.axes[:axis], wanted, *self.axes[axis + 1 :]))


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


def index_labels(cells: Sequence[Any] | None, key: str) -> Labels | None:
    """The labels along a table's side, which may be just a default index."""
    labels = as_labels(cells, key)
    return Positions(labels) if labels and labels[0] == "0" and labels == Positions.of(len(labels)) else labels


def names(labels: Labels | None) -> Labels | None:
    """The labels, unless they are a default index."""
    return None if isinstance(labels, Positions) else labels


def is_shuffled_index(labels: Labels) -> bool:
    """Whether the labels count from 0 or 1 in another order, as sorting a Series leaves them."""
    start = int("0" not in labels)
    positions = Positions.of(len(labels) + start)[start:] if "1" in labels else ()
    return labels != positions and set(labels) == set(positions)


def leading_labels(candidates: Iterable[Labels | None]) -> Labels | None:
    """The labels that parts of one whole are put in order by: the first names, or else a default index."""
    present = list(filter(None, candidates))
    return next(filter(names, present), present[0] if present else None)


def order_for(own: Labels | None, wanted: Labels | None, key: str, reference: str) -> Indices | None:
    """Like `order_of`, but None where the two cannot be matched by name, so that position has to decide."""
    if not own or not wanted:
        return None
    if isinstance(own, Positions) or isinstance(wanted, Positions):
        return order_of(own, wanted, key, reference) if set(own) == set(wanted) else None
    return order_of(own, wanted, key, reference)


def order_of(labels: Labels, wanted: Labels, key: str, reference: str) -> Indices:
    """The positions in `labels` of each of `wanted`. The two must hold the same names."""
    found = find_labels(labels, wanted)
    extra = sorted(labels[i] for i in set(range(len(labels))) - set(found))
    missing = [label for label, i in zip(wanted, found, strict=True) if i is None]
    if extra or missing:
        parts = [f"{word} {brief(some)}" for word, some in (("unexpected", extra), ("missing", missing)) if some]
        advice = "; choose from a wider table with the option `columns`" if key in SAMPLE_KEYS and not missing else ""
        raise InvalidGameError(f"the labels of {key} do not match {reference}: {'; '.join(parts)}{advice}")
    return np.array(found)


def find_labels(labels: Sequence[str], wanted: Sequence[str]) -> list[int | None]:
    """Where each of `wanted` stands in `labels`. A looser spelling counts only where it singles one label out."""
    found: list[int | None] = [None] * len(wanted)
    spellings: tuple[Callable[[Sequence[str]], Sequence[str]], ...] = (list, _plain, _caseless, _varying_levels)
    for spelling in spellings:
        if None not in found:
            break
        taken, free = set(found), dict[str, list[int]]()
        for i, spelt in enumerate(spelling(labels)):
            if i not in taken:
                free.setdefault(spelt, []).append(i)
        sought = {k: spelt for k, spelt in enumerate(spelling(wanted)) if found[k] is None}
        rivals = Counter(sought.values())
        for k, spelt in sought.items():
            if len(free.get(spelt, ())) == 1 == rivals[spelt]:
                found[k] = i = free[spelt][0]
                if labels[i] != wanted[k]:
                    Rule.SPELLING.note(f"{brief(labels[i])} was matched to {brief(wanted[k])}")
    return found


def _plain(labels: Sequence[str]) -> list[str]:
    """Without the differences that cannot be seen, or that come from a year stored as a float."""
    texts = (" ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", label)).split()) for label in labels)
    return [re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts]


def _caseless(labels: Sequence[str]) -> list[str]:
    return [label.casefold() for label in _plain(labels)]


def _varying_levels(labels: Sequence[str]) -> list[str]:
    """A MultiIndex gives labels such as ('Close', 'oats'). The levels that never change are left out."""
    tuples = [["".join(item) for item in _TUPLE_ITEM.findall(label)] for label in labels if label.startswith("(")]
    if len(tuples) != len(labels) or len(set(map(len, tuples))) != 1:
        return _caseless(labels)
    varying = [level for level in zip(*tuples, strict=True) if len(set(level)) > 1]
    return _caseless([" ".join(parts) for parts in zip(*varying, strict=True)] or labels)


def is_identity(order: Indices) -> bool:
    return bool((order == np.arange(len(order))).all())


def action_names(labels: Labels | None, size: int) -> Labels:
    """The labels, or else the positions from 1."""
    return labels or tuple(str(i + 1) for i in range(size))

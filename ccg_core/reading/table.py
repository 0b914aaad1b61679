"""A table from a file or a data frame, before the rules for its role have been applied."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import compress
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.linalg.arrays import Array, Indices, Mask
from ccg_core.reading.labels import Labelled, Labels, find_labels, index_labels
from ccg_core.reading.values import as_array


class Role(Enum):
    """What a table is for, which decides the rules that apply to it."""

    PAYOFF = auto()
    SAMPLES = auto()
    SYMMETRIC = auto()
    PLAIN = auto()


@dataclass(frozen=True)
class TextColumn:
    """A column with no numbers. `place` counts the source's columns from 0."""

    place: int
    name: str
    cells: Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """`numbers` has NaN where a cell is missing. `header` names its columns, and `index` its rows.

    `rows` and `columns` count in the source, where `place` names a cell and `cause` says why it is no number.
    `unchosen` are the columns of text that the option `columns` passed over, which may still label the rows.
    `literal` means that the user has said what is what, so that nothing is left out or reshaped.
    `own_spelling` means that `save_game` may have written it.
    """

    numbers: Array
    header: Sequence[str] | None
    index: Sequence[str] | None
    index_name: str = ""
    texts: tuple[TextColumn, ...] = ()
    unchosen: tuple[TextColumn, ...] = ()
    rows: Indices
    columns: Indices
    place: Callable[[int, int], str]
    cause: Callable[[int, int], str]
    from_file: bool = False
    literal: bool = False
    own_spelling: bool = False

    def fault(self, i: int, j: int) -> str:
        return self.place(i, j) + self.cause(i, j)

    def keeping(self, *, rows: Mask | None = None, columns: Mask | None = None) -> Table:
        table = self
        if rows is not None:
            index = self.index and list(compress(self.index, rows))
            table = replace(table, numbers=table.numbers[rows], index=index, rows=self.rows[rows])
        if columns is not None:
            header = self.header and list(compress(self.header, columns))
            table = replace(table, numbers=table.numbers[:, columns], header=header, columns=self.columns[columns])
        return table

    def require_complete(self, advice: str = "") -> None:
        if (holes := np.argwhere(np.isnan(self.numbers))).size:
            raise InvalidGameError(self.fault(self.rows[holes[0, 0]], self.columns[holes[0, 1]]) + advice)

    def row_labels(self, key: str) -> Labels | None:
        return self._labels(self.index, "the label column" if self.from_file else f"the index of {key}")

    def column_labels(self, key: str) -> Labels | None:
        return self._labels(self.header, "the header" if self.from_file else f"the columns of {key}")

    def labelled(self, key: str, advice: str = "") -> Labelled:
        """The finished table, which must have no missing cell."""
        self.require_complete(advice)
        return Labelled(as_array(self.numbers, key, 2), (self.row_labels(key), self.column_labels(key)))

    def _labels(self, cells: Sequence[str] | None, place: str) -> Labels | None:
        if self.from_file and cells and "" in cells:
            raise InvalidGameError(f"{place}: label {list(cells).index('') + 1} is empty")
        return index_labels(cells, place)


def picked_columns(header: Sequence[str] | None, width: int, wanted: Sequence[Any]) -> list[int]:
    """The places of the columns that the option `columns` names, or numbers from 1."""
    names, counted = [str(item) for item in wanted], [str(j + 1) for j in range(width)]
    by_name = find_labels(header or (), names)
    # Under a header of numbers, the list must not be read half as names and half as places.
    if None in by_name and all(name in counted for name in names):
        by_name = [None] * len(names)
    places = []
    for item, found in zip(wanted, by_name, strict=True):
        if found is None and str(item) in counted:
            found = int(item) - 1
        if found is None:
            advice = (
                unknown("column", item, header) if header else f"there is no header, so give numbers from 1 to {width}"
            )
            raise InvalidGameError(f"the option `columns`: {advice}")
        if found in places:
            raise InvalidGameError(f"the option `columns` names {brief(item)} twice")
        places.append(found)
    return places

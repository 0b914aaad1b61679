"""Tables from Python objects: pandas, xarray, whatever narwhals knows, record arrays and mappings."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.reading.labels import Positions, order_of
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Table, TextColumn, picked_columns
from ccg_core.reading.values import unmasked, unwrapped


def as_table(value: Any, key: str, columns: Sequence[Any] | None = None, codes: Sequence[Any] = ()) -> Table | None:
    """None for an object with no labels. A vector becomes one column. Text among `codes` marks a missing number."""
    if isinstance(value, Table):
        return value
    found = _parts(value, key)
    if found is None:
        return None
    header, index, data = found
    places = list(range(len(data))) if columns is None else picked_columns(header, len(data), columns)
    if not places or not len(data[0]):
        raise InvalidGameError(f"{key} is empty")

    def place(i: int, j: int) -> str:
        return f"{key} row {i + 1}, column {j + 1}" if header is not None or len(data) > 1 else f"{key} entry {i + 1}"

    def cause(i: int, j: int) -> str:
        return " is NaN, not a finite number" if _is_absent(data[j][i]) else f" is {brief(data[j][i])}, not a number"

    numeric, texts = {}, []
    for j in places:
        column = _as_numbers(data[j], codes)
        if not isinstance(column, int):
            numeric[j] = column
        elif any(map(_is_real, data[j])):
            raise InvalidGameError(place(column, j) + cause(column, j))
        else:
            cells = ["" if _is_absent(cell) else str(cell) for cell in data[j]]
            texts.append(TextColumn(j, header[j] if header else "", cells))
    if not numeric:
        raise InvalidGameError(place(0, places[0]) + cause(0, places[0]))
    return Table(
        numbers=np.column_stack(list(numeric.values())),
        header=header and [header[j] for j in numeric],
        index=index,
        texts=tuple(texts),
        rows=np.arange(len(data[0])),
        columns=np.array(list(numeric)),
        place=place,
        cause=cause,
    )


def _parts(value: Any, key: str) -> tuple[list[str] | None, list[str] | None, Sequence[Any]] | None:
    """The header, the index and the columns."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return list(value.dtype.names), None, [np.atleast_1d(unmasked(value[name])) for name in value.dtype.names]
    if isinstance(value, np.ndarray):
        return None
    if isinstance(value, list | tuple):
        return _labelled_rows_parts(value, key)
    if isinstance(value, Mapping):
        return _mapping_parts(value, key)
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(value, pandas.Series):
        return None, _texts(value.index), [value.to_numpy()]
    if pandas and isinstance(value, pandas.DataFrame):
        alike = all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in set(value.dtypes))
        data = value.to_numpy().T if alike else [value.iloc[:, j].to_numpy() for j in range(value.shape[1])]
        return _texts(value.columns), _texts(value.index), data
    if xarray and isinstance(value, xarray.DataArray) and value.ndim in (1, 2):
        axes = [_texts(value.indexes[name]) if name in value.indexes else None for name in value.dims]
        return axes[1] if value.ndim == 2 else None, axes[0], list(np.atleast_2d(value.to_numpy().T))
    pyarrow = sys.modules.get("pyarrow")
    if pandas and pyarrow and isinstance(value, pyarrow.Table) and value.schema.pandas_metadata:
        return _parts(value.to_pandas(), key)  # pyarrow keeps a pandas index among the columns
    return _frame_parts(value) if any(hasattr(type(value), name) for name in ("columns", "schema")) else None


def _labelled_rows_parts(rows: Sequence[Any], key: str) -> tuple[list[str], None, Sequence[Any]] | None:
    """A list of Series or mappings, each of which may have its own order."""
    if not any(isinstance(row, Mapping) or hasattr(row, "indexes") or hasattr(row, "iloc") for row in rows):
        return None
    found = [None if isinstance(row, list | tuple) else _parts(row, key) for row in rows]
    vectors = [(part[1], part[2][0]) for part in found if part and part[0] is None and part[1] and len(part[2]) == 1]
    if len(vectors) < len(rows) or all(labels == list(Positions.of(len(labels))) for labels, _ in vectors):
        if vectors and any(isinstance(row, Mapping) for row in rows) and len(vectors) < len(rows):
            raise InvalidGameError(f"only some rows of {key} name the actions; write all rows in the same way")
        if 0 < len(vectors) < len(rows):
            Rule.ORDER.warn(f"only some rows of {key} have labels, so all were read by position; label all or none")
        return None
    header = vectors[0][0]
    ordered = [
        [entries[j] for j in order_of(tuple(labels), tuple(header), f"{key} row {i + 1}", "those of its first row")]
        for i, (labels, entries) in enumerate(vectors)
    ]
    return header, None, list(zip(*ordered, strict=True))


def _frame_parts(value: Any) -> tuple[list[str] | None, None, Sequence[Any]] | None:
    import narwhals

    frame = narwhals.from_native(value, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        return None
    header = _texts(frame.columns)
    unnamed = header == [f"column_{j}" for j in range(len(header))]  # what polars makes up
    return None if unnamed else header, None, [column.to_numpy() for column in frame.iter_columns()]


def _mapping_parts(value: Mapping[Any, Any], key: str) -> tuple[list[str] | None, list[str] | None, Sequence[Any]]:
    """Names with numbers are a vector. Names with lists or mappings are columns, as in pandas."""
    entries = list(value.values())
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        index = list(
            dict.fromkeys(name for entry in [value, *entries] for name in entry if any(name in e for e in entries))
        )
        return _texts(value), _texts(index), [[entry.get(name) for name in index] for entry in entries]
    sized = [hasattr(unwrapped(entry), "__len__") and not isinstance(entry, str) for entry in entries]
    if not (entries and all(sized)):
        return None, _texts(value), [entries]
    if len(set(map(len, entries))) > 1:
        raise InvalidGameError(f"{key} is ragged: its columns have {brief(list(map(len, entries)))} entries")
    return _texts(value), None, [unmasked(entry) if isinstance(entry, np.ndarray) else list(entry) for entry in entries]


def _texts(labels: Any) -> list[str]:
    return list(map(str, labels))


def _as_numbers(column: Any, codes: Sequence[Any]) -> Array | int:
    """The column as floats, or else the place of its first entry that is neither a number nor missing."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiub":
        return column.astype(float, copy=False)
    floats = np.full(len(column), np.nan)
    for i, entry in enumerate(map(unwrapped, column)):
        if _is_real(entry):
            floats[i] = float(entry) if abs(entry) < 1e308 else math.inf
        elif not (_is_absent(entry) or (isinstance(entry, str) and entry in codes)):
            return i
    return floats


def _is_real(entry: Any) -> bool:
    is_number = isinstance(entry, numbers.Real | Decimal) and not isinstance(entry, bool | np.timedelta64)
    return is_number and entry == entry


def _is_absent(entry: Any) -> bool:
    return (
        entry is None or type(entry).__name__ == "NAType" or (isinstance(entry, float | np.floating) and entry != entry)
    )

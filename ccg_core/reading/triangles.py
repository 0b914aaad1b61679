"""Symmetric matrices that are given by one triangle, and triangles that may be mistaken for something else."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.reading.arrays import flattened
from ccg_core.reading.cells import Row, is_number
from ccg_core.reading.columns import with_label_column
from ccg_core.reading.frames import as_table
from ccg_core.reading.labels import Labelled, leading_labels, order_for
from ccg_core.reading.rules import Rule
from ccg_core.reading.values import view_as_floats

# Two rows of two and one entries are more likely a slip than a triangle.
_LEAST_UPPER = 3


def read_symmetric(value: Any, key: str) -> Labelled:
    """A square matrix with one set of labels for both sides, or its diagonal. It may share the caller's memory."""
    if isinstance(value, Labelled):
        return value
    if (table := as_table(value, key)) is None:
        matrix = view_as_floats(_padded(value), key, 2, 1)
        return Labelled(_mirrored(matrix, key) if matrix.ndim == 2 else matrix, (None,) * matrix.ndim)
    table = with_label_column(table)
    if table.numbers.shape[0] != table.numbers.shape[1] or table.numbers.size == 1:
        return flattened(table.labelled(key))
    rows, columns = table.row_labels(key), table.column_labels(key)
    if (order := order_for(columns, rows, f"the columns of {key}", "its rows")) is not None:
        table = replace(table, numbers=table.numbers[:, order], columns=table.columns[order])
    table = replace(table, numbers=_mirrored(table.numbers, key))
    table.require_complete()
    labels = rows if order is not None else leading_labels([rows, columns])
    return Labelled(table.numbers, (labels, labels))


def padded_rows(rows: list[Row]) -> list[Row]:
    """A file's lines that grow or shrink by one number each, filled up with empty cells."""
    counts = [sum(map(is_number, row.cells[-3:])) and len(row.cells) for row in rows]
    body = [i for i, count in enumerate(counts) if count and (i or len(rows) < 2 or abs(count - counts[1]) == 1)]
    steps = set(np.diff([counts[i] for i in body]).tolist())
    if steps not in ({1}, {-1}) or (steps == {-1} and len(body) < _LEAST_UPPER):
        return rows
    width = max(counts[i] for i in body)
    labels = width - len(body)
    padded = list(rows)
    for i in body:
        cells, blanks = rows[i].cells, [""] * (width - counts[i])
        padded[i] = replace(rows[i], cells=cells + blanks if steps == {1} else cells[:labels] + blanks + cells[labels:])
    return padded


def refuse_triangle_of_zeros(matrix: Array) -> None:
    """For a matrix that is not symmetric."""
    if not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any()):
        raise InvalidGameError(
            "is not symmetric: one triangle is all zeros, so it could be half of a symmetric matrix or a Cholesky "
            "factor; fill that triangle in or leave it blank, or give a lower-triangular factor as `factor`"
        )


def warn_of_transposed_factor(factor: Array) -> None:
    square = factor.shape[0] == factor.shape[1]
    if square and factor.diagonal().all() and not np.tril(factor, -1).any() and np.triu(factor, 1).any():
        Rule.TRIANGLE.warn(
            "factor is upper-triangular, and was read as an F whose matrix is FF'. The Cholesky factor U of SciPy, R "
            "and MATLAB means U'U: transpose it, or use lower=True. If FF' is right, give that product as `scale`"
        )


def _padded(value: Any) -> Any:
    """Rows that form a triangle, with NaN for the cells that are left out or None."""
    if not isinstance(value, list | tuple) or not all(isinstance(row, list | tuple | np.ndarray) for row in value):
        return value
    size, lengths = len(value), [len(row) if getattr(row, "ndim", 1) else 0 for row in value]
    if size > 1 and lengths == list(range(1, size + 1)):
        return [[*row, *[np.nan] * (size - len(row))] for row in value]
    if size >= _LEAST_UPPER and lengths == list(range(size, 0, -1)):
        return [[*[np.nan] * (size - len(row)), *row] for row in value]
    corners = (value[0][-1], value[-1][0]) if size > 1 and set(lengths) == {size} else ()
    blank = any(corner is None for corner in corners)
    return [[np.nan if entry is None else entry for entry in row] for row in value] if blank else value


def _mirrored(matrix: Array, key: str) -> Array:
    if matrix.shape[0] != matrix.shape[1] or not (np.isnan(matrix[0, -1]) or np.isnan(matrix[-1, 0])):
        return matrix
    blank, below = np.isnan(matrix), np.tri(len(matrix), k=-1, dtype=bool)
    if not (np.array_equal(blank, below) or np.array_equal(blank, below.T)):
        return matrix
    Rule.TRIANGLE.note(f"{key} is given by one triangle, which was mirrored")
    return np.where(blank, matrix.T, matrix)

"""The forms that a vector or matrix takes in a game file."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.disk import read_bytes
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.limits import ValueBudget
from ccg_core.formats.tables.options import TableOptions
from ccg_core.formats.tables.table_file import TABLE_SUFFIXES, read_table
from ccg_core.linalg.arrays import Sparse
from ccg_core.model.labels import Labelled
from ccg_core.model.spread import FactorModel
from ccg_core.model.values import as_array

_TABLE_KEYS = [field.name for field in dataclasses.fields(TableOptions)]


class MatrixReader:
    """Reads values that may be lists, tables in files beside the game file, sparse matrices or factor models."""

    def __init__(self, folder: Path, size: int, options: TableOptions) -> None:
        self._folder = Path(os.path.realpath(folder))
        self._options = options
        self._budget = ValueBudget(size, "its tables and sparse shapes")
        self._tables: dict[tuple[Path, TableOptions], Labelled] = {}

    def matrix(self, value: Any, key: str) -> Any:
        if isinstance(value, str | dict):
            with located(key):
                return self._table({"file": value} if isinstance(value, str) else value)
        _refuse_booleans(value, key)
        return value

    def vector(self, value: Any, key: str) -> Any:
        """A table of one row or one column counts as a flat list."""
        found = self.matrix(value, key)
        if isinstance(found, Labelled) and 1 in found.values.shape:
            return Labelled(found.values.ravel(), (found.axes[found.values.shape[0] == 1],))
        return found

    def spread(self, value: Any, key: str) -> Any:
        if isinstance(value, dict) and "file" not in value:
            with located(key):
                if value.keys() & {"loadings", "diagonal"}:
                    parts = checked_keys(value, ("loadings", "diagonal"))
                    return FactorModel(
                        self.matrix(parts["loadings"], "loadings"), self.vector(parts["diagonal"], "diagonal")
                    )
                return self._sparse(checked_keys(value, ("shape", "rows", "columns", "values"), ("file", "loadings")))
        return self.matrix(value, key) if key == "factor" else self.vector(value, key)

    def _table(self, reference: dict[str, Any]) -> Labelled:
        keys = checked_keys(reference, ("file",), _TABLE_KEYS)
        name = keys.pop("file")
        if not isinstance(name, str) or "\0" in name or not name.lower().endswith(TABLE_SUFFIXES):
            raise InvalidGameError(f"{brief(name)} is neither numbers nor a table's file ({', '.join(TABLE_SUFFIXES)})")
        with located(brief(name)):
            path = Path(os.path.realpath(self._folder / name.encode(errors="replace").decode()))
            if not path.is_relative_to(self._folder):
                raise InvalidGameError("a table must lie in the game file's folder or below it")
            entry = path, dataclasses.replace(self._options, **keys)
            if entry not in self._tables:
                data = read_bytes(path)
                if all(path != known for known, _ in self._tables):
                    self._budget.earn(len(data))
                self._budget.spend(len(data))
                self._tables[entry] = read_table(data, Path(name).suffix.lower(), entry[1])
            self._budget.spend(self._tables[entry].values.size)
            return self._tables[entry]

    def _sparse(self, parts: dict[str, Any]) -> Sparse:
        shape = _indices(parts["shape"], "shape", np.inf)
        if len(shape) != 2:
            raise InvalidGameError("shape must be [rows, columns]")
        self._budget.spend(int(shape.sum()))
        rows, columns = _indices(parts["rows"], "rows", shape[0]), _indices(parts["columns"], "columns", shape[1])
        values = _flat(parts["values"], "values")
        if not len(rows) == len(columns) == len(values):
            raise InvalidGameError("rows, columns and values must have the same length")
        matrix = sparse.csr_array((values, (rows, columns)), shape=tuple(shape))
        if matrix.nnz < len(values):
            raise InvalidGameError("a position is given twice")
        return matrix


def matrix_document(matrix: Any) -> Any:
    """A constraint's matrix as the game file states it, with arrays left as they are."""
    if isinstance(matrix, FactorModel):
        return {"loadings": matrix.loadings, "diagonal": matrix.diagonal}
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        return {"shape": list(matrix.shape), "rows": entries.row, "columns": entries.col, "values": entries.data}
    return matrix


def _flat(value: Any, key: str) -> Any:
    _refuse_booleans(value, key)
    empty = value.size == 0 if isinstance(value, np.ndarray) else value == []
    return np.zeros(0) if empty else as_array(value, key, 1)


def _indices(value: Any, key: str, limit: float) -> Any:
    numbers = _flat(value, key)
    if ((numbers < 0) | (numbers >= min(limit, 2**53)) | (numbers % 1 != 0)).any():
        raise InvalidGameError(f"{key} must hold whole numbers from 0" + (f" to {limit - 1}" if limit < np.inf else ""))
    return numbers.astype(np.int64)


def _refuse_booleans(value: Any, key: str) -> None:
    """NumPy would read true as 1 among numbers."""
    if isinstance(value, list):
        for i, row in enumerate(value):
            if type(row) is bool or (type(row) is list and bool in map(type, row)):
                place = f"entry {i + 1} is" if type(row) is bool else f"row {i + 1} holds"
                raise InvalidGameError(f"{key} {place} true or false, not a number")

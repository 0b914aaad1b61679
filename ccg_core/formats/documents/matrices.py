"""The forms that a vector or matrix takes in a game file."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.disk import read_bytes
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.limits import ValueBudget
from ccg_core.formats.tables.table_file import TABLE_SUFFIXES, layout_options, read_payoff_table, read_table
from ccg_core.linalg.arrays import Sparse
from ccg_core.model.constraints.base import Form, MemberEntry
from ccg_core.model.spread import FactorModel
from ccg_core.reading.arrays import read_matrix, read_vector, read_vector_or_matrix
from ccg_core.reading.fractions import fraction_in
from ccg_core.reading.labels import Labelled
from ccg_core.reading.options import SAMPLE_OPTIONS, TableOptions
from ccg_core.reading.payoffs import read_payoff
from ccg_core.reading.probabilities import read_list
from ccg_core.reading.samples import read_samples
from ccg_core.reading.table import Role
from ccg_core.reading.triangles import read_symmetric
from ccg_core.reading.values import as_array

_TABLE_KEYS = [field.name for field in dataclasses.fields(TableOptions)]
_SPARSE_KEYS = ("shape", "rows", "columns", "values")
_MODEL_FORMS = {"loadings": Form.FACTOR, "diagonal": Form.VECTOR}
_READERS: dict[Form, Callable[[Any, str], Labelled]] = {
    Form.VECTOR: read_vector,
    Form.LIST: read_list,
    **dict.fromkeys((Form.FACTOR, Form.MATRIX), read_matrix),
    Form.SYMMETRIC: read_symmetric,
    Form.VECTOR_OR_MATRIX: read_vector_or_matrix,
}


class MatrixReader:
    """Reads values that may be lists, mappings, tables in files beside the game file, sparse matrices or factor models.

    Whatever has labels comes back as Labelled.
    """

    def __init__(self, folder: Path, size: int, options: TableOptions) -> None:
        self._folder = Path(os.path.realpath(folder))
        self._options = options
        self._budget = ValueBudget(size, "its tables and sparse shapes")
        self._tables: dict[tuple[Path, TableOptions, Form | None], Labelled] = {}
        self.used_options: set[str] = set()

    def payoff(self, value: Any) -> Labelled:
        if _is_sparse(value):
            with located("payoff"):
                value = self._sparse(checked_keys(value, _SPARSE_KEYS))
        return self._file(value, "payoff", None) if _is_reference(value) else read_payoff(_inline(value, "payoff"))

    def samples(self, value: Any, key: str, options: dict[str, Any]) -> Labelled:
        """`options` are those that stand beside the key."""
        if _is_reference(value):
            return self._file(value, key, Form.SAMPLES, options)
        self.used_options |= {*SAMPLE_OPTIONS} - options.keys()
        return read_samples(_inline(value, key), dataclasses.replace(self._options, **options), key)

    def array(self, value: Any, key: str, form: Form) -> Any:
        """A vector or a dense matrix."""
        if _is_reference(value):
            return self._file(value, key, form)
        labelled = isinstance(value, dict) or (isinstance(value, list) and dict in map(type, value))
        return _READERS[form](_inline(value, key), key) if labelled else _inline(value, key)

    def matrix(self, value: Any, key: str, form: Form, align: Callable[[Any, str, Form], Any]) -> Any:
        """Like `array`, but it may be sparse or a factor model too."""
        if isinstance(value, dict) and "file" not in value:
            with located(key):
                if value.keys() & _MODEL_FORMS.keys() and form is not Form.MATRIX:
                    parts = checked_keys(value, _MODEL_FORMS)
                    return FactorModel(*(align(self.array(parts[k], k, f), k, f) for k, f in _MODEL_FORMS.items()))
                if _is_sparse(value):
                    return self._sparse(checked_keys(value, _SPARSE_KEYS, ("file", "loadings")))
        return align(self.array(value, key, form), key, form)

    def _file(self, reference: Any, key: str, form: Form | None, beside: dict[str, Any] | None = None) -> Labelled:
        """The payoff has no `form`."""
        with located(key):
            keys = checked_keys(
                {"file": reference} if isinstance(reference, str) else reference, ("file",), _TABLE_KEYS
            )
            name = keys.pop("file")
            if not isinstance(name, str) or "\0" in name or not name.lower().endswith(TABLE_SUFFIXES):
                raise InvalidGameError(
                    f"{brief(name)} is neither numbers nor a table's file ({', '.join(TABLE_SUFFIXES)})"
                )
            if form is not Form.SAMPLES and (strangers := keys.keys() & {"missing", "drop_incomplete"}):
                raise InvalidGameError(f"the option `{min(strangers)}` is for samples only")
            shared = {} if form is Form.SAMPLES else dict.fromkeys(SAMPLE_OPTIONS)
            own = shared | (beside or {}) | keys
            options = dataclasses.replace(self._options, **own)
            self.used_options |= {*layout_options(Path(name).suffix.lower()), *SAMPLE_OPTIONS} - own.keys()
            with located(brief(name)):
                return self._table(name, options, key, form)

    def _table(self, name: str, options: TableOptions, key: str, form: Form | None) -> Labelled:
        path = Path(os.path.realpath(self._folder / name.encode(errors="replace").decode()))
        if not path.is_relative_to(self._folder):
            raise InvalidGameError("a table must lie in the game file's folder or below it")
        entry = path, options, form
        if entry not in self._tables:
            data = read_bytes(path)
            if all(path != known for known, _, _ in self._tables):
                self._budget.earn(len(data))
            self._budget.spend(len(data))
            self._tables[entry] = parsed_table(data, Path(name).suffix.lower(), options, key, form)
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


def parsed_table(data: bytes, suffix: str, options: TableOptions, key: str, form: Form | None) -> Labelled:
    if form is None:
        return read_payoff_table(data, suffix, options)
    if form is Form.SAMPLES:
        return read_samples(read_table(data, suffix, options, Role.SAMPLES), options, key)
    role = Role.SYMMETRIC if form is Form.SYMMETRIC else Role.PLAIN
    return _READERS[form](read_table(data, suffix, options, role), key)


def _is_sparse(value: Any) -> bool:
    keys = value.keys() if isinstance(value, dict) else ()
    return "file" not in keys and any(isinstance(value[key], list) for key in _SPARSE_KEYS if key in keys)


def _is_reference(value: Any) -> bool:
    """A mapping from actions to numbers holds no text but fractions."""
    if isinstance(value, dict):
        return any(isinstance(item, str) and fraction_in(item) is None for item in value.values())
    return isinstance(with_fractions(value) if isinstance(value, str) else None, str)


def with_fractions(value: Any) -> Any:
    """With numbers in place of text such as 1/3."""
    if isinstance(value, dict):
        return {key: with_fractions(item) for key, item in value.items()}
    if isinstance(value, list):
        return value if set(map(type, value)) <= {int, float} else [with_fractions(item) for item in value]
    fraction = fraction_in(re.sub(r"(?<![0-9]) +| +(?![0-9])", "", value)) if isinstance(value, str) else None
    return value if fraction is None else fraction


def _inline(value: Any, key: str) -> Any:
    _refuse_booleans(value, key)
    return with_fractions(value)


def matrix_document(matrix: Any) -> Any:
    """A constraint's matrix as the game file states it, with arrays left as they are."""
    if isinstance(matrix, MemberEntry):
        return {key: matrix_document(value) for key, value in matrix.items() if value is not None}
    if isinstance(matrix, list):
        return list(map(matrix_document, matrix))
    if isinstance(matrix, FactorModel):
        return {"loadings": matrix.loadings, "diagonal": matrix.diagonal}
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        return {"shape": list(matrix.shape), "rows": entries.row, "columns": entries.col, "values": entries.data}
    return matrix


def _flat(value: Any, key: str) -> Any:
    value = _inline(value, key)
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

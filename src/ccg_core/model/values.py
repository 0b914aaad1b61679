"""Turns loose input into finite floats, or says which entry is wrong."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array, Sparse, frozen
from ccg_core.model.labels import Labels, axis_labels, order_of

# Differences and sums of larger numbers overflow.
_LARGEST = 1e300
_SHAPES = {1: "a flat list of numbers", 2: "a table of numbers (a list of rows)"}


def as_number(value: object, key: str) -> float:
    """One finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if fault := _fault(value):
        raise InvalidGameError(f"{key} {fault}")
    return float(value)  # type: ignore[arg-type]


def as_text(value: object, key: str) -> str | None:
    """A name, which may be absent."""
    if value is None or isinstance(value, str):
        return value
    raise InvalidGameError(f"{key} must be text, not {brief(value)}")


def as_array(value: Any, key: str, *dimensions: int) -> Array:
    """A private, read-only, finite copy with one of the given numbers of dimensions."""
    array = view_as_floats(value, key, *dimensions).copy()
    if not np.abs(array).max() <= _LARGEST:
        index = tuple(np.argwhere(~(np.abs(array) <= _LARGEST))[0])
        raise InvalidGameError(f"{key} {_position(index)} {_fault(array[index])}")
    return frozen(array)


def as_mix(value: Any, key: str, size: int, labels: Labels | None) -> Array:
    """A mixed strategy from the user. One that was rounded for print is put back on the simplex."""
    mix = as_array(value, key, 1)
    if labels and (own := axis_labels(value, 0, key)):
        mix = mix[order_of(own, labels, key, "the actions")]
    if len(mix) != size:
        raise InvalidGameError(f"{key} has {len(mix)} entries but the player has {size} actions")
    if mix.min() < -1e-6 or abs(mix.sum() - 1) > 1e-3:
        raise InvalidGameError(f"{key} is not a mix: its weights sum to {mix.sum():g} and the least is {mix.min():g}")
    mix = np.maximum(mix, 0)
    mix /= mix.sum()
    return frozen(mix)


def view_as_floats(value: Any, key: str, *dimensions: int) -> Array:
    """An array that may share the caller's memory and may still hold NaN or infinity."""
    if value is None:
        raise InvalidGameError(f"{key} is missing")
    if type(value) is not np.ndarray:
        if sparse.issparse(value):
            value = value.toarray()
        elif np.ma.isMaskedArray(value):
            value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InvalidGameError(f"{key} {_ragged(value)}") from None
    if array.ndim not in dimensions:
        found = f"an array of shape {array.shape}" if array.ndim else brief(value)
        raise InvalidGameError(f"{key} must be {' or '.join(_SHAPES[d] for d in dimensions)}, not {found}")
    if not array.size:
        raise InvalidGameError(f"{key} is empty")
    if array.dtype.kind not in "fiub":
        array = np.asarray(value, dtype=object)
        for index, entry in np.ndenumerate(array):
            if fault := _fault(entry):
                raise InvalidGameError(f"{key} {_position(index)} {fault}")
    return np.asarray(array, dtype=float)


def as_sparse(value: Sparse, key: str) -> Sparse:
    """A private, finite, canonical CSR copy of a sparse matrix."""
    if value.dtype.kind not in "fiub":
        raise InvalidGameError(f"{key} must hold real numbers, not {value.dtype}")
    matrix = sparse.csr_array(value, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if 0 in matrix.shape:
        raise InvalidGameError(f"{key} is empty")
    if (bad := np.flatnonzero(~(np.abs(matrix.data) <= _LARGEST))).size:
        index = tuple(axis[bad[0]] for axis in matrix.tocoo().coords)
        raise InvalidGameError(f"{key} {_position(index)} {_fault(matrix.data[bad[0]])}")
    for part in (matrix.data, matrix.indices, matrix.indptr):
        frozen(part)
    return matrix


def _fault(value: object) -> str | None:
    if value is None:
        return "is missing"
    if isinstance(value, bool | np.bool_) or not isinstance(value, float | int | numbers.Real | Decimal):
        return f"is {brief(value)}, not a number"
    try:
        number = float(value)
    except OverflowError:
        return f"is above {_LARGEST:g} in size; change its units"
    if not math.isfinite(number):
        return f"is {'NaN' if math.isnan(number) else number}, not a finite number"
    return f"is above {_LARGEST:g} in size; change its units" if abs(number) > _LARGEST else None


def _position(index: tuple[int, ...]) -> str:
    return f"entry {index[0] + 1}" if len(index) == 1 else f"row {index[0] + 1}, column {index[1] + 1}"


def _ragged(rows: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            first, other = (("is a single value" if n is None else f"has {n} entries") for n in (lengths[0], length))
            return f"is ragged: row 1 {first} but row {i + 1} {other}"
    return "holds a list where a number belongs"

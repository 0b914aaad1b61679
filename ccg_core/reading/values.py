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

# Differences and sums of larger numbers overflow.
_LARGEST = 1e300
_SHAPES = {1: "a flat list of numbers", 2: "a table of numbers (a list of rows)"}


def as_number(value: object, key: str) -> float:
    """One finite float."""
    value = unwrapped(value)
    if fault := _fault(value):
        advice = "; write a share as a fraction, such as 0.95 for 95%" * (
            isinstance(value, str) and value.endswith("%")
        )
        raise InvalidGameError(f"{key} {fault}{advice}")
    return float(value)


def unwrapped(value: Any) -> Any:
    """The content of an array with no dimensions, from any library. Anything else is returned as it is."""
    if getattr(value, "ndim", None) != 0 or isinstance(value, np.generic):
        return value
    return None if np.ma.is_masked(value) else np.asarray(value).item()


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
        raise InvalidGameError(f"{key} {position(index)} {_fault(array[index])}")
    return frozen(array)


def view_as_floats(value: Any, key: str, *dimensions: int) -> Array:
    """An array that may share the caller's memory and may still hold NaN or infinity."""
    if value is None:
        raise InvalidGameError(f"{key} is missing")
    if type(value) is not np.ndarray:
        value = value.toarray() if sparse.issparse(value) else unmasked(value)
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
            if fault := _fault(unwrapped(entry)):
                raise InvalidGameError(f"{key} {position(index)} {fault}")
    return np.asarray(array, dtype=float)


def unmasked(value: Any, depth: int = 2) -> Any:
    """With NaN for whatever is masked, also in a list of masked rows, whose masks NumPy would drop."""
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, value.data)
    if depth and isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float}:
        return [unmasked(item, depth - 1) for item in value]
    return value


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
        raise InvalidGameError(f"{key} {position(index)} {_fault(matrix.data[bad[0]])}")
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


def position(index: tuple[int, ...]) -> str:
    return f"entry {index[0] + 1}" if len(index) == 1 else f"row {index[0] + 1}, column {index[1] + 1}"


def _ragged(rows: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else None for row in rows]
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            first, other = (("is a single value" if n is None else f"has {n} entries") for n in (lengths[0], length))
            return f"is ragged: row 1 {first} but row {i + 1} {other}"
    return "holds a list where a number belongs"

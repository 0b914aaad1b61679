"""The ways to state a constraint's spread: a covariance, a scale matrix or a factor, dense or structured."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ccg_core.errors import InvalidGameError, located
from ccg_core.linalg import factorise
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.linalg.factors import CholeskyFactor, Factor
from ccg_core.linalg.variances import FactorVariance, Variance
from ccg_core.model.immutable import Immutable
from ccg_core.model.labels import Labels, axis_labels, order_of
from ccg_core.model.values import as_array, as_sparse, view_as_floats


class FactorModel(Immutable):
    """The matrix loadings @ loadings.T + diag(diagonal), for `covariance` or `scale`. Solving never forms it.

    `loadings` has a row for each action and a column for each common factor; `diagonal` holds each action's
    own variance.
    """

    _keys = ("loadings", "diagonal")
    loadings: Array
    diagonal: Array
    _labels: Labels | None

    def __init__(self, loadings: ArrayLike, diagonal: ArrayLike) -> None:
        rows, own = as_array(loadings, "loadings", 2), as_array(diagonal, "diagonal", 1)
        if len(rows) != len(own):
            raise InvalidGameError(f"loadings has {len(rows)} rows but diagonal has {len(own)} entries")
        labels, own_labels = axis_labels(loadings, 0, "loadings"), axis_labels(diagonal, 0, "diagonal")
        if labels and own_labels:
            own = frozen(own[order_of(own_labels, labels, "diagonal", "those of loadings")])
        self._set(loadings=rows, diagonal=own, _labels=labels or own_labels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.loadings @ self.loadings.T + np.diag(self.diagonal), dtype=dtype)

    def __repr__(self) -> str:
        return f"<FactorModel of {len(self.diagonal)} actions and {self.loadings.shape[1]} factors>"


Matrix: TypeAlias = "Array | Sparse | FactorModel"


@dataclass(frozen=True, eq=False)
class Spread:
    """A checked matrix with its factor. `key` is "covariance", "scale" or "factor"."""

    key: str
    variance: Variance
    _given: Matrix | None = None  # None where the factor's own storage holds the matrix

    @property
    def root(self) -> Factor:
        return self.variance.root

    @property
    def given(self) -> Matrix:
        """The matrix in the form that the user gave."""
        if isinstance(self.root, CholeskyFactor):
            return frozen(self.root.matrix())
        return frozen(self._given) if isinstance(self._given, np.ndarray) else self._given

    def reordered(self, order: Indices) -> Spread:
        """The same spread with its actions in another order."""
        if np.array_equal(order, np.arange(len(order))):
            return self
        given = self.given
        if isinstance(given, FactorModel):
            return read_spread(self.key, FactorModel(given.loadings[order], given.diagonal[order]), len(order))
        square = self.key != "factor" and given.ndim == 2
        return read_spread(self.key, given[order][:, order] if square else given[order], len(order))


def spread_labels(key: str, value: Any) -> tuple[Any, Labels | None]:
    """The actions' labels that come with a matrix, and the matrix with its columns in the order of its rows."""
    if isinstance(value, FactorModel):
        return value, value._labels
    rows = axis_labels(value, 0, key)
    columns = None if key == "factor" else axis_labels(value, 1, key)
    if rows and columns and rows != columns:
        value = np.asarray(value)[:, order_of(columns, rows, f"the columns of {key}", "its rows")]
    return value, rows or columns


def read_spread(key: str, value: Any, size: int) -> Spread:
    """Check and factorise the matrix of a constraint over `size` actions."""
    if isinstance(value, FactorModel):
        if key == "factor":
            raise InvalidGameError("a FactorModel belongs in covariance or scale, not in factor")
        _require_shape(key, value.diagonal.shape, size)
        with located(key, " "):
            factorise.require_variances(value.diagonal)
        return Spread(key, FactorVariance(value.loadings, value.diagonal), value)
    if type(value) is not np.ndarray and sparse.issparse(value) and value.ndim == 2:
        return _read_sparse(key, as_sparse(value, key), size)
    if key == "factor":
        columns = as_array(value, key, 2)
        _require_shape(key, columns.shape, size)
        return Spread(key, FactorVariance(columns), columns)
    return _read_dense(key, value, size)


def _read_sparse(key: str, matrix: Sparse, size: int) -> Spread:
    _require_shape(key, matrix.shape, size)
    if key == "factor":
        return Spread(key, FactorVariance(matrix), matrix)
    with located(key, " "):
        matrix = factorise.symmetrised(matrix)
        return Spread(key, factorise.factorise_sparse(matrix), matrix)


def _read_dense(key: str, value: Any, size: int) -> Spread:
    matrix = view_as_floats(value, key, 2, 1)
    _require_shape(key, matrix.shape, size)
    if matrix.ndim == 2 and (definite := factorise.factorise_definite(matrix)):
        return Spread(key, definite)
    matrix = as_array(matrix, key, 2, 1)
    with located(key, " "), np.errstate(over="ignore"):
        if matrix.ndim == 1:
            factorise.require_variances(matrix)
            return Spread(key, FactorVariance(np.zeros((size, 0)), matrix), matrix)
        symmetric = factorise.symmetrised(matrix)
        if symmetric is not matrix and (definite := factorise.factorise_definite(symmetric)):
            return Spread(key, definite)
        return Spread(key, factorise.factorise_semidefinite(symmetric), symmetric)


def _require_shape(key: str, shape: tuple[int, ...], size: int) -> None:
    if shape[0] == size and (key == "factor" or shape[-1] == size):
        return
    found = f"has {shape[0]} entries" if len(shape) == 1 else f"is {shape[0]} by {shape[1]}"
    advice = "; it needs a row for each action, so transpose it" if key == "factor" and shape[1] == size else ""
    raise InvalidGameError(f"{key} {found} but mean has {size} entries{advice}")

"""The ways to state a constraint's spread: a covariance, a scale matrix, a factor, or deviations and correlations."""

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
from ccg_core.linalg.variances import FactorVariance, GivenVariance, MatrixVariance
from ccg_core.model.immutable import Immutable
from ccg_core.reading.arrays import read_matrix, read_vector
from ccg_core.reading.labels import Labels, is_identity, leading_labels
from ccg_core.reading.repairs import repaired
from ccg_core.reading.values import as_array, as_sparse

_LARGEST_REPAIR = 4000  # a repair makes the matrix dense
_UNIT_DIAGONAL = 1e-4


class FactorModel(Immutable):
    """The matrix `loadings @ loadings.T + diag(diagonal)`, for a constraint's `covariance` or `scale`.

    Solving never forms the full matrix, so this form suits games with many actions. `np.asarray` does form it.

    A factor model copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    loadings : array_like
        A row for each action, and a column for each common factor.
    diagonal : array_like
        Each action's own variance, beside what the common factors give it.

    Attributes
    ----------
    loadings, diagonal : ndarray
        If both came with labels, they are in one order of the actions.

    Raises
    ------
    InvalidGameError
        If a part is not an array of finite numbers, or the two do not have the same actions. A negative variance is a
        fault of the constraint that uses the model, and is raised when that is put in a `Game`.

    Examples
    --------
    >>> model = FactorModel(loadings=[[1], [2]], diagonal=[3, 1])
    >>> np.asarray(model).tolist()
    [[4.0, 2.0], [2.0, 5.0]]
    >>> cost = ChanceConstraint(mean=[1, 2], covariance=model, sense="<=", bound=5, confidence=0.95)
    """

    _keys = ("loadings", "diagonal")
    loadings: Array
    diagonal: Array
    _orders: dict[str, Labels | None]  # the labels that each part came with

    def __init__(self, loadings: ArrayLike, diagonal: ArrayLike) -> None:
        rows, own = read_matrix(loadings, "loadings"), read_vector(diagonal, "diagonal")
        if len(rows.values) != len(own.values):
            raise InvalidGameError(f"loadings has {len(rows.values)} rows but diagonal has {len(own.values)} entries")
        labels = leading_labels([rows.axes[0], own.axes[0]])
        rows, own = (
            rows.aligned(0, labels, "loadings", "those of diagonal"),
            own.aligned(0, labels, "diagonal", "those of loadings"),
        )
        self._set(
            loadings=rows.values, diagonal=own.values, _orders={"loadings": rows.axes[0], "diagonal": own.axes[0]}
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.loadings @ self.loadings.T + np.diag(self.diagonal), dtype=dtype)

    def __repr__(self) -> str:
        return f"<FactorModel of {len(self.diagonal)} actions and {self.loadings.shape[1]} factors>"


Matrix: TypeAlias = "Array | Sparse | FactorModel"


@dataclass(frozen=True, eq=False)
class Spread:
    """A checked matrix with its factor. `key` is "covariance", "scale" or "factor".

    A covariance that was given as `deviations`, with or without a `correlation`, keeps them.
    """

    key: str
    variance: GivenVariance
    _given: Matrix | None = None  # None where the factor's own storage holds the matrix
    deviations: Array | None = None
    correlation: Array | Sparse | None = None

    @property
    def root(self) -> Factor:
        return self.variance.root

    @property
    def given(self) -> Matrix:
        """The matrix in the form that the user gave."""
        if isinstance(self.root, CholeskyFactor):
            return frozen(self.root.matrix())
        return frozen(self._given) if isinstance(self._given, np.ndarray) else self._given

    @property
    def form(self) -> str:
        """How it was given, in words."""
        given, matrix = self.given, {"scale": "scale matrix"}.get(self.key, self.key)
        if self.deviations is not None:
            form = "deviations, uncorrelated" if self.correlation is None else "deviations and a correlation matrix"
        elif isinstance(given, FactorModel):
            form = f"a factor model of the {matrix}, with {given.loadings.shape[1]} factors"
        else:
            form = f"a {'sparse' if sparse.issparse(given) else 'diagonal' if given.ndim == 1 else 'dense'} {matrix}"
        rank = f", read as singular with rank {self.root.rank} of {np.count_nonzero(self.root.norms)}"
        return form + rank * self.variance.read_as_singular

    def reordered(self, order: Indices) -> Spread:
        """The same spread with its actions in another order, or with only some of them."""
        if len(order) == self.root.size and is_identity(order):
            return self
        if self.deviations is not None:
            correlation = None if self.correlation is None else self.correlation[order][:, order]
            return spread_from_deviations(frozen(self.deviations[order]), correlation, len(order))
        given = self.given
        if isinstance(given, FactorModel):
            return read_spread(self.key, FactorModel(given.loadings[order], given.diagonal[order]), len(order))
        square = self.key != "factor" and given.ndim == 2
        return read_spread(self.key, given[order][:, order] if square else given[order], len(order))


def read_spread(key: str, value: Matrix, size: int, *, repair: bool = False) -> Spread:
    """Check and factorise the matrix of a constraint over `size` actions. An array may be a view, and hold NaN."""
    if isinstance(value, FactorModel):
        if key not in ("covariance", "scale"):
            raise InvalidGameError(f"a FactorModel belongs in covariance or scale, not in {key}")
        _require_shape(key, value.diagonal.shape, size)
        with located(key, " "):
            factorise.require_variances(value.diagonal)
        return Spread(key, FactorVariance(value.loadings, value.diagonal), value)
    _require_shape(key, value.shape, size)
    if (
        key != "factor"
        and isinstance(value, np.ndarray)
        and value.ndim == 2
        and (root := factorise.factorise_definite(value))
    ):
        return Spread(key, root)
    matrix = as_array(value, key, 2, 1) if isinstance(value, np.ndarray) else as_sparse(value, key)
    if key == "factor":
        return Spread(key, FactorVariance(matrix), matrix)
    with located(key, " "), np.errstate(over="ignore"):
        factorise.require_variances(matrix if matrix.ndim == 1 else matrix.diagonal())
        if matrix.ndim == 1:
            return Spread(key, FactorVariance(np.zeros((size, 0)), matrix), matrix)
        try:
            return _factorised(key, factorise.symmetrised(matrix))
        except InvalidGameError as error:
            if size > _LARGEST_REPAIR and not isinstance(matrix, np.ndarray):
                raise
            fault = str(error)
        if isinstance(matrix, np.ndarray):
            return _factorised(key, repaired(matrix, fault, asked=repair))
        return _factorised(key, as_sparse(sparse.csr_array(repaired(matrix.toarray(), fault, asked=repair)), key))


def _factorised(key: str, matrix: Array | Sparse) -> Spread:
    if not isinstance(matrix, np.ndarray):
        return Spread(key, factorise.factorise_sparse(matrix), matrix)
    definite = factorise.factorise_definite(matrix)
    return Spread(key, definite) if definite else Spread(key, factorise.factorise_semidefinite(matrix), matrix)


def spread_from_deviations(deviations: Array, correlation: Matrix | None, size: int, *, repair: bool = False) -> Spread:
    """The covariance that these standard deviations and correlations make."""
    _require_shape("deviations", deviations.shape, size)
    if deviations.min() < 0:
        raise InvalidGameError(f"deviations entry {deviations.argmin() + 1} is negative: {deviations.min():g}")
    if deviations.max() > 1e150 or (deviations[deviations > 0] < 1e-140).any():
        raise InvalidGameError("deviations are too large or too small to square; change their units")
    if correlation is None:
        return Spread("covariance", FactorVariance(sparse.diags_array(deviations)), deviations**2, deviations)
    if not isinstance(correlation, FactorModel):
        _require_unit_diagonal(correlation)
    checked: Any = read_spread("correlation", correlation, size, repair=repair).given
    # A product of two deviations is the same either way round, so the covariance is exactly symmetric.
    if isinstance(checked, np.ndarray):
        spread = _factorised("covariance", np.outer(deviations, deviations) * checked)
    else:
        entries = checked.tocoo()
        entries = sparse.coo_array(
            (deviations[entries.row] * deviations[entries.col] * entries.data, entries.coords), entries.shape
        )
        spread = _factorised("covariance", as_sparse(entries, "covariance"))
    variance = spread.variance
    if isinstance(variance, MatrixVariance):
        variance.rounded_from(deviations, checked)
    return Spread("covariance", variance, spread._given, deviations, checked)


def _require_unit_diagonal(correlation: Array | Sparse) -> None:
    if correlation.ndim != 2:
        raise InvalidGameError("correlation must be a square matrix; for uncorrelated actions, leave it out")
    diagonal = correlation.diagonal()
    if len(odd := np.flatnonzero(np.abs(diagonal - 1) > _UNIT_DIAGONAL)):
        raise InvalidGameError(
            f"correlation needs 1 on its diagonal, but entry {odd[0] + 1} there is {diagonal[odd[0]]:g}; "
            "divide percentages by 100, and give a covariance as `covariance`, without `deviations`"
        )


def _require_shape(key: str, shape: tuple[int, ...], size: int) -> None:
    if shape[0] == size and (key == "factor" or shape[-1] == size):
        return
    found = f"has {shape[0]} entries" if len(shape) == 1 else f"is {shape[0]} by {shape[1]}"
    advice = "; it needs a row for each action, so transpose it" if key == "factor" and shape[1] == size else ""
    raise InvalidGameError(f"{key} {found} but mean has {size} entries{advice}")

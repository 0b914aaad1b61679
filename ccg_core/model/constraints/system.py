"""Many deterministic rows at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.model.constraints.base import (
    SENSES,
    Constraint,
    Description,
    EntryReader,
    Form,
    by_action,
    checked_sense,
)
from ccg_core.model.constraints.parts import LinearRows
from ccg_core.reading.arrays import read_matrix, read_vector
from ccg_core.reading.labels import Labelled, Labels, as_labels, names
from ccg_core.reading.values import as_number, as_sparse, unwrapped


class LinearSystem(Constraint):
    """Many linear constraints with known coefficients, such as `matrix @ x >= bounds` for a mix x.

    This is the system Bx >= b of Charnes's constrained games. Its report has a slack and a shadow price for each row.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    matrix : array_like, sparse matrix or DataFrame
        A row for each constraint, and a column for each action.
    sense : {"<=", ">=", "=="}
        Whether every row's total must be at most, at least or exactly its bound.
    bounds : float or array_like
        One number for all rows, or one for each row.
    row_names : sequence of str, optional
        What results call the rows. By default they take the labels of the matrix or of the bounds.
    name : str, optional
        What results and messages call the whole system.

    Attributes
    ----------
    matrix : ndarray or sparse matrix
        A sparse matrix stays sparse.
    bounds : ndarray
        One for each row.
    row_names : tuple of str or None
        The names of the rows, if they have any.
    sense, name
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    The best action may get 20% of the weight, and the best two together 50%.

    >>> caps = LinearSystem(matrix=[[1, 0, 0], [1, 1, 0]], sense="<=", bounds=[0.2, 0.5])
    >>> solve(Game([[3], [2], [1]], [caps])).row_strategy.round(4).tolist()
    [0.2, 0.3, 0.5]
    """

    kind = "system"
    _keys = ("name", "sense", "bounds", "matrix", "row_names")
    _labelled_part = "matrix"
    _forms: ClassVar = {"matrix": Form.MATRIX, "bounds": Form.LIST}
    matrix: Array | Sparse
    sense: str
    bounds: Array
    row_names: Labels | None

    def __init__(
        self,
        *,
        matrix: Any,
        sense: str,
        bounds: ArrayLike,
        row_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        with self._building(name):
            if sparse.issparse(matrix) and matrix.ndim == 2:
                table = Labelled(as_sparse(matrix, "matrix"), (None, None))
            else:
                table = read_matrix(matrix, "matrix")
            (height, width), labels = table.values.shape, table.axes[0]
            if hasattr(unwrapped(bounds), "__len__") or isinstance(bounds, Labelled):
                vector = read_vector(bounds, "bounds").aligned(0, labels, "bounds", "the matrix's rows")
                limits, labels = vector.values, names(labels) or vector.axes[0]
            else:
                limits = frozen(np.full(height, as_number(bounds, "bounds")))
            if len(limits) != height:
                raise InvalidGameError(f"bounds has {len(limits)} entries but matrix has {height} rows")
            self._set(row_names=as_labels(row_names, "row_names") or names(labels))
            if self.row_names and len(self.row_names) != height:
                raise InvalidGameError(f"row_names has {len(self.row_names)} entries but matrix has {height} rows")
            self._set(
                matrix=table.values, sense=checked_sense(sense), bounds=limits, _size=width, _labels=table.axes[1]
            )

    def replace(self, *, bound: float) -> Self:
        """Return a copy with this one bound for all rows.

        Parameters
        ----------
        bound : float

        Returns
        -------
        LinearSystem

        Raises
        ------
        InvalidGameError
            If the bound is not a finite number.

        Examples
        --------
        >>> caps = LinearSystem(matrix=[[1, 0, 0], [1, 1, 0]], sense="<=", bounds=[0.2, 0.5])
        >>> caps.replace(bound=0.4).bounds.tolist()
        [0.4, 0.4]
        """
        return self._copy(bounds=frozen(np.full(len(self.bounds), as_number(bound, "bound"))))

    def _rows(self, size: int) -> Sequence[LinearRows]:
        return [LinearRows(self.matrix, self.sense, self.bounds)]

    def _row_names(self, actions: Labels) -> Labels:
        return self.row_names or tuple(f"row {k + 1}" for k in range(len(self.bounds)))

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        matrix = self.matrix[:, order]
        matrix = frozen(matrix) if isinstance(matrix, np.ndarray) else as_sparse(matrix, "matrix")
        return self._copy(matrix=matrix, _labels=labels, _size=len(order))

    def _describe(self, actions: Labels) -> Description:
        statement = f"each of {len(self.bounds):,} totals of the mix is {SENSES[self.sense]} its bound."
        form = "dense" if isinstance(self.matrix, np.ndarray) else "sparse"
        details = [f"Bounds: {by_action(self._row_names(actions), self.bounds)}", f"Given as: a {form} matrix"]
        return Description(statement, details, {"sense": self.sense})

    def _summary(self) -> str:
        return f"Bx {self.sense} b, {len(self.bounds):,} rows"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys(("matrix", "sense", "bounds"), ("row_names",)))

    def _entry(self) -> tuple[dict[str, Any], int]:
        keys = {"kind": self.kind, "sense": self.sense, "row_names": self.row_names and list(self.row_names)}
        return {**keys, "bounds": self.bounds, "matrix": self.matrix}, 2

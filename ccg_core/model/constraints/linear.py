"""One deterministic row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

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
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.labels import Labels
from ccg_core.reading.values import as_number, as_sparse


class LinearConstraint(Constraint):
    """One linear constraint with known coefficients, such as `coefficients @ x <= bound` for a mix x.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    coefficients : array_like or sparse matrix
        One for each action. A Series or a dict is matched to the actions by name.
    sense : {"<=", ">=", "=="}
        Whether the total `coefficients @ x` must be at most, at least or exactly the bound.
    bound : float
        The limit on the total.
    name : str, optional
        What results and messages call the constraint.

    Attributes
    ----------
    coefficients : ndarray
        They are always dense, even if a sparse row was given.
    sense, bound, name
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    The second action must get three times the weight of the first.

    >>> ratio = LinearConstraint(coefficients=[3, -1], sense="==", bound=0)
    >>> solve(Game([[1, 0], [0, 1]], [ratio])).row_strategy.round(4).tolist()
    [0.25, 0.75]
    """

    kind = "linear"
    _keys = ("name", "sense", "bound", "coefficients")
    _labelled_part = "coefficients"
    _forms: ClassVar = {"coefficients": Form.VECTOR, "bound": Form.NUMBER}
    sense: str
    bound: float
    _row: Array | Sparse  # as a matrix of one row

    def __init__(self, *, coefficients: ArrayLike, sense: str, bound: float, name: str | None = None) -> None:
        with self._building(name):
            self._set(sense=checked_sense(sense), bound=as_number(bound, "bound"))
            given: Any = coefficients
            if sparse.issparse(given) and given.shape[:-1] in ((), (1,)):
                self._set(_row=as_sparse(given.reshape((1, -1)), "coefficients"))
            else:
                vector = read_vector(given, "coefficients")
                self._set(_row=vector.values[None], _labels=vector.axes[0])
            self._set(_size=self._row.shape[1])

    @property
    def coefficients(self) -> Array:
        """The coefficient of each action, as a dense array."""
        self._require_valid()
        row: Array = self._row[0] if isinstance(self._row, np.ndarray) else frozen(self._row.toarray()[0])
        return row

    def replace(self, *, bound: float) -> Self:
        """Return a copy with another bound.

        Parameters
        ----------
        bound : float

        Returns
        -------
        LinearConstraint

        Raises
        ------
        InvalidGameError
            If the bound is not a finite number.

        Examples
        --------
        >>> LinearConstraint(coefficients=[1, 0], sense="<=", bound=0.25).replace(bound=0.4).bound
        0.4
        """
        return self._copy(bound=as_number(bound, "bound"))

    def _rows(self, size: int) -> Sequence[LinearRows]:
        return [LinearRows(self._row, self.sense, np.array([self.bound]))]

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        return self._copy(_row=frozen(self.coefficients[order][None]), _labels=labels, _size=len(order))

    def _describe(self, actions: Labels) -> Description:
        statement = f"the mix's total is {SENSES[self.sense]} {self.bound:.10g}."
        details = [f"Coefficients: {by_action(actions, self.coefficients)}"]
        return Description(statement, details, {"sense": self.sense, "bound": self.bound})

    def _summary(self) -> str:
        return f"a'x {self.sense} {self.bound:g}"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys(("coefficients", "sense", "bound"), ()))

    def _entry(self) -> tuple[dict[str, Any], int]:
        return {"sense": self.sense, "bound": self.bound, "coefficients": self.coefficients}, 1

"""The conic form. Knows no games."""

from __future__ import annotations

from dataclasses import dataclass

from ccg_core.linalg.arrays import Array, Sparse


@dataclass(frozen=True, eq=False)
class ConicProblem:
    """A second-order cone program: minimise `cost @ z` subject to `matrix @ z + s = rhs`, with s in the cone K.

    K is, in row order: `zero` rows with `s = 0`, `nonnegative` rows with `s >= 0`, and for each length in
    `second_order` a block with `s[0] >= |s[1:]|`. In a problem that the core builds, the sizes are plain ints and all
    data are finite.

    The dual vector w has one entry per row, meets `cost + matrix.T @ w = 0`, and lies in the dual cone: it is free
    on the zero rows, and in K elsewhere. At the optimum `cost @ z = -rhs @ w`.

    Attributes
    ----------
    cost : ndarray
        An entry for each variable.
    matrix : scipy.sparse.csc_matrix
        Of float64, with sorted indices and no duplicates.
    rhs : ndarray
        An entry for each row.
    zero : int
        The number of equalities, which come first.
    nonnegative : int
        The number of linear inequalities, which come next.
    second_order : tuple of int
        The length of each second-order cone.

    Examples
    --------
    Minimise 3a + 4b on the unit disc, where `s = (1, a, b)`:

    >>> from scipy.sparse import csc_matrix
    >>> matrix = csc_matrix([[0.0, 0.0], [-1.0, 0.0], [0.0, -1.0]])
    >>> problem = ConicProblem(np.array([3.0, 4.0]), matrix, np.array([1.0, 0.0, 0.0]), second_order=(3,))
    >>> solution = current_registry().backend("clarabel").solve(problem, Limits())
    >>> np.round(solution.primal, 3).tolist(), np.round(solution.dual, 3).tolist()
    ([-0.6, -0.8], [5.0, 3.0, 4.0])
    """

    cost: Array
    matrix: Sparse
    rhs: Array
    zero: int = 0
    nonnegative: int = 0
    second_order: tuple[int, ...] = ()

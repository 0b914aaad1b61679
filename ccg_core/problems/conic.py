"""The conic form. Knows no games."""

from __future__ import annotations

from dataclasses import dataclass

from ccg_core.linalg.arrays import Array, Sparse


@dataclass(frozen=True, eq=False)
class ConicProblem:
    """Minimise cost @ z subject to matrix @ z + s = rhs, with s in the cone K.

    K is, in row order: `zero` rows with s = 0, `nonnegative` rows with s >= 0, and for each length in
    `second_order` a block with s[0] >= |s[1:]|.

    The dual convention: the dual vector w has one entry per row, cost + matrix' w = 0, and w lies in the dual
    cone (free on the zero rows, in K elsewhere). At the optimum cost @ z = -rhs @ w.

    `matrix` is a float64 scipy.sparse.csc_matrix with sorted indices and no duplicates; the sizes are plain
    ints; all data are finite.
    """

    cost: Array
    matrix: Sparse
    rhs: Array
    zero: int = 0
    nonnegative: int = 0
    second_order: tuple[int, ...] = ()

"""Ways from a game's arrays to its value. The rivals share no code with the package."""

import warnings

import numpy as np
from scipy import linalg, sparse, special

from ccg_core import ChanceConstraint, Game, solve

TOLERANCE = 1e-8
SCS_SECONDS = 15.0  # it may never converge on a paper game, and by then it is the slowest direct solver


def ours(arrays):
    """Builds and validates the Game, solves it and checks the certificate."""
    payoff, *sides = arrays
    game = Game(payoff, *([ChanceConstraint(**keys) for keys in side] for side in sides))
    return solve(game, tolerance=TOLERANCE).value


def floor(arrays):
    """One Cholesky factorisation of every matrix."""
    for side in arrays[1:]:
        for keys in side:
            linalg.cholesky(keys["covariance"], lower=True, check_finite=False)


def scaled(arrays):
    """Payoffs in [-1, 1], with the way back, and each constraint as a matrix G of unit size with Gx in the cone."""
    payoff, *sides = arrays
    centre, unit = (payoff.max() + payoff.min()) / 2, np.ptp(payoff) / 2

    def block(keys):
        head = (keys["mean"] - keys["bound"]) * (1 if keys["sense"] == ">=" else -1)
        matrix = np.vstack([head, special.ndtri(keys["confidence"]) * linalg.cholesky(keys["covariance"])])
        return matrix / np.abs(matrix).max()

    return (payoff - centre) / unit, *([block(keys) for keys in side] for side in sides), lambda v: centre + unit * v


def cone_program(arrays):
    """(P) over (y, nu, multipliers): cost, matrix, right side, linear rows after one equality, cones, way back."""
    payoff, row, column, back = scaled(arrays)
    m, n = payoff.shape
    multipliers = sum(len(block) for block in row)
    matrix = sparse.block_array(
        [
            [np.ones((1, n)), None, None],
            [payoff, -np.ones((m, 1)), sparse.hstack([sparse.coo_array(block.T) for block in row])],
            [-sparse.eye_array(n), None, None],
            [None, None, -sparse.eye_array(multipliers)],
            [-sparse.vstack([sparse.coo_array(block) for block in column]), None, None],
        ]
    )
    cost, rhs = np.eye(1, matrix.shape[1], n)[0], np.eye(1, matrix.shape[0])[0]
    return cost, sparse.csc_matrix(matrix), rhs, m + n, [len(block) for block in row + column], back


def ecos(arrays):
    import ecos

    cost, matrix, rhs, linear, cones, back = cone_program(arrays)
    result = ecos.solve(cost, matrix[1:], rhs[1:], {"l": linear, "q": cones}, matrix[:1], rhs[:1], verbose=False)
    return back(cost @ result["x"])


def clarabel(arrays):
    import clarabel

    cost, matrix, rhs, linear, cones, back = cone_program(arrays)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "qdldl"
    kinds = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(linear), *map(clarabel.SecondOrderConeT, cones)]
    quadratic = sparse.csc_matrix((len(cost), len(cost)))
    return back(clarabel.DefaultSolver(quadratic, cost, matrix, rhs, kinds, settings).solve().obj_val)


def scs(arrays):
    import scs

    cost, matrix, rhs, linear, cones, back = cone_program(arrays)
    data, kinds = {"A": matrix, "b": rhs, "c": cost}, {"z": 1, "l": linear, "q": cones}
    info = scs.SCS(data, kinds, verbose=False, eps_abs=1e-7, eps_rel=1e-7, time_limit_secs=SCS_SECONDS).solve()["info"]
    if info["status_val"] != 1:
        raise TimeoutError
    return back(info["pobj"])


def cvxpy(arrays):
    """(P) on the same scaled Cholesky factors, with CVXPY's default solver."""
    import cvxpy as cp

    payoff, row, column, back = scaled(arrays)
    n = payoff.shape[1]
    y, nu, z = cp.Variable(n, nonneg=True), cp.Variable(), cp.Variable((len(row), len(row[0])))
    images = cp.reshape(np.vstack(column) @ y, (len(column), n + 1), order="C")
    constraints = [
        payoff @ y + np.vstack(row).T @ cp.vec(z, order="C") <= nu,
        cp.SOC(z[:, 0], z[:, 1:], axis=1),
        cp.SOC(images[:, 0], images[:, 1:], axis=1),
        cp.sum(y) == 1,
    ]
    with warnings.catch_warnings(action="ignore"):
        return back(cp.Problem(cp.Minimize(nu), constraints).solve())


def nashpy(arrays):
    import nashpy

    x, y = nashpy.Game(arrays[0]).linear_program()
    return x @ arrays[0] @ y

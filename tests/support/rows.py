"""Games with constraints of many rows, and their values by another route."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ccg_core import ActionBounds, Game, LinearConstraint, LinearSystem


def one_by_one(constraint, size):
    """The same demand as single linear constraints, in the order of its rows."""
    if isinstance(constraint, LinearSystem):
        parts = [(sparse.csr_array(constraint.matrix).toarray(), constraint.sense, constraint.bounds)]
    elif isinstance(constraint, ActionBounds):
        limits = (">=", constraint.lower), ("<=", constraint.upper)
        parts = [(np.eye(size), sense, np.broadcast_to(limit, size)) for sense, limit in limits if limit is not None]
    else:
        return [constraint]
    return [
        LinearConstraint(coefficients=row, sense=sense, bound=bound)
        for rows, sense, bounds in parts
        for row, bound in zip(rows, bounds, strict=True)
    ]


def spelt_out(game):
    """With a dense payoff and no constraint of several rows."""
    sides = zip((game.row_constraints, game.column_constraints), game.shape, strict=True)
    return Game(game.payoff, *([row for c in side for row in one_by_one(c, size)] for side, size in sides))


def best_gain(gains, constraints):
    """The most that a mix under linear constraints can gain, by HiGHS; None if there is no such mix."""
    rows = [row for c in constraints for row in one_by_one(c, len(gains))]
    signed = [(sign, c) for c in rows for sign, other in ((1, ">="), (-1, "<=")) if c.sense != other]
    limits = (
        ([sign * c.coefficients for sign, c in signed], [sign * c.bound for sign, c in signed])
        if rows
        else (None, None)
    )
    found = linprog(-gains, *limits, np.ones((1, len(gains))), [1])
    return -found.fun if found.success else None


def random_game(seed, m=60, n=50):
    """A sparse payoff, with bounds, sparse and dense systems and equalities on both sides."""
    rng = np.random.default_rng(seed)

    def side(size):
        mix = rng.dirichlet(np.full(size, 3.0))
        thin = sparse.random_array((30, size), density=0.08, rng=rng, data_sampler=rng.standard_normal)
        mixed = rng.normal(size=(4, size)) * (rng.random((4, size)) < [[0.1], [1], [0.1], [1]])
        pairs = sparse.eye_array(3, size) - 2 * sparse.eye_array(3, size, k=5)
        return [
            LinearSystem(matrix=thin, sense="<=", bounds=thin @ mix + 0.01, name="thin"),
            ActionBounds(lower=mix / 5, upper=2 * mix.max(), name="limits"),
            LinearSystem(matrix=mixed, sense=">=", bounds=mixed @ mix - 0.02, name="mixed"),
            LinearSystem(matrix=pairs, sense="==", bounds=pairs @ mix, name="pairs"),
        ]

    payoff = sparse.random_array((m, n), density=0.15, rng=rng, data_sampler=rng.standard_normal)
    return Game(payoff, side(m), side(n))


def saved_game():
    """What tests/data/version2/rows.* hold."""
    payoff = sparse.eye_array(101, 100, k=-1) * 2.5 + sparse.eye_array(101, 100)
    rows = [
        ActionBounds(upper=0.05, name="caps"),
        LinearSystem(matrix=sparse.eye_array(2, 101), sense=">=", bounds=[0.01, 0.02]),
    ]
    columns = [ActionBounds(lower=np.arange(100) / 1e4), LinearSystem(matrix=[np.arange(100.0)], sense="<=", bounds=60)]
    return Game(payoff, rows, columns)

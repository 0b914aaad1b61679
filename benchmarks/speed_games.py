"""The benchmark games as plain arrays, so that every route starts from the same input."""

import numpy as np

from ccg_core import FactorModel, generate_game

KEYS = ("mean", "covariance", "sense", "bound", "confidence")


def arrays_of(game):
    """The payoff, then for each player a list of ChanceConstraint's keyword arguments."""
    sides = (game.row_constraints, game.column_constraints)
    return np.array(game.payoff), *([{key: _own(getattr(c, key)) for key in KEYS} for c in side] for side in sides)


def dense(kind, size, seed):
    return arrays_of(generate_game(kind, *size, seed=seed))


def structured(size, rank, seed):
    """A binding game whose covariances are `rank` common factors plus a diagonal, or for rank 0 a diagonal."""
    rng = np.random.default_rng(seed)
    m, n, p, q = size

    def constraint(actions):
        mean, own = rng.normal(size=actions), rng.uniform(0.5, 2, actions)
        loadings = rng.normal(size=(actions, rank)) / np.sqrt(max(rank, 1))
        deviation = np.sqrt(own.sum() + (loadings.sum(axis=0) ** 2).sum()) / actions
        covariance = FactorModel(loadings, own) if rank else own
        bound = mean.mean() - (1.645 + 0.05) * deviation
        return {"mean": mean, "covariance": covariance, "sense": ">=", "bound": bound, "confidence": 0.95}

    payoff = rng.integers(1, 11, (m, n)).astype(float)
    return payoff, [constraint(m) for _ in range(p)], [constraint(n) for _ in range(q)]


def input_bytes(arrays):
    payoff, *sides = arrays
    matrices = [c["covariance"] for side in sides for c in side]
    stored = sum(m.loadings.nbytes + m.diagonal.nbytes if isinstance(m, FactorModel) else m.nbytes for m in matrices)
    return payoff.nbytes + stored + sum(c["mean"].nbytes for side in sides for c in side)


def _own(value):
    return np.array(value) if isinstance(value, np.ndarray) else value

"""Large sparse games as plain arrays, and the model that a user would write for Clarabel. The tests use them too."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse, stats

from ccg_core import ActionBounds, ChanceConstraint, FactorModel, Game

CONFIDENCE = 0.95
SAFETY = stats.norm.ppf(CONFIDENCE)


@dataclass
class Cost:
    """mean @ x + SAFETY |factor' x| <= bound. The factor's first `common` columns are a factor model's loadings."""

    mean: np.ndarray
    factor: sparse.sparray
    bound: float
    common: int = 0

    @classmethod
    def random(cls, rng, factor, common=0):
        """The uniform mix meets it by half a deviation."""
        mean = rng.normal(0, 0.02, factor.shape[0])
        return cls(mean, factor, mean.mean() + (SAFETY + 0.5) * np.linalg.norm(factor.mean(axis=0)), common)

    def constraint(self):
        matrix = {"factor": self.factor}
        if self.common:
            own = self.factor[:, self.common :].diagonal()
            matrix = {"covariance": FactorModel(self.factor[:, : self.common].toarray(), own**2)}
        return ChanceConstraint(mean=self.mean, sense="<=", bound=self.bound, confidence=CONFIDENCE, **matrix)


@dataclass
class Arrays:
    payoff: object
    costs: list
    cap: float | None = None

    def game(self):
        caps = [ActionBounds(upper=self.cap)] if self.cap else []
        return Game(self.payoff, caps + [cost.constraint() for cost in self.costs])

    def value_by_hand(self):
        """Maximise v over (x, v), with x scaled to average 1, which Clarabel needs for its accuracy."""
        m, n = self.payoff.shape
        identity = sparse.eye_array(m)
        blocks = [(np.ones((1, m)), [m]), (-self.payoff.T, np.zeros(n)), (-identity, np.zeros(m))]
        blocks += [(identity, np.full(m, self.cap * m))] if self.cap else []
        cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(sum(len(side) for _, side in blocks[1:]))]
        for cost in self.costs:
            blocks += [(cost.mean[None], [cost.bound * m]), (-SAFETY * cost.factor.T, np.zeros(cost.factor.shape[1]))]
            cones.append(clarabel.SecondOrderConeT(1 + cost.factor.shape[1]))
        rows = sparse.vstack([sparse.csr_array(block) for block, _ in blocks])
        value_column = np.zeros((rows.shape[0], 1))
        value_column[1 : 1 + n] = 1
        matrix, rhs = sparse.csc_matrix(sparse.hstack([rows, value_column])), np.concatenate([b for _, b in blocks])
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.direct_solve_method = False, "qdldl"
        objective = sparse.csc_matrix((m + 1, m + 1)), np.append(np.zeros(m), -1)
        return -clarabel.DefaultSolver(*objective, matrix, rhs, cones, settings).solve().obj_val / m


def _neighbours_costs(rng, size):
    def factor():
        return sparse.csc_array(
            sparse.diags_array([rng.uniform(0.5, 1, size), rng.uniform(0, 0.5, size - 1)], offsets=[0, -1])
        )

    return [Cost.random(rng, factor()) for _ in range(3)]


def patrol(size, seed=0):
    """Each post on a line guards two neighbours on either side, under three costs that neighbours share."""
    rng, offsets = np.random.default_rng(seed), range(-2, 3)
    payoff = sparse.diags_array([rng.uniform(0.5, 1, size - abs(k)) / (1 + abs(k)) for k in offsets], offsets=offsets)
    return Arrays(payoff.tocsr(), _neighbours_costs(rng, size))


def banded(size, seed=0):
    """The same costs, against 20 scenarios."""
    rng = np.random.default_rng(seed)
    return Arrays(rng.normal(size=(size, 20)), _neighbours_costs(rng, size))


def portfolio(size, seed=0):
    """Against 200 scenarios, with a model of 20 factors, and no weight above five times the average."""
    rng = np.random.default_rng(seed)
    returns = rng.normal(0, 0.3, (size, 200)) + rng.normal(0, 0.1, (size, 1))
    parts = [rng.normal(0, 0.3, (size, 20)), sparse.diags_array(rng.uniform(0.5, 1.5, size))]
    return Arrays(returns, [Cost.random(rng, sparse.hstack(parts, format="csc"), common=20)], cap=5 / size)

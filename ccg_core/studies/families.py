"""Seeded games of 30 to 300 actions, with the structure of real problems.

Each function in FAMILIES maps a seed, and a limit on the actions of each player, to a Game.
Those in EMPTY have an empty row set.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg, sparse, special

from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.model.constraints import ChanceConstraint, LinearConstraint
from ccg_core.model.game import Game
from ccg_core.model.spread import FactorModel

SIZES = (30, 45, 60, 100, 150, 300)
LARGEST = SIZES[-1]
_Z95 = -float(special.ndtri(0.05))


def _start(seed: int, largest: int) -> tuple[Generator, int, int]:
    rng, sizes = np.random.default_rng(seed), [size for size in SIZES if size <= largest]
    return rng, int(rng.choice(sizes)), int(rng.choice(sizes))


def _linear(coefficients: Any, sense: str, bound: Any) -> LinearConstraint:
    return LinearConstraint(coefficients=coefficients, sense=sense, bound=float(bound))


def _caps(size: int, cap: float) -> list[LinearConstraint]:
    return [_linear(row, "<=", cap) for row in np.eye(size)]


def _met_by(mix: Array, mean: Array, covariance: Any, room: float = 0.05) -> ChanceConstraint:
    """A cost constraint that `mix` meets by `room` standard deviations."""
    dense = covariance.toarray() if sparse.issparse(covariance) else np.asarray(covariance)
    deviation = np.sqrt(max(mix @ dense @ mix if dense.ndim == 2 else dense @ mix**2, 0))
    bound = mean @ mix + (_Z95 + room) * deviation
    return ChanceConstraint(mean=mean, covariance=covariance, sense="<=", bound=bound, confidence=0.95)


def _side(
    rng: Generator, size: int, count: int, covariance: Callable[[int], Any], room: float = 0.05
) -> list[ChanceConstraint]:
    mix = rng.dirichlet(np.full(size, 2.0))
    return [_met_by(mix, rng.normal(size=size), covariance(size), room) for _ in range(count)]


def _both(rng: Generator, payoff: Any, covariance: Callable[[int], Any], most: int = 8) -> Game:
    row, column = (_side(rng, size, int(rng.integers(1, most + 1)), covariance) for size in payoff.shape)
    return Game(payoff, row, column)


def _ar1(size: int, rho: Any) -> Array:
    return np.asarray(linalg.toeplitz(rho ** np.arange(size)))


def _wishart(rng: Generator, size: int) -> Array:
    root = rng.normal(size=(size, 2 * size))
    return root @ root.T / (2 * size)


def factor_model(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)

    def covariance(size: int) -> FactorModel:
        loadings = np.column_stack([1 + 0.3 * rng.normal(size=size), 0.3 * rng.normal(size=(size, 4))])
        return FactorModel(loadings, 10 ** rng.uniform(-4, 0, size))

    return _both(rng, rng.normal(size=(m, n)), covariance)


def ar1(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)
    return _both(rng, rng.normal(size=(m, n)), lambda size: _ar1(size, 1 - 10.0 ** -rng.integers(2, 8)), most=4)


def short_sample(seed: int, largest: int = LARGEST) -> Game:
    """Sample covariances from fewer observations than actions."""
    rng, m, n = _start(seed, largest)
    return _both(rng, rng.normal(size=(m, n)), lambda size: np.cov(rng.normal(size=(size, max(3, size // 5)))))


def shared_covariance(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, min(largest, 100))
    shared = {size: _wishart(rng, size) for size in (m, n)}
    return _both(rng, rng.normal(size=(m, n)), shared.get, most=40)


def confidence_ladder(seed: int, largest: int = LARGEST) -> Game:
    """One return, limited at several confidences: nearly parallel cones."""
    rng, m, n = _start(seed, min(largest, 150))
    mean, covariance = rng.normal(0.005, 0.003, m), 0.002 * (0.4 + 0.6 * _wishart(rng, m))
    deviation = np.sqrt(covariance.mean())
    ladder = [
        ChanceConstraint(
            mean=mean, covariance=covariance, sense=">=", confidence=level,
            bound=mean.mean() - 1.001 * special.ndtri(level) * deviation,
        )
        for level in (0.6, 0.75, 0.9, 0.95, 0.99, 0.999)
    ]  # fmt: skip
    return Game(rng.normal(size=(m, n)), [*ladder, *_caps(m, 3 / m)])


def caps(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)
    return Game(rng.normal(size=(m, n)), _caps(m, rng.uniform(1.1, 3) / m), _caps(n, rng.uniform(1.1, 3) / n))


def caps_and_risk(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)
    uniform = np.full(m, 1 / m)
    floors = [_linear(row, ">=", 0.2 / m) for row in np.eye(m)]
    risk = _met_by(uniform, rng.normal(size=m), _ar1(m, 0.9))
    return Game(rng.normal(size=(m, n)), [*_caps(m, 2 / m), *floors, risk], _caps(n, 4 / n))


def exact_caps(seed: int, largest: int = LARGEST) -> Game:
    """Group shares given as caps that add up to 1: linear, and no interior."""
    rng, m, n = _start(seed, largest)
    groups, uniform = np.arange(m) % 4, np.full(m, 1 / m)
    shares = [_linear(groups == g, "<=", 0.25) for g in range(4)]
    return Game(rng.normal(size=(m, n)), [*shares, _met_by(uniform, rng.normal(size=m), _ar1(m, 0.5), 0.5)])


def many_rows(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, min(largest, 60))
    mix = rng.dirichlet(np.full(m, 2.0))
    rows = rng.normal(size=(int(rng.choice([300, 1000, 2000])), m))
    return Game(rng.normal(size=(m, n)), [_linear(row, "<=", row @ mix + rng.uniform(0.01, 0.3)) for row in rows])


def many_cones(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, min(largest, 45))
    return Game(rng.normal(size=(m, n)), _side(rng, m, 300, lambda size: rng.uniform(0.1, 2, size), room=0.3))


def sequence_form(seed: int, largest: int = LARGEST) -> Game:
    """A tree of equalities, whose deep sequences have small weights."""
    rng, m, n = _start(seed, largest)

    def tree(size: int) -> list[LinearConstraint]:
        rows = np.zeros(((size - 1) // 2, size))
        for k, row in enumerate(rows):
            row[rng.integers(max(0, 2 * k - 4), 2 * k + 1)], row[2 * k + 1 : 2 * k + 3] = -1, 1
        return [_linear(row, "==", 0) for row in rows]

    return Game(rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.2), tree(m), tree(n))


def blotto(seed: int, largest: int = LARGEST) -> Game:
    """Colonel Blotto on three fields, where t troops give (t + 1)(t + 2)/2 plans."""
    rng = np.random.default_rng(seed)

    def plans() -> Array:
        troops = int(rng.integers(7, max(t for t in range(23) if (t + 1) * (t + 2) <= 2 * max(largest, 36)) + 1))
        return np.array([(a, b, troops - a - b) for a in range(troops + 1) for b in range(troops + 1 - a)])

    ours, theirs = plans(), plans()
    payoff = np.sign(ours[:, None] - theirs[None]).sum(axis=2)
    loss = ours @ rng.uniform(0.5, 1.5, 3)
    return Game(payoff, [_met_by(np.full(len(ours), 1 / len(ours)), loss, 0.1 * ours @ ours.T)])


def low_rank_payoff(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)
    rank = rng.integers(1, 4)
    return _both(rng, rng.integers(-2, 3, (m, rank)) @ rng.integers(-2, 3, (rank, n)), lambda size: _ar1(size, 0.7), 3)


def sparse_payoff(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)
    return _both(rng, 1.0 * (rng.random((m, n)) < rng.choice([0.01, 0.05, 0.2])), lambda size: rng.uniform(0, 1, size))


def smooth_payoff(seed: int, largest: int = LARGEST) -> Game:
    """A game on the unit square, discretised: nearly dependent rows and columns."""
    rng, m, n = _start(seed, largest)
    s, t = np.linspace(0, 1, m)[:, None], np.linspace(0, 1, n)
    payoff = (np.exp(-((s - t) ** 2) / rng.uniform(0.002, 0.1)), (s - t) ** 2, np.sign(t - s) * s * t + s - t)[seed % 3]
    return _both(rng, payoff, lambda size: _ar1(size, 0.95), most=2)


def banded(seed: int, largest: int = LARGEST) -> Game:
    rng, m, n = _start(seed, largest)

    def laplacian(size: int) -> Sparse:
        steps = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(size - 1, size))
        return sparse.csr_array(steps.T @ steps)

    return _both(rng, rng.normal(size=(m, n)), laplacian)


def mixed_units(seed: int, largest: int = LARGEST) -> Game:
    """Actions whose costs and deviations span six decades."""
    rng, m, n = _start(seed, min(largest, 150))
    units = 10 ** rng.uniform(-3, 3, m)
    mix = rng.dirichlet(np.full(m, 2.0)) / units ** rng.uniform(0, 1)
    costs = [
        _met_by(mix / mix.sum(), units * rng.uniform(0.5, 2, m), units[:, None] * _ar1(m, 0.8) * units)
        for _ in range(4)
    ]
    return Game(rng.normal(1, 1, (m, n)) * units[:, None], costs)


def perfect_hedge(seed: int, largest: int = LARGEST) -> Game:
    """No spread is allowed, so every feasible mix is at the cone's tip."""
    rng, m, n = _start(seed, min(largest, 150))
    loadings = rng.normal(size=(m, m // 6))
    loadings -= loadings.mean(axis=0)
    hedge = ChanceConstraint(mean=np.zeros(m), covariance=loadings @ loadings.T, sense="<=", bound=0, confidence=0.95)
    return Game(rng.normal(size=(m, n)), [hedge])


def heavy_payoffs(seed: int, largest: int = LARGEST) -> Game:
    """A search game: the diagonal's worths span up to eight decades."""
    rng, m, _ = _start(seed, largest)
    return _both(rng, np.diag(10 ** rng.uniform(0, rng.integers(2, 9), m)), lambda size: _ar1(size, 0.5), most=2)


def moment_equalities(seed: int, largest: int = LARGEST) -> Game:
    """A law on a grid with its first 3 to 12 moments fixed: nearly dependent equalities."""
    rng, m, n = _start(seed, largest)
    grid, mix = np.linspace(0, 1, m), rng.dirichlet(np.full(m, 2.0))
    moments = [_linear(grid**p, "==", grid**p @ mix) for p in range(1, rng.integers(4, 14))]
    return Game(rng.normal(size=(m, n)), moments)


def nearly_empty(seed: int, largest: int = LARGEST, *, room: float | None = None) -> Game:
    """The uniform mix is the deepest point, with a margin of `room` deviations."""
    rng, m, n = _start(seed, min(largest, 150))
    uniform, room = np.full(m, 1 / m), room or 10.0 ** -rng.integers(3, 10)
    matrices = [_wishart(rng, m) for _ in range(rng.integers(1, 6))]
    tilts = rng.normal(size=(len(matrices), m))
    tilts -= tilts.mean(axis=0)
    slopes = [_Z95 * matrix @ uniform / np.sqrt(matrix.mean()) for matrix in matrices]
    costs = [
        _met_by(uniform, tilt - slope, matrix, room)
        for tilt, slope, matrix in zip(tilts, slopes, matrices, strict=True)
    ]
    return Game(rng.normal(size=(m, n)), costs)


def just_empty(seed: int, largest: int = LARGEST) -> Game:
    return nearly_empty(seed, largest, room=-(10.0 ** -(1 + seed % 7)))


def caps_too_low(seed: int, largest: int = LARGEST) -> Game:
    """Caps that add up to 0.9."""
    rng, m, n = _start(seed, min(largest, 150))
    return Game(rng.normal(size=(m, n)), _caps(m, 0.9 / m))


def risk_too_low(seed: int, largest: int = LARGEST) -> Game:
    """A portfolio with caps, and a loss limit that no mix meets."""
    rng, m, n = _start(seed, min(largest, 150))
    covariance = 0.002 * (0.4 + 0.6 * _wishart(rng, m))
    limit = ChanceConstraint(
        mean=rng.normal(0.005, 0.003, m), covariance=covariance, sense=">=", bound=-0.02, confidence=0.95
    )
    return Game(rng.normal(size=(m, n)), [limit, *_caps(m, 3 / m)])


EMPTY: tuple[Callable[..., Game], ...] = (just_empty, caps_too_low, risk_too_low)
FAMILIES: tuple[Callable[..., Game], ...] = (
    *(factor_model, ar1, short_sample, shared_covariance, confidence_ladder, caps, caps_and_risk, exact_caps),
    *(many_rows, many_cones, sequence_form, blotto, low_rank_payoff, sparse_payoff, smooth_payoff, banded),
    *(mixed_units, nearly_empty, perfect_hedge, heavy_payoffs, moment_equalities),
)

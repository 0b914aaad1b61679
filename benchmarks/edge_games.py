"""Small games at the edge of floating point: thin sets, ill-conditioned matrices and fine tolerances.

Each set is built round a mix that meets its constraints in exact arithmetic, so none may be called empty.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccg_core import ChanceConstraint, FactorModel, Game, LinearConstraint

import oracle


@dataclass
class BuiltCase:
    """A game whose `empty` sets are known from how it was built.

    `ordinary` says that the matrices are definite, the sets have room, and the tolerance is not very fine.
    """

    game: Game
    tolerance: float
    ordinary: bool
    empty: list

    def fault(self, equilibrium=None, empty=()):
        return None if list(empty) == self.empty else f"called {list(empty)} empty, not {self.empty}"


def make_edge_case(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 9, 2)
    payoff = rng.normal(size=(m, n)) if rng.random() < 0.7 else rng.integers(-3, 4, (m, n)) / 10
    payoff = payoff + rng.choice([0, 0, 0, 1e4, -1e7])
    tolerance = float(rng.choice([1e-4, 1e-6, 1e-6, 1e-6, 1e-8, 1e-10, 1e-12]))
    ordinary, sides = tolerance >= 1e-8, []
    for size in (m, n):
        witness = rng.dirichlet(np.ones(size))
        drawn = [_constraint(rng, witness) for _ in range(rng.integers(0, 3))]
        sides.append([constraint for constraint, _ in drawn])
        ordinary &= all(roomy for _, roomy in drawn)
    return BuiltCase(Game(payoff, *sides), tolerance, ordinary, [])


def _constraint(rng, witness):
    """A cost that the witness just meets, and whether that leaves an ordinary set."""
    size, room = len(witness), 10 ** -rng.uniform(0, rng.choice([4, 17]))
    if rng.random() < 0.2:
        limit = LinearConstraint(coefficients=rng.integers(-9, 10, size) / 10, sense="<=", bound=0)
        return _met_by(limit, witness, room * 0.1), room > 1e-6
    keys, matrix, definite = _matrix(rng, witness)
    limit = ChanceConstraint(mean=np.zeros(size), sense="<=", bound=0, confidence=0.95, **keys)
    deviation = float(oracle.root_above(oracle.Limit(limit).variance(oracle.exact(witness))))
    mean = rng.normal(size=size) * deviation * rng.choice([0, 1, 100])
    if deviation and rng.random() < 0.5:  # then the witness is the deepest point, and the set is as thin as its room
        mean = -limit.safety_factor * (matrix @ witness) / deviation
    limit = ChanceConstraint(mean=mean, sense="<=", bound=0, confidence=0.95, **keys)
    terms = (np.abs(mean) + np.sqrt(matrix.diagonal())) @ witness
    return _met_by(limit, witness, room * deviation), definite and room * deviation > 1e-9 * terms


def _matrix(rng, witness):
    """The keywords, the dense matrix, and whether it is definite by far more than rounding."""
    size = len(witness)
    root = rng.normal(size=(size, rng.integers(1, size + 3)))
    if rng.random() < 0.5:  # a hedge: the witness bears none of the common risk
        root -= witness @ root
    if rng.random() < 0.3:
        root = np.rint(20 * root)
    root *= 10 ** rng.uniform(-3, 3, (size, 1)) if rng.random() < 0.2 else 1
    ridge = rng.choice([0, 1, 1]) * 10 ** -rng.uniform(0, 17)
    own = ridge * (root**2).sum(axis=1)
    matrix = root @ root.T + np.diag(own)
    forms = [matrix, matrix, sparse.csr_array(matrix), FactorModel(root, own), None]
    given = forms[rng.integers(len(forms))]
    keys = {"factor": np.hstack([root, np.diag(np.sqrt(own))])} if given is None else {"covariance": given}
    return keys, matrix, bool(ridge > 1e-10 and own.all())


def _met_by(limit, witness, room):
    exact, x = oracle.Limit(limit), oracle.mix_of(witness)
    bound = float(exact.k * oracle.root_above(exact.variance(x)) - exact.lead(x)) + room
    while not oracle.is_feasible([limit.replace(bound=bound)], witness):
        bound = float(np.nextafter(bound, np.inf))
    return limit.replace(bound=bound)

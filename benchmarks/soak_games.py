"""Varied small games whose truth is known without the package's own reductions or certificate."""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse, stats

from ccg_core import ChanceConstraint, FactorModel, Game, LinearConstraint

LAWS = [
    ("normal", stats.norm()),
    ({"name": "student-t", "df": 4}, stats.t(4)),
    ("cauchy", stats.cauchy()),
    ("laplace", stats.laplace()),
    ("logistic", stats.logistic()),
    ("moment", None),
]


@dataclass
class Row:
    """A constraint of unit size: mean @ x - k |root'x| >= bound, or mean @ x == bound."""

    mean: np.ndarray
    root: np.ndarray
    k: float
    bound: float
    keys: dict
    equal: bool = False

    def margin(self, x):
        margin = self.mean @ x - self.k * np.linalg.norm(x @ self.root) - self.bound
        return -abs(margin) if self.equal else margin

    def block(self):
        return np.vstack([self.mean - self.bound, self.k * self.root.T])


@dataclass
class Case:
    """A game, and the same game before its units were changed."""

    game: Game
    payoff: np.ndarray
    unit: float
    offset: float
    rows: dict
    empty: list
    tolerance: float = 1e-6

    @property
    def ordinary(self):
        """Whether it must be solved without caveats. A singular matrix in a thin set may need one."""
        rows = [row for side in self.rows.values() for row in side]
        return not any(row.keys.get("form") in ("singular", "sparse") for row in rows)

    def fault(self, equilibrium=None, empty=()):
        """What is wrong with an answer, or None."""
        if equilibrium is None:
            return None if list(empty) == self.empty else f"called {empty} empty, not {self.empty}"
        if self.empty:
            return "solved an infeasible game"
        x, y = equilibrium.row_strategy, equilibrium.column_strategy
        for player, mix in (("row", x), ("column", y)):
            if mix.min() < 0 or abs(mix.sum() - 1) > 1e-12 or any(r.margin(mix) < -1e-10 for r in self.rows[player]):
                return f"the {player} strategy is infeasible"
        # Against either mix, the opponent's best reply must stay within the bounds claimed.
        proof = equilibrium.certificate
        lower, upper = ((bound - self.offset) / self.unit for bound in (proof.lower, proof.upper))
        span = np.ptp(self.payoff) or 1
        best, worst = best_reply(self.payoff @ y, self.rows["row"]), -best_reply(-x @ self.payoff, self.rows["column"])
        if best > upper + 1e-7 * span or worst < lower - 1e-7 * span or upper - lower > 1.01e-6 * span:
            return f"best replies give [{worst}, {best}], outside [{lower}, {upper}]"
        return None


def make_case(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 13, 2)
    payoff = rng.normal(size=(m, n)) if rng.random() < 0.6 else rng.integers(-3, 4, (m, n)).astype(float)
    unit = 10 ** rng.uniform(-12, 12) if rng.random() < 0.5 else 1.0
    offset = unit * rng.choice([0, 0, 1e3, -1e6])
    rows, empty = {}, []
    for player, size in (("row", m), ("column", n)):
        rows[player], is_empty = draw_set(size, rng)
        empty += [player] * is_empty
    constraints = [[in_users_words(row, rng) for row in rows[player]] for player in ("row", "column")]
    return Case(Game(payoff * unit + offset, *constraints), payoff, unit, offset, rows, empty)


def draw_set(size, rng):
    """Constraints that a random mix meets. Some sets are then tightened until nearly empty, or just empty."""
    inside = rng.dirichlet(np.ones(size))
    rows = [draw_row(size, rng) for _ in range(rng.integers(0, 6))]
    for row in rows:
        row.bound = row.margin(inside) - rng.choice([0.01, 0.1, 1.0]) * rng.random()
    tighten = bool(rows) and rng.random() < 0.3
    if size > 2 and rng.random() < 0.2:
        mean = rng.normal(size=size)
        rows.append(Row(mean, np.zeros((size, 0)), 0.0, mean @ inside, {}, equal=True))
    if not tighten:
        return rows, False
    depth = rng.choice([1, 1, -1]) * 10 ** rng.uniform(-6, -1)
    shift = deepest_point(rows)[-1] - depth
    for row in rows:
        row.bound += 0 if row.equal else shift
    return rows, bool(depth < 0)


def draw_row(size, rng):
    mean = rng.normal(size=size)
    form = rng.choice(["linear", "dense", "singular", "factor", "diagonal", "sparse", "model"])
    if form == "linear":
        return Row(mean, np.zeros((size, 0)), 0.0, 0.0, {})
    rank = size + 1 if form == "dense" else rng.integers(1, size + 3 if form == "factor" else size + 1)
    root = rng.normal(size=(size, rank)) / np.sqrt(rank)
    own = np.diag(rng.random(size) * (rng.random(size) < 0.8))
    root = {"diagonal": own, "sparse": root * (rng.random(root.shape) < 0.4), "model": np.hstack([root, own])}.get(
        form, root
    )
    name, law = LAWS[rng.integers(len(LAWS))]
    confidence = rng.choice([0.5, 0.6, 0.8, 0.9, 0.95, 0.99])
    k = np.sqrt(confidence / (1 - confidence)) if law is None else law.ppf(confidence)
    key = "factor" if form == "factor" or (form == "sparse" and rng.random() < 0.5) else "scale"
    if key == "scale" and name != "cauchy" and rng.random() < 0.5:
        key, k = "covariance", k / (1 if law is None else law.std())
    keys = {"form": form, "key": key, "confidence": confidence, "distribution": name}
    return Row(mean, root / max(k, 1), k, 0.0, keys)


def in_users_words(row, rng):
    unit = 10 ** rng.uniform(-9, 9) if rng.random() < 0.5 else 1.0
    sign, shift = rng.choice([1, -1]), rng.choice([0, 0, 100])
    mean, bound = sign * unit * (row.mean + shift), sign * unit * (row.bound + shift)
    sense = "==" if row.equal else ">=" if sign > 0 else "<="
    if not row.keys:
        return LinearConstraint(coefficients=mean, sense=sense, bound=bound)
    keys, root, size = dict(row.keys), unit * row.root, len(mean)
    form, key = keys.pop("form"), keys.pop("key")
    matrix = root if key == "factor" else root @ root.T
    if form == "diagonal":
        matrix = matrix.diagonal()
    elif form == "sparse":
        matrix = sparse.csr_array(matrix)
    elif form == "model":
        matrix = FactorModel(root[:, :-size], root[:, -size:].diagonal() ** 2)
    return ChanceConstraint(mean=mean, sense=sense, bound=bound, **keys, **{key: matrix})


def best_reply(gains, rows):
    """The gain of a best reply, drawn towards the set's deepest point until it is truly feasible."""
    x = maximise(np.append(gains, 0), rows, margin_weight=0)[:-1]
    excess = max((-row.margin(x) for row in rows if not row.equal), default=0)
    if excess > 0:
        *deepest, depth = deepest_point(rows)
        x += excess / (excess + depth) * (deepest - x)
    return gains @ x


def deepest_point(rows):
    """The mix with the largest margin on all inequalities, followed by that margin."""
    return maximise(np.append(np.zeros(len(rows[0].mean)), 1), rows, margin_weight=1)


def maximise(gains, rows, margin_weight):
    """Over (x, t), with x on the simplex and every inequality met with margin t * margin_weight."""
    size = len(gains) - 1
    blocks = [np.append(np.ones(size), 0), -np.eye(size, size + 1)]
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(size)]
    for row in rows:
        block = row.block()
        margin = np.eye(len(block), 1) * (0 if row.equal else margin_weight)
        blocks.append(np.hstack([-block, margin]))
        cones.append(clarabel.ZeroConeT(1) if row.equal else clarabel.SecondOrderConeT(len(block)))
    matrix = sparse.csc_matrix(np.vstack(blocks))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    quadratic, rhs = sparse.csc_matrix((size + 1, size + 1)), np.eye(matrix.shape[0])[0]
    point = np.array(clarabel.DefaultSolver(quadratic, -gains, matrix, rhs, cones, settings).solve().x)
    mix = np.maximum(point[:-1], 0)
    return np.append(mix / mix.sum(), point[-1])

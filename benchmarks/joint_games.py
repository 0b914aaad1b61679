"""Seeded games with joint constraints, and brute force for the small ones. That shares no code with the package."""

import itertools
from functools import cache

import numpy as np
from scipy import stats
from scipy.spatial import ConvexHull, QhullError

from ccg_core import ChanceConstraint, Game, InfeasibleGameError, JointConstraint, NotCertifiedError, solve

TAILS = {
    "normal": stats.norm.sf,
    "student-t:df=4": stats.t(4).sf,
    "laplace": stats.laplace.sf,
    "cauchy": stats.cauchy.sf,
    "moment": lambda t: np.where(t > 0, 1 / (1 + t * t), 1.0),
}
_GRID = {2: 20_000, 3: 300}


def large_game(members, seed, size=20):
    """Both players are joint at 0.95, and the uniform mix just meets the equal split."""
    rng = np.random.default_rng(seed)

    def joint():
        rows, k = [], stats.norm.ppf(0.95 ** (1 / members))
        for _ in range(members):
            mean, root = rng.normal(size=size), rng.normal(size=(size, size + 5)) / np.sqrt(size)
            bound = mean.mean() - (k + 0.3) * np.linalg.norm(root.mean(axis=0))
            rows.append(ChanceConstraint(mean=mean, covariance=root @ root.T, sense=">=", bound=bound))
        return [JointConstraint(constraints=rows, confidence=0.95, dependence="independent")]

    return Game(rng.normal(size=(size, size)), joint(), joint())


def split_equally(game, player):
    """With that player's joint constraint replaced by its members, each at the same confidence."""
    (joint,) = game.constraints(player)
    level = joint.confidence ** (1 / len(joint.constraints))
    return game.replace(**{f"{player}_constraints": [member.replace(confidence=level) for member in joint.constraints]})


def small_game(seed):
    """Two or three actions. Some sets are empty, and some are in pieces."""
    rng = np.random.default_rng(seed)

    def side(size):
        count, confidence = rng.integers(2, 5), rng.choice([0.6, 0.8, 0.9, 0.95, 0.99])
        law, mix, rows = rng.choice([*TAILS, "normal", "normal"]), rng.dirichlet(np.ones(size)), []
        lopsided, share = rng.random() < 0.4, rng.uniform(0.4, 1.3) * (1 - confidence) / count
        for i in range(count):
            root, mean = rng.normal(size=(size, rng.choice([1, size + 1, size + 1]))), rng.normal(size=size)
            unit = ChanceConstraint(
                mean=[0], scale=[1], sense=">=", bound=0, confidence=1 - share, distribution=str(law)
            )
            bound = mix @ mean - unit.safety_factor * np.linalg.norm(mix @ root)
            if lopsided:  # one action carries the risk, and the budget can bear that for one member at a time
                own = np.arange(size) == i % size
                k = unit.replace(confidence=1 - rng.uniform(0.6, 1) * (1 - confidence)).safety_factor
                root, mean, bound = np.diag(np.where(own, 10, 0.1)), np.where(own, 10, 1) * k, 0
            sign = rng.choice([1, -1])
            keys = {"mean": sign * mean, "bound": sign * bound, "sense": ">=" if sign > 0 else "<="}
            rows.append(ChanceConstraint(**keys, scale=root @ root.T, distribution=str(law)))
        dependence = str(rng.choice(["independent", "unknown"]))
        return [JointConstraint(constraints=rows, confidence=confidence, dependence=dependence)]

    shape, joint = rng.integers(2, 4, 2), [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
    return Game(rng.normal(size=shape), *(side(size) if has else [] for size, has in zip(shape, joint, strict=True)))


def probability(joint, mixes):
    risks = []
    for member in joint.constraints:
        leads = (mixes @ member.mean - member.bound) * (1 if member.sense == ">=" else -1)
        deviations = np.sqrt(np.maximum(np.vecdot(mixes @ member.scale, mixes), 1e-300))
        risks.append(
            next(tail for law, tail in TAILS.items() if law.startswith(member.distribution.name))(leads / deviations)
        )
    return np.prod(1 - np.array(risks), axis=0) if joint.dependence == "independent" else 1 - sum(risks)


@cache
def grid(size):
    steps = _GRID[size]
    points = np.array([point for point in itertools.product(range(steps + 1), repeat=size - 1) if sum(point) <= steps])
    return np.column_stack([points, steps - points.sum(axis=1)]) / steps


def corners(mixes):
    if mixes.shape[1] == 2:
        return mixes[[mixes[:, 0].argmin(), mixes[:, 0].argmax()]]
    try:
        return mixes[ConvexHull(mixes[:, :2]).vertices]
    except QhullError:
        return mixes


def judge(game, backend="auto"):
    """What became of the game. Raises AssertionError if any claim contradicts the grid."""
    sets, grids = {}, {size: grid(size) for size in _GRID}
    for player, size in zip(("row", "column"), game.shape, strict=True):
        feasible = [probability(joint, grids[size]) >= joint.confidence for joint in game.constraints(player)]
        sets[player] = grids[size][feasible[0]] if feasible else grids[size]
    try:
        found = solve(game, backend)
        outcome, lower, upper = "solved", found.certificate.lower, found.certificate.upper
    except InfeasibleGameError as error:
        for conflict in error.conflicts:
            assert not len(sets[conflict.player])
            (joint,) = game.constraints(conflict.player)
            best, level = probability(joint, grids[len(joint.constraints[0].mean)]).max(), conflict.highest_confidence
            assert not (level and conflict.confidence_settled) or best <= level + 1.001e-3 * (1 - level)
        return "infeasible"
    except NotCertifiedError as error:
        if (found := error.bracket) is None:
            return "open"
        outcome, lower, upper = "no saddle point" if found.no_saddle_point else "open", found.lower, found.upper

    x, y = found.row_strategy, found.column_strategy
    for player, mix in (("row", x), ("column", y)):
        assert all(probability(joint, mix) >= joint.confidence - 1e-13 for joint in game.constraints(player))
    rows, columns = np.vstack([sets["row"], x]), np.vstack([sets["column"], y])
    assert lower <= (columns @ (x @ game.payoff)).min() + 1e-13
    assert upper >= (rows @ (game.payoff @ y)).max() - 1e-13
    if outcome == "no saddle point":  # the grid's own guarantees are kinder than the true ones by about a step
        maxmin = (rows @ game.payoff @ corners(columns).T).min(axis=1).max()
        minmax = (corners(rows) @ game.payoff @ columns.T).max(axis=0).min()
        assert lower > maxmin - 0.03
        assert upper < minmax + 0.03
    return outcome

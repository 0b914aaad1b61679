"""Seeded constraints of each kind, each with the same limit written by hand for CVXPY."""

import cvxpy as cp
import numpy as np
from scipy import sparse, stats

from ccg_core import ChanceConstraint, CVaRConstraint, FactorModel, Game, RobustChanceConstraint
from ccg_core.plugins import CustomConstraint


class Budgeted(CustomConstraint):
    kind = "budgeted"
    per_action = ("nominal", "swing")
    parameters = ("budget",)
    budget = 2

    def worst_coefficients(self, mix):
        moves = self.swing * (np.argsort(np.argsort(-self.swing * mix)) < self.budget)
        return self.nominal + moves if self.sense == "<=" else self.nominal - moves


class Ellipsoid(CustomConstraint):
    kind = "ellipsoid"
    per_action = ("centre",)
    matrices = ("shape",)

    def worst_coefficients(self, mix):
        move = self.shape @ mix / np.sqrt(mix @ self.shape @ mix)
        return self.centre + move if self.sense == "<=" else self.centre - move


# Each maker gives a class, its keywords, and the total that must be at most the bound, times the sign.


def independent_bound(rng, size, sign):
    mean, loadings, own = rng.normal(size=size), rng.normal(size=(size, 2)), rng.uniform(0.5, 1, size)
    matrix = loadings @ loadings.T + np.diag(own)
    form = [matrix, sparse.csr_array(matrix), FactorModel(loadings, own)][rng.integers(3)]
    root = np.linalg.cholesky(matrix)
    keys = {"mean": mean, "covariance": form, "bound_variance": 0.25, "confidence": 0.9}
    return ChanceConstraint, keys, lambda x: sign * mean @ x + stats.norm.ppf(0.9) * cp.norm(cp.hstack([x @ root, 0.5]))


def correlated_bound(rng, size, sign):
    """With fewer columns than actions, the bound is a combination of the coefficients."""
    mean, root = rng.normal(size=size), rng.normal(size=(size + 1, rng.choice([2, size + 3])))
    whole = root @ root.T
    form = {"factor": root[:-1]} if rng.random() < 0.5 else {"scale": whole[:-1, :-1]}
    keys = {"mean": mean, **form, "bound_variance": whole[-1, -1], "bound_covariance": whole[-1, :-1]}
    keys |= {"confidence": 0.8, "distribution": "uniform-ellipsoid"}
    k = stats.beta(size / 2 + 1, size / 2 + 1, -1, 2).ppf(0.8)
    return ChanceConstraint, keys, lambda x: sign * mean @ x + k * cp.norm(x @ root[:-1] - root[-1])


def robust(rng, size, sign):
    means, roots = rng.normal(size=size) + 0.3 * rng.normal(size=(3, size)), rng.normal(size=(2, size, size))
    keys = {
        "means": means,
        "covariances": roots @ roots.transpose(0, 2, 1),
        "confidence": 0.8,
        "distribution": "moment",
    }
    return (
        RobustChanceConstraint,
        keys,
        lambda x: cp.max(sign * means @ x) + 2 * cp.maximum(*(cp.norm(x @ r) for r in roots)),
    )


def cvar_under_law(rng, size, sign):
    mean, root, law = rng.normal(size=size), rng.normal(size=(size, size)), stats.t(4)
    keys = {"mean": mean, "scale": root @ root.T, "distribution": "student-t:df=4", "confidence": 0.9}
    k = law.expect(lb=law.ppf(0.9), conditional=True)
    return CVaRConstraint, keys, lambda x: sign * mean @ x + k * cp.norm(x @ root)


def cvar_on_scenarios(rng, size, sign):
    count, confidence = rng.choice([7, 43, 200]), rng.choice([0.3, 0.9, 0.95])
    scenarios, chances = rng.lognormal(size=(count, size)), rng.dirichlet(np.ones(count))
    keys = {"scenarios": scenarios, "probabilities": chances, "confidence": confidence}

    def total(x):
        edge = cp.Variable()
        return edge + chances @ cp.pos(sign * scenarios @ x - edge) / (1 - confidence)

    return CVaRConstraint, keys, total


def budgeted(rng, size, sign):
    nominal, swing = rng.normal(size=size), rng.uniform(1, 3, size)
    return (
        Budgeted,
        {"nominal": nominal, "swing": swing},
        lambda x: sign * nominal @ x + cp.sum_largest(cp.multiply(swing, x), 2),
    )


def ellipsoid(rng, size, sign):
    centre, root = rng.normal(size=size), rng.normal(size=(size, size + 2))
    return Ellipsoid, {"centre": centre, "shape": root @ root.T}, lambda x: sign * centre @ x + cp.norm(x @ root)


BUILT_IN = (independent_bound, correlated_bound, robust, cvar_under_law, cvar_on_scenarios)
MAKERS = (*BUILT_IN, budgeted, ellipsoid)


def optimum(objective, limits=()):
    return cp.Problem(objective, list(limits)).solve(solver="CLARABEL")


class Case:
    """Both players have a constraint from each of the makers, which the uniform mix just meets."""

    def __init__(self, makers, seed, shape=(6, 5)):
        rng = np.random.default_rng(seed)
        self.totals, sides = {"row": [], "column": []}, []
        for player, size in zip(self.totals, shape, strict=True):
            sides.append([])
            for make in makers:
                sign = rng.choice([1, -1])
                kind, keys, total = make(rng, size, sign)
                bound = optimum(cp.Minimize(total(np.full(size, 1 / size)))) + 0.02
                sides[-1].append(kind(**keys, sense="<=" if sign > 0 else ">=", bound=sign * bound))
                self.totals[player].append((total, bound))
        self.game = Game(rng.normal(size=shape), *sides)

    def limits(self, player, mix):
        return [mix >= 0, cp.sum(mix) == 1, *(total(mix) <= bound for total, bound in self.totals[player])]

    def slacks(self, player, mix):
        return [bound - optimum(cp.Minimize(total(mix))) for total, bound in self.totals[player]]

    def best_gain(self, player, gains):
        mix = cp.Variable(len(gains))
        return optimum(cp.Maximize(gains @ mix), self.limits(player, mix))


def saved_game():
    """What tests/data/version2/kinds.* hold."""
    shared = {"sense": "<=", "bound": 10, "confidence": 0.9}
    rows = [
        ChanceConstraint(mean=[12, 6], covariance=[4, 1], bound_variance=1, bound_covariance=[1, 0.25], **shared),
        RobustChanceConstraint(means=[[12, 6], [11, 7]], scales=[[[4, 0], [0, 1]], sparse.eye_array(2)], **shared),
        CVaRConstraint(mean=[12, 6], deviations=[2, 1], distribution="laplace", name="tail", **shared),
    ]
    columns = [CVaRConstraint(scenarios=[[11, 6], [12, 5], [19, 8]], probabilities=[0.5, 0.45, 0.05], **shared)]
    return Game([[5, -1], [-2, 3]], rows, columns, row_actions=["up", "down"])

"""A CVaR limit on 5,000 scenarios of 100 actions, beside Rockafellar and Uryasev's model in CVXPY."""

import time

import cvxpy as cp
import numpy as np

from ccg_core import CVaRConstraint, Game, solve

from measuring import hardware, print_table

ACTIONS, SCENARIOS, RISK = 100, 5000, 0.05


def cases(rng):
    """Each has a payoff, costs, and the bound as a share of the uniform mix's CVaR."""
    shape, scales = (SCENARIOS, ACTIONS), rng.uniform(0.5, 1.5, ACTIONS)
    market = rng.standard_t(4, (SCENARIOS, 3)) @ rng.normal(0.5, 0.5, (3, ACTIONS))
    yield "independent costs, no opponent", rng.normal(size=(ACTIONS, 1)), scales * rng.normal(size=shape), 1.2
    yield "three factors, no opponent", rng.normal(size=(ACTIONS, 1)), market + rng.standard_t(4, shape), 0.5
    yield "skewed costs, 100 replies", rng.normal(size=(ACTIONS, ACTIONS)), scales * rng.lognormal(size=shape), 0.95


def ours(payoff, costs, bound):
    return solve(Game(payoff, [CVaRConstraint(scenarios=costs, sense="<=", bound=bound, confidence=1 - RISK)])).value


def by_hand(solver):
    @np.errstate(invalid="ignore")  # CVXPY multiplies infinite bounds by zeros
    def run(payoff, costs, bound):
        mix, edge = cp.Variable(ACTIONS, nonneg=True), cp.Variable()
        limit = edge + cp.mean(cp.pos(costs @ mix - edge)) / RISK <= bound
        return cp.Problem(cp.Maximize(cp.min(mix @ payoff)), [cp.sum(mix) == 1, limit]).solve(solver=solver)

    return run


def rows():
    for name, payoff, costs, share in cases(np.random.default_rng(0)):
        bound = share * np.sort(costs.mean(axis=1))[-round(RISK * SCENARIOS) :].mean()
        seconds, values = [], []
        for route in (ours, by_hand("CLARABEL"), by_hand("HIGHS")):
            started = time.perf_counter()
            values.append(route(payoff, costs, bound))
            seconds.append(time.perf_counter() - started)
        assert np.ptp(values) < 1e-5, values
        yield name, f"{seconds[0]:.1f}", *(f"{other / seconds[0]:.1f}" for other in seconds[1:])


if __name__ == "__main__":
    print(hardware())
    print_table(["Game", "Seconds", "Times faster than CVXPY with Clarabel", "With HiGHS"], rows())

"""The patrol game (invented data) inside a design problem: which budget is worth its price?

It is solved twice: by scipy.optimize, with the value's derivative, and as one CVXPY model.
"""

from pathlib import Path

import cvxpy as cp
from scipy.optimize import minimize

from ccg_core import load_game, sensitivities, solve
from ccg_core.bridges.cvxpy import strategy_constraints, worst_case_payoff

PRICE = 0.02  # a budget b costs PRICE * (b - 40)^2 points of detection

game = load_game(Path(__file__).with_name("patrol.yaml"))
cost, presence = game.row_constraints


def loss_and_slope(point):
    (budget,) = point
    funded = game.replace(row_constraints=[cost.replace(bound=budget), presence])
    found = solve(funded, tolerance=1e-8)
    slope = sensitivities(funded, found).row_constraints[0].bound
    return PRICE * (budget - 40) ** 2 - found.value, [2 * PRICE * (budget - 40) - slope]


best = minimize(loss_and_slope, [55], jac=True, bounds=[(42, 80)])
print(f"scipy.optimize: budget {best.x[0]:.2f}, net benefit {-best.fun:.4f}")

hours, budget = cp.Variable(4), cp.Variable()
model = cp.Problem(
    cp.Maximize(worst_case_payoff(game, "row", hours) - PRICE * cp.square(budget - 40)),
    strategy_constraints(game, "row", hours, bounds={cost.name: budget}),
)
model.solve()
print(f"CVXPY:          budget {budget.value:.2f}, net benefit {model.value:.4f}")

"""Van de Panne and Popp's cattle feed, which is problem 73 of Hock and Schittkowski. Its least cost is 29.894378.

A blend must hold enough fat, and with probability 0.95 enough protein. There is no opponent, so the game has one
column, and its payoff is minus the cost.
"""

from scipy.special import ndtr

from ccg_core import ChanceConstraint, Game, LinearConstraint, solve

COSTS = {"barley": 24.55, "oats": 26.75, "sesame flakes": 39.0, "groundnut meal": 40.5}

fat = LinearConstraint(coefficients=[2.3, 5.6, 11.1, 1.3], sense=">=", bound=5, name="fat")
protein = ChanceConstraint(
    mean=[12, 11.9, 41.8, 52.1],
    covariance=[0.28, 0.19, 20.5, 0.62],
    sense=">=",
    bound=21,
    confidence=ndtr(1.645),  # the published figure rounds the quantile of 0.95 to 1.645
    name="protein",
)
found = solve(Game([[-cost] for cost in COSTS.values()], [fat, protein], row_actions=list(COSTS)), tolerance=1e-8)

print(f"Least cost {-found.value:.6f}")
for feed, share in zip(COSTS, found.row_strategy, strict=True):
    print(f"{feed:<16}{share:.4f}")

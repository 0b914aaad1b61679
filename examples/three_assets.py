"""Rockafellar and Uryasev's portfolio of the S&P 500, government bonds and small caps, under a normal law.

The mean monthly return must be at least 1.1%. The least value at risk is a security level with no opponent, and a
CVaR constraint's slack gives the same portfolio's CVaR.
"""

import numpy as np

from ccg_core import CVaRConstraint, Game, LinearConstraint, evaluate, security_level

MEANS = np.array([0.0101110, 0.0043532, 0.0137058])
COVARIANCE = [
    [0.00324625, 0.00022983, 0.00420395],
    [0.00022983, 0.00049937, 0.00019247],
    [0.00420395, 0.00019247, 0.00764097],
]

game = Game(MEANS[:, None], [LinearConstraint(coefficients=MEANS, sense=">=", bound=0.011)])

print("Confidence  VaR       CVaR      Portfolio")
for confidence in (0.9, 0.95, 0.99):
    safest = security_level(game, "row", confidence=confidence, covariances=[COVARIANCE])
    loss = CVaRConstraint(mean=-MEANS, covariance=COVARIANCE, sense="<=", bound=1, confidence=confidence)
    (check,) = evaluate(game.replace(row_constraints=[loss]), safest.strategy, [1]).constraints
    print(f"{confidence:<12}{-safest.level:.6f}  {loss.bound - check.slack:.6f}  {safest.strategy.round(4)}")

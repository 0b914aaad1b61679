"""A farmer's water, labour and cash must all suffice together, in 19 years of 20. The weather is the opponent.

It draws the feasible plans in the file that is named, or else in joint_set.png. That needs the `plot` extra.
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.stats import norm

from ccg_core import ChanceConstraint, Game, JointConstraint, solve

CROPS = ["maize", "beans", "squash"]
PROFITS = [[9, 3], [4, 7], [2, 3]]  # in a wet year and a dry one
NEEDS = {
    "water": ([8, 4, 3], [2.0, 0.6, 0.5], 7.0),
    "labour": ([3, 8, 4], [0.5, 2.0, 0.6], 6.8),
    "cash": ([6, 6, 2], [1.2, 1.2, 0.5], 6.6),
}

limits = [
    ChanceConstraint(mean=mean, deviations=deviations, sense="<=", bound=bound, name=name)
    for name, (mean, deviations, bound) in NEEDS.items()
]
together = JointConstraint(constraints=limits, confidence=0.95, dependence="independent")
best = solve(Game(PROFITS, [together], row_actions=CROPS))
equal = solve(Game(PROFITS, [limit.replace(confidence=0.95 ** (1 / 3)) for limit in limits]))
print(f"Value {best.value:.4f}, against {equal.value:.4f} with the risk split equally")
print(
    "Shares of the risk:",
    *(f"{n} {s:.0%}" for n, s in zip(NEEDS, best.row_constraints[0].rows.risk_shares, strict=True)),
)

maize, beans = np.meshgrid(*[np.linspace(0, 1, 600)] * 2)
plans = np.stack([maize, beans, 1 - maize - beans], axis=-1)
chances = np.array(
    [norm.cdf((c.bound - plans @ c.mean) / np.linalg.norm(plans * c.deviations, axis=-1)) for c in limits]
)
regions = {
    "Each limit alone at 0.95": (chances.min(axis=0), "#d5e3f0"),
    "All together at 0.95": (chances.prod(axis=0), "#84aed4"),
    "The risk split equally": (chances.min(axis=0) ** 3, "#3a6f9f"),
}
figure = Figure(figsize=(6, 4.6), layout="constrained")
axes = figure.subplots()
for chance, colour in regions.values():
    axes.contourf(maize, beans, np.where(plans[..., 2] >= 0, chance, np.nan), [0.95, 2], colors=[colour])
marks = [
    axes.scatter(*best.row_strategy[:2], color="#d9480f", marker="*", s=110, label="Best plan"),
    axes.scatter(*equal.row_strategy[:2], color="black", s=18, label="Best with the equal split"),
]
axes.set(xlim=(0, 0.65), ylim=(0, 0.65), xlabel="Share of maize", ylabel="Share of beans", aspect="equal")
figure.legend(handles=[*(Patch(color=c, label=n) for n, (_, c) in regions.items()), *marks], loc="outside right upper")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "joint_set.png", dpi=130, bbox_inches="tight")

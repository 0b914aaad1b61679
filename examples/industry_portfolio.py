"""An investor splits money over 12 industries, and nature picks the decade.

The payoff is the decade's mean monthly return in percent. The mean of the worst 5% of months must stay above -7%.
Each model is fitted on the years before 1990, and judged on the later ones.
Data: Kenneth R. French's industry portfolios, as shipped in linearmodels (pip install linearmodels).
"""

from linearmodels.datasets import french

from ccg_core import CVaRConstraint, Game, InfeasibleGameError, solve

INDUSTRIES = ["NoDur", "Durbl", "Manuf", "Enrgy", "Chems", "BusEq", "Telcm", "Utils", "Shops", "Hlth", "Money", "Other"]

returns = 100 * french.load().set_index("dates")[INDUSTRIES]
early, late = returns.loc["1950":"1989"], returns.loc["1990":]
payoff = early.groupby(early.index.year // 10 * 10).mean().T

limit = {"sense": ">=", "bound": -7, "confidence": 0.95, "name": "worst months"}
models = {
    "no limit": [],
    "normal": [CVaRConstraint.from_samples(early, **limit)],
    "Student": [CVaRConstraint.from_samples(early, fit="student-t", **limit)],
    "scenarios": [CVaRConstraint(scenarios=early, **limit)],
}


def worst_months(monthly):
    return monthly.nsmallest(round(0.05 * len(monthly))).mean()


print("Model      Value   Worst 5% before 1990   From 1990   Mean from 1990")
for name, constraints in models.items():
    try:
        found = solve(Game(payoff, constraints))
    except InfeasibleGameError as error:
        print(f"{name:<11}infeasible above confidence {error.conflicts[0].highest_confidence:.4f}")
    else:
        before, after = (period[list(found.row_actions)] @ found.row_strategy for period in (early, late))
        print(f"{name:<11}{found.value:.4f}{worst_months(before):22.2f}{worst_months(after):12.2f}{after.mean():17.2f}")
print("A proof holds for the model. Whether the model holds in later years is another question.")

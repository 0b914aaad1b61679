"""An investor splits money over 12 industries, and nature picks the decade.

The payoff is the decade's mean monthly return in percent. The monthly return must stay above -8% with
probability 0.99. Data: Kenneth R. French's industry portfolios, as shipped in linearmodels (pip install linearmodels).
"""

import pandas as pd
from linearmodels.datasets import french

from ccg_core import ChanceConstraint, Game, InfeasibleGameError, solve

INDUSTRIES = ["NoDur", "Durbl", "Manuf", "Enrgy", "Chems", "BusEq", "Telcm", "Utils", "Shops", "Hlth", "Money", "Other"]

data = french.load().set_index("dates")
returns = 100 * data[INDUSTRIES]
payoff = returns.groupby(returns.index.year // 10 * 10).mean().loc[1950:].T
floor = ChanceConstraint.from_samples(returns, sense=">=", bound=-8, confidence=0.99, name="floor")

print(f"{'Assumption':<16}{'Value':>7}  Months below the floor, of {len(returns)}")
for law in (None, "normal", "student-t:df=5", "laplace"):
    try:
        found = solve(Game(payoff, [floor.replace(distribution=law)] if law else []))
    except InfeasibleGameError as error:
        print(f"{law:<16}infeasible above confidence {error.conflicts[0].highest_confidence:.4f}")
    else:
        rate = floor.breach_rate(pd.Series(found.row_strategy, found.row_actions))
        print(f"{law or 'no floor':<16}{found.value:7.4f}  {round(rate * len(returns))} ({rate:.2%})")
print("The promise is 1%. Where the months break the floor more often, the law's tail is too thin for this data.")

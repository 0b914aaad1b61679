"""Table 1 of Singh and Lisser's paper: Example 5.1 at three confidences."""

from pathlib import Path

from ccg_core import load_game, sweep

game = load_game(Path(__file__).with_name("paper.json"))

# Rows 1 and 3 of the payoff are equal, so x* is not unique and only y* can be compared with the paper's.
print("confidence  value      y*")
for point in sweep(game, confidence=[0.6, 0.7, 0.8]).points:
    print(f"{point.level:<10}  {point.value:.7f}  {point.equilibrium.column_strategy.round(4)}")

"""A patrol game with uncertain costs (invented data): the plan, what more budget buys, and a wrong assumption."""

from pathlib import Path

from ccg_core import load_game, simulate, solve

game = load_game(Path(__file__).with_name("patrol.yaml"))
plan = solve(game)

print(f"The rangers catch {plan.value:.2f}% of incursions with these hours:")
for area, share in zip(game.row_actions, plan.row_strategy, strict=True):
    print(f"  {area:<7}{share:6.1%}")
print(f"One more unit of budget would add {plan.row_constraints[0].shadow_price:.2f} points.")

for law in ("normal", "uniform-ellipsoid"):
    cost = simulate(game, plan, distribution=law).constraints[0]
    print(f"With {law} costs the budget holds {cost.frequency:.1%} of the time; {cost.confidence:.0%} was promised.")

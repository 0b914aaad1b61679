"""What results show when they are printed."""

import io
import re

import numpy as np
import pytest
from rich.cells import cell_len

import ccg_core
from ccg_core import ActionBounds, Game, InvalidGameError, generate_game, load_game, solve
from ccg_core.results.display.table import Table

from support import PAYOFF, ROOT, ccg, chance
from support.joint import joint, member

PATROL = ROOT / "examples/patrol.yaml"


def lines(result):
    return [" ".join(line.split()) for line in str(result).splitlines()]


def test_an_equilibrium_shows_what_the_command_does():
    game = Game(PAYOFF, [chance()], row_name="Us", row_actions=["up", "down"])
    found = solve(game, tolerance=1e-9)
    wanted = ["Us (row player, maximises)", "up 0.378093", "down 0.621907", "cost 0.95 0.950000 0 yes 2.6466"]
    assert [line for line in wanted if line not in lines(found)] == []
    assert f"{solve(load_game(PATROL))}\n" == ccg("solve", PATROL).stdout


def test_strategies_by_label():
    found = solve(Game(PAYOFF, row_name="column", column_name="Them", column_actions=["left", "right"]))
    assert found.strategy("Them") == found.strategy("column") == pytest.approx({"left": 4 / 11, "right": 7 / 11})
    assert found.strategy("row") == pytest.approx({"1": 5 / 11, "2": 6 / 11})
    with pytest.raises(InvalidGameError, match="unknown player"):
        found.strategy("us")


def test_a_large_game_shows_its_played_actions_by_weight():
    worths = np.arange(1.0, 31)
    found = solve(Game(np.vstack([np.diag(worths[::-1]), -np.ones((5, 30))])), tolerance=1e-9)
    shares = 1 / worths / (1 / worths).sum()
    first = lines(found).index("Action Weight") + 2
    assert lines(found)[first : first + 12] == [f"{30 - k} {shares[k]:.6f}" for k in range(12)]
    assert lines(found)[first + 12] == (
        f"Also played: 18 actions, of total weight {shares[12:].sum():.6f}. Not played: 5 actions."
    )
    assert "35 0.000000" in lines(found.text(show_all=True))


def test_of_many_constraints_those_that_bind_are_shown():
    found = solve(generate_game("binding", 30, 5, 25, 0))
    binding = {report.name for report in found.row_constraints if report.binding}
    assert set(re.findall(r"^(B\d+) .* yes ", str(found), re.MULTILINE)) <= binding
    assert (" no " in str(found), f"Binding: {len(binding)} of 25 constraints." in lines(found)) == (False, True)
    assert len(re.findall(r"^B\d+ ", found.text(show_all=True), re.MULTILINE)) == 25


def test_a_joint_constraint_shows_its_members_own_confidence_and_no_sum_of_prices():
    game = Game([[1], [0]], [joint([member([0, 9], confidence=0.999, name="water")], confidence=0.9, name="all")])
    whole, own = (line for line in lines(solve(game)) if line.startswith(("all", "water")))
    assert (whole, own.split()[5:7]) == ("all 0.9 0.999000 yes", ["0.999", "0.999000"])


def test_the_studies_show_their_answers():
    game = Game(PAYOFF, [chance()], row_name="Us", row_actions=["up", "down"])
    found = solve(game)
    expected = [
        (
            ccg_core.sweep(game, bound=[1, 9, -1], player="Us"),
            r"1 solved 0\.6466\d* cost",
            "9 0.455 0.545",
            "Bound up down",
        ),
        (ccg_core.cross_check(game, ["saddle", "clarabel"]), r"saddle solved 0\.6466", "Agreement: 2 of 2"),
        (ccg_core.simulate(game, found), "Broken promises: 0 of 1", r"cost Us normal 0\.95 0\.9\d+ .* kept"),
        (ccg_core.sensitivities(game, found), r"cost Us yes 2\.647 -9\.70", r"down 1 0\.6219"),
        (ccg_core.evaluate(game, [1, 0], [1, 0]), "Feasible no", r"cost Us -1\.6449 0\.5 no"),
        (ccg_core.best_response(game, "Us", [1, 0]), r"Best payoff 0\.6466", r"up 0\.37809"),
        (ccg_core.security_level(game, "Us", confidence=0.9, deviations=0), r"Level at least 0\.6466", "Us .row"),
        (next(ccg_core.solve_many([game])), r"Value 0\.6466"),
    ]
    for result, *patterns in expected:
        assert [p for p in patterns if not any(re.match(p, line) for line in lines(result))] == [], str(result)
        assert getattr(ccg_core, type(result).__name__) is type(result)


@pytest.mark.parametrize("width", [34, 50, 80])
def test_a_table_fits_its_width_and_loses_nothing(width):
    labels = ["a long label of several words " * 3, "小麦" * 30, "x" * 70]
    rows = [[label, *(f"{k + j / 7:.6f}" for j in range(8))] for k, label in enumerate(labels)]
    shown = list(Table(["Action", *(f">Figure {j}" for j in range(8))], rows).lines(width))
    assert max(map(cell_len, shown)) <= width
    assert all(figure in "\n".join(shown) for row in rows for figure in row[1:])
    assert "".join(shown).count("麦") % 30 == "".join(shown).count("x") % 70 == 0


def test_the_terminals_width_is_used(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    found = solve(Game(PAYOFF, [chance(name="a limit with a name that goes on and on " * 2)]))
    assert max(map(len, str(found).splitlines())) > 100
    monkeypatch.setenv("COLUMNS", "70")
    assert max(map(len, str(found).splitlines())) == 70


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_picture_survives_long_labels_and_many_actions():
    labels = [f"{'A very long label, $with^ signs ' * 4}{i}" for i in range(150)]
    game = generate_game("binding", 150, 3, 25, 0).replace(row_actions=labels, row_name="Us", name="$^" * 60)
    game = game.replace(row_constraints=[*game.row_constraints, ActionBounds(upper=0.02)])
    found = solve(game)
    figure = found.plot()
    figure.savefig(io.BytesIO())
    mix, chances, _ = figure.axes
    weights = [bar.get_width() for bar in mix.patches]
    assert weights[:19] == sorted(found.row_strategy, reverse=True)[:19]
    assert mix.texts[-1].get_text() == f"{100 * (1 - sum(weights)):.3g}% together"
    assert (mix.get_title()[:2], len({tick.get_text() for tick in mix.get_yticklabels()})) == ("Us", 20)
    achieved, required = (line.get_xdata() for line in chances.lines)
    assert set(zip(required, achieved, strict=True)) < {(r.confidence, r.probability) for r in found.row_constraints}
    dearest = max(found.row_constraints[:-1], key=lambda report: abs(report.shadow_price))
    assert f"{dearest.name} (binds)" in [tick.get_text() for tick in chances.get_yticklabels()]
    assert mix.get_position().width > 0.2


def test_a_confidence_near_1_is_not_shown_as_1():
    shown = lines(solve(Game(PAYOFF, [chance(confidence=0.99999999)])))
    assert any(re.match(r"cost 0\.99999999 0\.9999999900+ 0 yes", line) for line in shown)


def test_a_cvar_that_binds_does_not_look_loose():
    tail = ccg_core.CVaRConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1, confidence=0.9, name="tail")
    found = solve(Game(PAYOFF, [tail]))
    assert "can bind with probability to spare" in str(found)
    assert [tick.get_text() for tick in found.plot().axes[1].get_yticklabels()] == ["tail (CVaR, binds)"]


@pytest.mark.parametrize(("levels", "scale"), [([0.6, 0.9], "linear"), ([0.9, 0.999, 0.99999], "logit")])
def test_high_confidences_are_spread_out(levels, scale):
    figure = ccg_core.sweep(Game(PAYOFF, [chance()]), confidence=levels).plot()
    figure.savefig(io.BytesIO())
    assert {axes.get_xscale() for axes in figure.axes} == {scale}

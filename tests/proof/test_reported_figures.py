"""Everything that is said beside the value is true too."""

import csv
import io
import re
from fractions import Fraction

import numpy as np
import pytest

from ccg_core import (
    Game,
    LinearConstraint,
    cross_check,
    evaluate,
    generate_game,
    save_game,
    sensitivities,
    simulate,
    solve,
    sweep,
)
from ccg_core.studies import families

from support import PAYOFF, ccg, chance, strict_json

DOUBTFUL = Game(PAYOFF, [LinearConstraint(coefficients=[0.1 + 0.2, 1], sense="<=", bound=0.3, name="cap")])


@pytest.mark.parametrize("shift", [0, -1, 10**7, -(10**9)])
def test_printed_bounds_are_rounded_outwards(tmp_path, shift):
    game, value = Game(np.eye(3) + shift), shift + Fraction(1, 3)
    save_game(game, path := tmp_path / "game.json")
    found, report = solve(game), cross_check(game, ["saddle", "clarabel"])
    shown = [ccg("solve", path).stdout, ccg("compare", path, "--no-isolate", "--backend", "saddle,clarabel").stdout]
    for text in (repr(found), repr(found.certificate), found._repr_html_(), repr(report), *shown):
        lower, upper = map(Fraction, re.search(r"\[([-\d.e+]+), ([-\d.e+]+)\]", text).groups())
        assert lower <= value <= upper
    lower, upper = map(Fraction, re.findall("<td>(.*?)</td>", report._repr_html_())[1:3])
    assert lower <= value <= upper


def test_unproven_bounds_are_left_out():
    report = cross_check(generate_game("binding", 5, 5, 2, 2, seed=12), ["scs:max_iters=50"])
    (row,) = csv.DictReader(io.StringIO(report.to_csv()))
    assert (row["lower"], row["upper"], row["gap"], report.interval) == ("", "", "", None)
    assert float(row["violation"]) > 1e-6
    assert "no bounds" in repr(report.runs[0].certificate)


def test_caveats_appear_in_every_result():
    found = solve(DOUBTFUL)
    report, points = cross_check(DOUBTFUL, ["saddle", "clarabel"]), sweep(DOUBTFUL, bound=[0.3, 0.5])
    texts = [repr(found), repr(found.certificate), repr(report)]
    risky = DOUBTFUL.replace(column_constraints=[chance()])
    studies = evaluate(DOUBTFUL, [1, 0], [1, 0]), sensitivities(DOUBTFUL, found), simulate(risky, solve(risky), draws=9)
    texts += map(repr, studies)
    for result in (found, report, points, *studies):
        texts += [result.to_csv(), result._repr_html_(), str(result.to_dict())]
    assert all("only up to rounding" in text for text in texts)
    assert "1 with caveats" in repr(points)
    assert points.plot().get_supxlabel() == "The proof has caveats at 0.3"
    assert "caveat" not in (repr(solve(Game(PAYOFF))) + solve(Game(PAYOFF)).to_csv()).lower()


@pytest.mark.parametrize("form", [[], ["--json"], ["--csv"]])
def test_caveats_appear_in_every_command(tmp_path, form):
    game, result = tmp_path / "game.json", tmp_path / "result.json"
    save_game(DOUBTFUL.replace(column_constraints=[chance()]), game)
    ccg("solve", game, "-o", result)
    quick = ["--no-isolate", "--backend", "saddle,clarabel"]
    commands = [["solve", game], ["solve", game, game], ["sweep", game, "--confidence", "0.9"]]
    commands += [["compare", game, *quick], ["compare", game, game, *quick]]
    commands += [["verify", game, result], ["simulate", game]] * (form != ["--csv"])
    assert all("only up to rounding" in ccg(*command, *form).stdout for command in commands)
    assert strict_json(result.read_text())["certificate"]["caveats"]


def test_binding_is_judged_at_the_mix():
    reports = solve(families.mixed_units(11)).row_constraints
    assert [report.binding for report in reports] == [report.probability < 0.9501 for report in reports]
    assert {report.binding for report in reports} == {True, False}


@pytest.mark.parametrize("law", ["student-t:df=4", "laplace", {"name": "kl", "radius": 0.01, "centre": "laplace"}])
def test_a_binding_constraint_given_by_covariance_holds_at_its_confidence(law):
    (report,) = solve(Game(PAYOFF, [chance(distribution=law)])).row_constraints
    assert (report.binding, report.probability) == (True, pytest.approx(0.95, abs=1e-6))


@pytest.mark.parametrize("ball", ["kl", "wasserstein"])
def test_a_ball_takes_its_centres_variance(ball):
    law = {"name": ball, "radius": 0.01, "centre": "student-t:df=4"}
    by_scale = chance(covariance=None, scale=[1, 0], distribution=law)
    assert chance(distribution=law).safety_factor == pytest.approx(by_scale.safety_factor / np.sqrt(4 / 2))

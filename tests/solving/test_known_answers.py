import json

import numpy as np
import pytest
from scipy import stats

from ccg_backends import Clarabel
from ccg_core import (
    Game,
    InfeasibleGameError,
    InvalidGameError,
    LinearConstraint,
    conic_form,
    generate_game,
    load_game,
    solve,
)
from ccg_core.plugins import Limits

import speed_routes
from soak import soak
from soak_games import make_case
from speed_games import arrays_of
from support import DATA, PAYOFF, chance

CASES = json.loads((DATA / "cases/expected.json").read_text())
TABLE_1 = [
    (0.6, 1, [0, 0, 1, 0]),
    (0.7, 1.2134397, [0, 0.2038, 0.7866, 0.0096]),
    (0.8, 1.5512133, [0, 0.1168, 0.4488, 0.4344]),
]


def cases(status):
    return [name for name, case in CASES.items() if case["status"] == status]


@pytest.mark.parametrize(("confidence", "value", "y"), TABLE_1)
def test_table_1(paper, backend, confidence, value, y):
    found = solve(paper.with_confidence(confidence), backend)
    assert found.backend == backend
    assert found.value == pytest.approx(value, abs=1e-6)
    assert found.column_strategy == pytest.approx(y, abs=2e-4)


@pytest.mark.parametrize("name", cases("solved"))
def test_solved_cases(name, backend):
    found, case = solve(load_game(DATA / f"cases/{name}.json"), backend), CASES[name]
    assert abs(found.value - case["value"]) <= case["within"]
    assert found.certificate.lower <= found.value <= found.certificate.upper


@pytest.mark.parametrize("name", cases("infeasible"))
def test_infeasible_cases(name, backend):
    with pytest.raises(InfeasibleGameError) as caught:
        solve(load_game(DATA / f"cases/{name}.json"), backend)
    assert list(caught.value.players) == CASES[name]["players"]


@pytest.mark.parametrize("name", cases("invalid"))
def test_invalid_cases(name):
    with pytest.raises(InvalidGameError, match=f"row player.*{CASES[name]['names']}"):
        load_game(DATA / f"cases/{name}.json")


@pytest.mark.parametrize("program", ["P", "D"])
def test_both_programs_give_the_value(paper, program):
    form = conic_form(paper, program)
    optimum = form.problem.cost @ Clarabel().solve(form.problem, Limits()).primal
    assert form.offset + form.unit * optimum == pytest.approx(1.2134397, abs=1e-6)


def test_the_constraint_report_matches_the_closed_form():
    k = stats.norm.ppf(0.95)
    found = solve(Game(PAYOFF, [chance(), chance(name="loose", bound=2)]), tolerance=1e-9)
    tight, loose = found.row_constraints
    assert found.value == pytest.approx(7 / (1 + k) - 2)
    assert (tight.name, tight.binding, loose.binding) == ("cost", True, False)
    assert (tight.slack, tight.probability, tight.shadow_price) == pytest.approx((0, 0.95, 7 / (1 + k)), abs=1e-5)
    assert (loose.slack, loose.probability, loose.shadow_price) == pytest.approx(
        (1, stats.norm.cdf(1 + 2 * k), 0), abs=1e-6
    )
    assert tight.adverse_shift == pytest.approx([k, 0], abs=1e-4)


@pytest.mark.parametrize(("kind", "size"), [("binding", (90, 70, 25, 40)), ("paper", (50, 60, 20, 25))])
def test_generated_games_match_a_hand_written_program(kind, size):
    game = generate_game(kind, *size, seed=4)
    found = solve(game, tolerance=1e-8)
    binding = np.mean([report.binding for report in found.row_constraints + found.column_constraints])
    assert found.backend == "saddle"
    assert found.value == pytest.approx(speed_routes.clarabel(arrays_of(game)), abs=1e-6)
    assert 0.2 < binding < 0.8 if kind == "binding" else binding == 0


def test_the_papers_largest_binding_game_is_certified_on_saddle():
    found = solve(generate_game("binding", 150, 150, 60, 60), "saddle")
    assert found.value == pytest.approx(5.4693459, abs=3e-6)  # from ECOS, called directly


def test_repeated_and_opposed_linear_rows(backend):
    rows = [LinearConstraint(coefficients=[1, 0], sense=sense, bound=0.25) for sense in ("==", "==", "<=", ">=")]
    rows.append(LinearConstraint(coefficients=[1, 1], sense="==", bound=1))
    assert solve(Game(PAYOFF, rows), backend).value == pytest.approx(-0.25, abs=1e-5)


def test_short_soak(backend):
    tally = soak(backend, {seed: make_case(seed) for seed in range(60)})
    assert not tally.wrong
    assert len(tally.uncertified) <= 1


def test_auto_settles_every_game_of_a_short_soak():
    tally = soak("auto", {seed: make_case(seed) for seed in range(300)})
    assert (tally.wrong, tally.uncertified, tally.doubtful) == ({}, {}, {})

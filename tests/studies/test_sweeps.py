import io

import pytest
from scipy import stats

from ccg_core import Game, InvalidGameError, LinearConstraint, sweep
from ccg_core.linalg import factorise

from support import PAYOFF, chance


def test_points_keep_their_order_and_nothing_is_factorised_again(paper, monkeypatch):
    monkeypatch.delattr(factorise, "factorise_definite")
    result = sweep(paper, confidence=[0.8, 0.9, 0.6])
    assert [point.status for point in result.points] == ["solved", "infeasible", "solved"]
    assert [point.value for point in result.points] == [pytest.approx(1.5512133), None, pytest.approx(1)]
    assert list(result.to_frame()["confidence"]) == [0.8, 0.9, 0.6]


def test_one_player_or_one_constraint(paper):
    assert sweep(paper, confidence=[0.9], player="row").points[0].value == pytest.approx(1.2134397)
    reports = sweep(paper, confidence=[0.75], constraint="D2").points[0].equilibrium.column_constraints
    assert [report.confidence for report in reports] == [0.7, 0.75, 0.7]


def test_bounds_under_several_laws_match_the_closed_form():
    result = sweep(Game(PAYOFF, [chance()]), bound=[0.5, 1], distributions=["normal", "moment"])
    expected = [7 * bound / (1 + k) - 2 for k in (stats.norm.ppf(0.95), 19**0.5) for bound in (0.5, 1)]
    assert [point.value for point in result.points] == pytest.approx(expected, abs=1e-5)
    assert [point.distribution for point in result.points] == ["normal", "normal", "moment", "moment"]


def test_a_failed_point_is_a_row(paper):
    assert [p.status for p in sweep(paper, confidence=[0.7, 0.75], backend="saddle", max_iterations=1).points] == [
        "not-certified"
    ] * 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either confidence or bound"),
        ({"confidence": [0.7, 95]}, "did you mean 0.95"),
        ({"confidence": []}, "empty"),
        ({"bound": [1]}, "whose bound"),
        ({"bound": [1], "constraint": "D4"}, "unknown constraint"),
        ({"confidence": [0.7], "player": "rows"}, "did you mean 'row'"),
    ],
)
def test_bad_sweeps(paper, arguments, cause):
    with pytest.raises(InvalidGameError, match=cause):
        sweep(paper, **arguments)


def test_the_plot_marks_the_infeasible_region_and_keeps_labels_as_text():
    floor = LinearConstraint(coefficients=[1, 0], sense=">=", bound=0, name=r"$\bad{$")
    figure = sweep(Game(PAYOFF, [floor], row_actions=[r"$\frac$", "_b"]), bound=[0, 1, 2, 3]).plot()
    figure.savefig(io.BytesIO(), format="png")
    value, row, _ = figure.axes
    assert value.lines[0].get_ydata()[:2] == pytest.approx([13 / 11, -1], abs=1e-5)
    assert [(patch.get_x(), patch.get_width()) for patch in value.patches] == [(1.5, 1.5)]
    assert [text.get_text() for text in row.get_legend().get_texts()] == [r"\$\frac\$", "_b"]

"""Joint constraints against brute force, closed forms and finite differences."""

import logging

import numpy as np
import pytest
from scipy import optimize, stats

import ccg_core
from ccg_core import (
    ActionBounds,
    ChanceConstraint,
    CVaRConstraint,
    Game,
    InfeasibleGameError,
    JointConstraint,
    LinearConstraint,
    LinearSystem,
    NotCertifiedError,
    solve,
)

from joint_games import judge, large_game, probability, small_game, split_equally
from support.joint import NO_SADDLE, crossed, joint, member


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16, 33])
def test_no_claim_contradicts_brute_force(seed):
    assert judge(small_game(seed)) != "open"


def test_every_backend_proves_the_closed_form(backend):
    """Each member holds with probability Phi((1 - x) / x), so x is 1 / (1 + k) at the root of the confidence."""
    twin = ChanceConstraint(mean=[1, 0], covariance=[1, 0], sense="<=", bound=1)
    for dependence, level in (("independent", 0.9**0.5), ("unknown", 0.95)):
        both = JointConstraint(constraints=[twin, twin], confidence=0.9, dependence=dependence)
        found = solve(Game([[1], [0]], [both]), backend)
        assert found.certificate.lower <= 1 / (1 + stats.norm.ppf(level)) <= found.certificate.upper
        (report,) = found.row_constraints
        assert (found.backend, found.certificate.caveats, report.binding) == (backend, (), True)
        assert 0.9 <= report.probability < 0.9 + 1e-6
        assert report.rows.risk_shares == pytest.approx([0.5, 0.5])
        assert report.rows.probabilities == pytest.approx([level, level], abs=1e-6)


def test_two_pieces_give_both_guarantees(backend):
    with pytest.raises(NotCertifiedError, match=r"has no saddle point.*\n.*at least -0.7199.*at most 0.1111") as caught:
        solve(NO_SADDLE, backend)
    bracket, (both,) = caught.value.bracket, NO_SADDLE.row_constraints
    edge = optimize.brentq(lambda p: probability(both, np.array([p, 1 - p])) - 0.95, 0.01, 0.3, xtol=1e-14)
    assert bracket.lower <= 2.5 * edge - 1 < bracket.lower + 1e-5
    assert bracket.upper >= 1 / 9 > bracket.upper - 1e-5
    assert bracket.no_saddle_point
    assert probability(both, bracket.row_strategy) >= 0.95


@pytest.mark.parametrize("members", [2, 5])
def test_larger_games_keep_within_their_solves_and_beat_the_equal_split(members, caplog):
    with caplog.at_level(logging.INFO, "ccg_core.progress"):
        found = solve(game := large_game(members, 0))
    counts = {record.args[0]: int(record.args[1]) for record in caplog.records}
    assert counts["strategies were found"] <= 15
    assert counts["the search has ended"] <= 35 * members + 20
    assert found.value > solve(split_equally(game, "row"), tolerance=1e-3).certificate.upper
    assert 0 in found.row_strategy


def test_a_limit_ends_the_search_with_true_guarantees(monkeypatch):
    value = solve(game := large_game(2, 0)).value
    monkeypatch.setattr("ccg_core.joint.effort._BASE_SOLVES", 20)
    monkeypatch.setattr("ccg_core.joint.effort._SOLVES_PER_MEMBER", 0)
    with pytest.raises(NotCertifiedError, match="may or may not be one: the default limit of 20 solves") as caught:
        solve(game)
    assert caught.value.bracket.lower < value < caught.value.bracket.upper
    assert not caught.value.bracket.no_saddle_point
    with pytest.raises(NotCertifiedError, match="the time limit of 1e-09 s ended"):
        solve(game, time_limit=1e-9)


def test_a_set_that_is_empty_only_jointly(backend):
    both = crossed([1.4, 1.1], [1.1, 1.4])
    slack = member([50, 50], name="easy")
    game = Game(np.eye(2), [ActionBounds(upper=0.9), joint([*both.constraints, slack])])
    solve(Game(np.eye(2), [own.replace(confidence=0.95) for own in both.constraints]))
    with pytest.raises(InfeasibleGameError, match=r"'constraint 2' \(member 1, member 2\)") as caught:
        solve(game, backend)
    (conflict,) = caught.value.conflicts
    assert (conflict.minimal, conflict.confidence_settled) == (True, True)
    assert conflict.highest_confidence == pytest.approx(stats.norm.cdf(1.25 * 2**0.5) ** 2, abs=1e-5)
    assert solve(game.with_confidence(conflict.highest_confidence)).value == pytest.approx(0.5)


def test_the_other_players_empty_set_is_found():
    with pytest.raises(InfeasibleGameError, match=r"column player has no feasible strategy: no mix meets 'caps'\.$"):
        solve(NO_SADDLE.replace(column_constraints=[ActionBounds(upper=0.4, name="caps")]))


def test_a_set_that_is_empty_at_the_equal_split():
    game = Game([[2, -1], [-0.5, 0.5]], [crossed([1.3, 1.2], [3, 1])])
    with pytest.raises(InfeasibleGameError):
        solve(split_equally(game, "row"))
    assert judge(game) == "solved"


def test_members_without_variance_and_with_their_own_confidence():
    risky = ChanceConstraint(mean=[1, 0], covariance=[1, 0], sense="<=", bound=1)
    cap = {"sense": "<=", "bound": 0.25}
    for others, value in [
        ([ChanceConstraint(mean=[1, 0], covariance=[0, 0], **cap)], 0.25),
        ([LinearConstraint(coefficients=[1, 0], **cap)], 0.25),
        ([LinearConstraint(coefficients=[0.1, 0], **cap)], 1 / (1 + stats.norm.ppf(0.95))),
        ([risky.replace(confidence=0.999)], 1 / (1 + stats.norm.ppf(0.999))),
    ]:
        found = solve(Game([[1], [0]], [joint([risky, *others])]))
        assert found.certificate.lower <= value <= found.certificate.upper


def test_a_strategy_that_avoids_all_risk():
    risky = ChanceConstraint(mean=[0, 0], covariance=[1, 0], sense="<=", bound=0)
    found = solve(Game([[1], [0]], [joint([risky, risky])]))
    assert (found.row_strategy.tolist(), found.row_constraints[0].probability) == ([0, 1], 1)


@pytest.mark.parametrize(("unit", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e7)])
def test_units_do_not_matter(unit, offset):
    game = large_game(2, 1, 5)
    sides = [
        [
            joint(
                [
                    member(offset + unit * c.mean, unit**2 * c.covariance, bound=offset + unit * c.bound)
                    for c in own.constraints
                ]
            )
        ]
        for own in game.row_constraints + game.column_constraints
    ]
    assert (solve(Game(offset + unit * game.payoff, *sides)).value - offset) / unit == pytest.approx(
        solve(game).value, abs=3e-6
    )


def test_beside_other_constraints_it_matches_a_local_solver():
    rng, (both,) = np.random.default_rng(3), large_game(3, 2, 6).row_constraints
    gains, costs = rng.normal(size=6), rng.lognormal(size=(10, 6))
    others = [
        CVaRConstraint(scenarios=costs, sense="<=", bound=1.02 * costs.mean(axis=1).max(), confidence=0.9),
        LinearSystem(matrix=[[1, -1, 0, 0, 0, 0]], sense="==", bounds=0),
        ActionBounds(upper=0.3),
    ]
    second = both.replace(confidence=0.92, distribution="student-t:df=8")
    found = solve(Game(gains[:, None], [both, *others, second]))

    def spare(x):
        margins = np.array([(c.mean @ x - c.bound) / np.sqrt(x @ c.covariance @ x) for c in both.constraints])
        chances = stats.norm.cdf(margins).prod() - 0.95, stats.t.cdf(margins * (8 / 6) ** 0.5, 8).prod() - 0.92
        return np.append(chances, others[0].bound - costs @ x)

    limits = [{"type": "ineq", "fun": spare}, {"type": "eq", "fun": lambda x: [x.sum() - 1, x[0] - x[1]]}]
    peer = optimize.minimize(
        lambda x: -gains @ x, np.full(6, 1 / 6), bounds=[(0, 0.3)] * 6, constraints=limits, tol=1e-12
    )
    assert found.value == pytest.approx(-peer.fun, abs=2e-6)
    assert spare(found.row_strategy).min() >= 0


@pytest.mark.parametrize("player", ["row", "column"])
def test_shadow_prices_and_slacks_are_those_of_the_members_bounds(player):
    game = large_game(2, 3, 5)
    flipped = [
        member(-c.mean, c.covariance, sense="<=", bound=-c.bound) for c in game.constraints(player)[0].constraints
    ]
    members = [game.constraints(player)[0].constraints[0], flipped[1]]

    def solved(i, step):
        moved = [c.replace(bound=c.bound + step * (k == i)) for k, c in enumerate(members)]
        return solve(game.replace(**{f"{player}_constraints": [joint(moved)]}), tolerance=1e-7)

    (report,) = getattr(solved(0, 0), f"{player}_constraints")
    slopes = [(solved(i, 1e-3).value - solved(i, -1e-3).value) / 2e-3 for i in range(2)]
    assert report.rows.shadow_prices == pytest.approx(slopes, rel=0.01)
    assert min(map(abs, slopes)) > 1e-3


def test_a_loose_members_slack_is_what_the_others_leave_it():
    (report,) = solve(Game([[1], [0]], [joint([member([2, 9]), member([3, 9])])])).row_constraints
    slacks = [lead - stats.norm.ppf(0.95 / stats.norm.cdf(other)) for lead, other in ((2, 3), (3, 2))]
    assert (report.rows.slacks, report.binding) == (pytest.approx(slacks), False)


@pytest.mark.parametrize("dependence", ["independent", "unknown"])
def test_sweeps_and_draws_follow_the_joint_confidence(dependence):
    game = Game([[1], [0]], [joint([member([1, 9]), member([0.5, 9]), member([1, 4])], dependence=dependence)])
    points = ccg_core.sweep(game, confidence=[0.6, 0.8, 0.99]).points
    assert points[0].value > points[1].value > points[2].value
    for point in points:
        (row,) = ccg_core.simulate(game.with_confidence(point.level), point.equilibrium).constraints
        assert row.low < point.level == row.confidence < row.high

import pickle

import numpy as np
import pytest
from scipy import stats

from ccg_backends import Clarabel
from ccg_core import Game, InfeasibleGameError, LinearConstraint, NotCertifiedError, generate_game, solve
from ccg_core.plugins import ConicSolution, Registry, Stop

from support import PAYOFF, chance


def conflict_in(game, backend="auto"):
    with pytest.raises(InfeasibleGameError) as caught:
        solve(game, backend)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.players == tuple(conflict.player for conflict in error.conflicts)
    return error.conflicts[0]


def linear(name, coefficients, sense, bound):
    return LinearConstraint(name=name, coefficients=coefficients, sense=sense, bound=bound)


def test_example_5_1_is_empty_above_its_threshold(paper, backend):
    conflict = conflict_in(paper.with_confidence(0.81), backend)
    assert (conflict.player, conflict.minimal) == ("column", True)
    assert "0.804723" in str(conflict)
    assert solve(paper.with_confidence(conflict.highest_confidence - 1e-6)).certificate.certified
    assert conflict_in(paper.with_confidence(conflict.highest_confidence + 1e-6)).player == "column"


def test_the_conflict_is_minimal():
    rows = [
        linear(name, np.eye(4)[i], ">=", bound)
        for i, (name, bound) in enumerate(zip("abcd", (0.6, 0.1, 0.6, 0.1), strict=True))
    ]
    conflict = conflict_in(Game(np.eye(4), rows))
    assert (conflict.constraints, conflict.indices, conflict.never_feasible) == (("a", "c"), (0, 2), True)


@pytest.mark.parametrize(("law", "threshold"), [("normal", stats.norm.cdf(0.25)), ("moment", 1 / 17)])
def test_the_highest_confidence_matches_the_closed_form(law, threshold):
    game = Game(PAYOFF, [chance(distribution=law), linear("fixed", [1, 0], "==", 0.8)])
    assert conflict_in(game).highest_confidence == pytest.approx(threshold, abs=1e-6)


def test_no_confidence_helps_when_the_mean_breaks_the_bound():
    conflict = conflict_in(Game(PAYOFF, [chance(bound=-1)]))
    assert (conflict.highest_confidence, conflict.never_feasible) == (None, True)
    assert "no confidence" in str(conflict)


def test_contradictory_equalities(backend):
    game = Game(PAYOFF, (), [linear("a", [1, 0], "==", 0.2), linear("b", [1, 0], "==", 0.3)])
    assert conflict_in(game, backend).constraints == ("a", "b")


def test_a_large_empty_set_ends_cleanly_on_saddle():
    game = generate_game("binding", 90, 90, 20, 20)
    strict = [constraint.replace(bound=constraint.bound + 40) for constraint in game.row_constraints]
    assert conflict_in(game.replace(row_constraints=strict), "saddle").player == "row"


def test_a_set_of_one_tangent_point_is_named_as_the_cause():
    point = chance(mean=[0, 0], covariance=[1, 1], bound=stats.norm.ppf(0.95) / np.sqrt(2))
    with pytest.raises(NotCertifiedError, match="row player's set has no interior"):
        solve(Game(PAYOFF, [point]), "saddle", tolerance=1e-10)


@pytest.mark.parametrize("rank", [1, 3])
def test_a_set_at_a_cones_tip_is_solved(rank, backend):
    rng = np.random.default_rng(rank)
    payoff, root = rng.normal(size=(6, 5)), rng.normal(size=(6, rank))
    root -= root.mean(axis=0)
    hedged = Game(payoff, [chance(mean=np.zeros(6), covariance=root @ root.T, bound=0)])
    same = Game(payoff, [linear(None, column, "==", 0) for column in root.T])
    assert solve(hedged, backend).value == pytest.approx(solve(same).value, abs=3e-6)


@pytest.mark.parametrize("seed", [287, *range(12)])
def test_the_highest_confidence_is_accurate_in_mixed_units_and_can_be_used(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 12))
    deviations, risk = 10 ** rng.uniform(-5, 5, size), 10 ** rng.uniform(-7, -0.4)
    bound = stats.norm.isf(risk) / np.sqrt((deviations**-2).sum())  # the mix of least variance just meets it
    game = Game(
        np.eye(size), [chance(mean=np.zeros(size), covariance=deviations**2, bound=bound, confidence=1 - risk / 9)]
    )
    level = conflict_in(game).highest_confidence
    assert 0 < (1 - level) / risk - 1 < 1.1e-7
    assert solve(game.with_confidence(level)).certificate.certified


def test_the_level_in_the_message_can_be_used():
    game = Game(PAYOFF, [chance(mean=[0, 0], covariance=[1, 1], bound=stats.norm.ppf(0.9123459) / np.sqrt(2))])
    assert str(conflict_in(game)).endswith("about 0.912345.")


@pytest.mark.parametrize("law", ["kl:radius=0.5", "wasserstein:radius=0.3"])
def test_a_ball_may_need_a_confidence_below_a_half(law):
    limit = chance(mean=[0, 0], covariance=[1, 1], bound=0.75, distribution=law)
    conflict = conflict_in(Game(PAYOFF, [limit]))
    assert not conflict.never_feasible
    assert limit.replace(confidence=conflict.highest_confidence).safety_factor == pytest.approx(0.75 * 2**0.5, rel=1e-5)
    assert conflict_in(Game(PAYOFF, [limit.replace(bound=-0.01)])).never_feasible


def test_a_conflict_that_could_not_be_narrowed_is_not_called_minimal():
    class Once(Clarabel):
        """Answers the first question, and then gives up."""

        def solve(self, problem, limits):
            calls.append(problem)
            return super().solve(problem, limits) if len(calls) == 1 else ConicSolution(stop=Stop.FAILED)

    calls, registry = [], Registry(discover=False)
    registry.register(Once())
    floors = [linear(name, row, ">=", 0.4) for name, row in zip("abc", np.eye(3), strict=True)]
    with registry.activate():
        assert not conflict_in(Game(np.eye(3), floors)).minimal


def test_the_level_in_the_message_is_one_that_the_law_allows():
    game = Game(PAYOFF, [chance(mean=[0, 0], covariance=[1, 1], bound=1e-7, distribution="kl:radius=0.1")])
    assert solve(game.with_confidence(float(str(conflict_in(game)).split()[-1].rstrip(".")))).certificate.certified

"""Security levels against CVXPY, closed forms and sampling."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ccg_core import (
    ActionBounds,
    Game,
    GameWarning,
    InfeasibleGameError,
    InvalidGameError,
    NotCertifiedError,
    security_level,
    solve,
)

from support import PAYOFF, ccg, strict_json
from support.kinds import Case, cvar_on_scenarios, optimum, robust

K = stats.norm.ppf(0.9)


@pytest.mark.parametrize(("player", "other", "sign"), [("row", "column", 1), ("column", "row", -1)])
@pytest.mark.parametrize("makers", [[], [robust], [cvar_on_scenarios]], ids=["free", "robust", "scenarios"])
def test_the_level_is_the_best_that_a_strategy_secures(player, other, sign, makers, backend):
    case = Case(makers, 5)
    gains = case.game.payoff if sign > 0 else -case.game.payoff.T
    roots = 0.4 * np.random.default_rng(0).normal(size=(gains.shape[1], len(gains), 3))
    found = security_level(
        case.game, player, confidence=0.9, covariances=roots @ roots.transpose(0, 2, 1), backend=backend
    )

    def quantiles(x):
        return cp.hstack([x @ column - K * cp.norm(x @ root) for column, root in zip(gains.T, roots, strict=True)])

    assert min(case.slacks(player, found.strategy), default=0) > -1e-7
    assert -case.best_gain(other, -quantiles(found.strategy).value) == pytest.approx(sign * found.level, abs=3e-6)
    # Kelley's method on the opponent's replies bounds the best level from above.
    x, replies, best = cp.Variable(len(gains)), [np.full(gains.shape[1], 1 / gains.shape[1])], np.inf
    while len(replies) < 60 and best > sign * found.level + 1e-4:
        best = optimum(cp.Maximize(cp.min(np.array(replies) @ quantiles(x))), case.limits(player, x))
        y = cp.Variable(gains.shape[1])
        optimum(cp.Minimize(y @ quantiles(x.value).value), case.limits(other, y))
        replies.append(np.maximum(y.value, 0))
    assert best == pytest.approx(sign * found.level, abs=1e-4)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e7)])
def test_equal_actions_are_spread_evenly(unit, offset):
    found = security_level(Game(np.full((4, 3), offset)), "row", confidence=0.9, deviations=unit)
    proof = found.certificate
    assert proof.lower == found.level <= offset - K * unit / 2 <= proof.upper
    assert (proof.gap < 1e-6 * unit, proof.caveats) == (True, ())


@pytest.mark.parametrize(("payoff", "value"), [(PAYOFF, 13 / 11), ([[3]], 3)])
@pytest.mark.parametrize("keys", [{"confidence": 0.9, "deviations": 0}, {"confidence": 0.5, "deviations": 2}])
def test_without_risk_it_is_the_value(payoff, value, keys):
    for player in ("row", "column"):
        assert security_level(Game(payoff), player, **keys).level == pytest.approx(value, abs=1e-5)


def test_the_level_is_reached_as_often_as_promised():
    rng = np.random.default_rng(1)
    game, errors = Game(rng.normal(size=(5, 4))), rng.uniform(0.2, 1, (5, 4))
    floor, ceiling = (security_level(game, player, confidence=0.9, deviations=errors) for player in ("row", "column"))
    drawn = game.payoff + errors * rng.normal(size=(100_000, 5, 4))
    assert (floor.strategy @ drawn >= floor.level).mean(axis=0).min() == pytest.approx(0.9, abs=0.004)
    assert (drawn @ ceiling.strategy <= ceiling.level).mean(axis=0).min() == pytest.approx(0.9, abs=0.004)
    assert floor.level < solve(game).value < ceiling.level


def test_labels_are_matched_by_name(tmp_path):
    payoff, errors = (pd.DataFrame(table, ["a", "b"], ["c", "d"]) for table in (PAYOFF, [[1, 2], [0.5, 0]]))
    level = security_level(Game(PAYOFF), "row", confidence=0.9, deviations=errors.to_numpy()).level
    turned = errors.iloc[::-1, ::-1]
    for keys in ({"deviations": turned}, {"covariances": {name: turned[name] ** 2 for name in turned}}):
        assert security_level(Game(payoff), "row", confidence=0.9, **keys).level == pytest.approx(level, abs=1e-5)

    payoff.to_csv(game := tmp_path / "wins.csv")
    turned.to_csv(table := tmp_path / "errors.csv")
    arguments = "secure", game, "--confidence", 0.9, "--deviations", table
    assert strict_json(ccg(*arguments, "--json").stdout)["level"] == pytest.approx(level, abs=1e-5)
    shown = ccg(*arguments).stdout
    assert level - 1e-5 < float(shown.split("at least ")[1].split(",")[0]) <= level + 1e-6
    assert "no confidence bound" in shown


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "exactly one of deviations, covariances and scales"),
        ({"deviations": [[1, 2, 3]]}, "deviations is 1 by 3 but the payoff is 2 by 2"),
        ({"deviations": [[1, 2], [-3, 1]]}, "row 2, column 1 is negative"),
        ({"covariances": [np.eye(2)]}, "each of the column player's 2 actions, but has 1"),
        (
            {"covariances": [np.eye(2), np.eye(3)]},
            "against the action '2': covariance is 3 by 3 but the row player has 2",
        ),
        ({"covariances": np.eye(2)}, "one matrix or 2 diagonals"),
        ({"deviations": 1, "confidence": 0.05}, "did you mean 0.95"),
        ({"deviations": 1, "distribution": "cauchy"}, "no finite variance"),
    ],
)
def test_bad_input(keys, cause):
    with pytest.raises(InvalidGameError, match=cause):
        security_level(Game(PAYOFF), "row", **{"confidence": 0.9} | keys)


def test_failures_say_why():
    with pytest.raises(InfeasibleGameError, match="column player has no feasible strategy"):
        security_level(Game(PAYOFF, [], [ActionBounds(upper=0.4)]), "row", confidence=0.9, deviations=1)
    with pytest.raises(NotCertifiedError, match=r"clarabel: stopped as .*the gap is"):
        security_level(Game(PAYOFF), "row", confidence=0.9, deviations=1, backend="clarabel", max_iterations=1)


@pytest.mark.parametrize("seed", range(25))
def test_a_mix_may_hedge_a_column_perfectly(seed):
    rng = np.random.default_rng(seed)
    payoff, roots = rng.integers(-4, 5, (2, 4, 1 + seed % 3)).astype(float)
    found = security_level(Game(payoff), "row", confidence=0.9, covariances=[np.outer(f, f) for f in roots.T])
    x = cp.Variable(4, nonneg=True)
    best = optimum(cp.Maximize(cp.min(x @ payoff - K * cp.abs(x @ roots))), [cp.sum(x) == 1])
    assert found.level == pytest.approx(best, abs=1e-5)


def test_a_shuffled_index_is_put_back_in_order():
    errors, matrix = pd.DataFrame([[1, 2], [0.5, 0]]), pd.DataFrame([[4, 1], [1, 1]])

    def level(**keys):
        return security_level(Game(PAYOFF), "row", confidence=0.9, **keys).level

    assert level(deviations=errors.iloc[::-1, ::-1]) == level(deviations=errors.to_numpy())
    assert level(covariances=[matrix.iloc[::-1, ::-1], matrix]) == level(covariances=[matrix.to_numpy()] * 2)
    with pytest.warns(GameWarning, match=r"taken to be in the order \('b', 'a'\)"):
        level(deviations=errors.set_axis(["b", "a"]))

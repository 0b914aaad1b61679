"""Kinds of constraint from strangers, sound and faulty."""

from dataclasses import dataclass

import numpy as np
import pytest

from ccg_core import Game, InvalidGameError, load_game, save_game, solve
from ccg_core.plugins import CustomConstraint, PluginError, Registry
from ccg_core.testing import check_constraint

from support.kinds import Budgeted, Ellipsoid

DATA = {"nominal": [1, 2, 3], "swing": [3, 1, 2], "sense": "<=", "bound": 4}


class Best(Budgeted):
    def worst_coefficients(self, mix):
        return 2 * self.nominal - super().worst_coefficients(mix)


class Positional(Budgeted):
    def worst_coefficients(self, mix):
        return super().worst_coefficients(mix) + np.arange(3)


class UsesBound(Budgeted):
    def worst_coefficients(self, mix):
        return super().worst_coefficients(mix) + self.bound


@pytest.mark.parametrize(
    ("constraint", "failed"),
    [
        (Budgeted(**DATA), []),
        (Ellipsoid(centre=[1, 2], shape=[[2, 1], [1, 3]], sense=">=", bound=0), []),
        (Positional(**DATA), ["cuts follow the order of the actions"]),
        (UsesBound(**DATA), ["cuts depend on the mix alone"]),
    ],
)
def test_the_kit(constraint, failed):
    assert [check.name for check in check_constraint(constraint) if not check.ok] == failed


def test_a_kind_that_contradicts_itself_is_refused():
    assert not check_constraint(Best(**DATA))[0].ok
    with pytest.raises(InvalidGameError, match="does not give the worst coefficients"):
        solve(Game(np.eye(3), [Best(**DATA)]))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda mix: 1 / 0, "worst_coefficients raised ZeroDivisionError"),
        (lambda mix: mix[:2], "gave 2 entries for 3 actions"),
        (lambda mix: mix / mix, r"at the mix \[1.0, 0.0, 0.0\], what worst_coefficients gave entry 2 is NaN"),
    ],
)
def test_a_faulty_answer_is_named(answer, cause):
    class Faulty(Budgeted):
        def worst_coefficients(self, mix):
            return answer(mix)

    with pytest.raises(InvalidGameError, match=f"row player, constraint 1: the kind 'budgeted': .*{cause}"):
        Game(np.eye(3), [Faulty(**DATA)])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"swing": [1, 2]}, r"swing has the shape \(2,\), but nominal is for 3 actions"),
        ({"swing": None}, "swing is missing"),
        ({"bugdet": 1}, "did you mean 'budget'"),
        ({"budget": len}, "budget must be a finite number, text or a list"),
    ],
)
def test_bad_data_are_named(keys, cause):
    with pytest.raises(InvalidGameError, match=cause):
        Game(np.eye(3), [Budgeted(**DATA | keys)])


def test_labels_are_matched_by_name():
    labelled = Budgeted(**DATA | {"nominal": {"c": 3, "a": 1, "b": 2}, "swing": {"b": 1, "c": 2, "a": 3}})
    games = [Game(np.eye(3), [own.replace(bound=3.5)], row_actions=list("abc")) for own in (labelled, Budgeted(**DATA))]
    assert games[0] == games[1]
    assert solve(games[0]).value == pytest.approx(solve(games[1]).value)


def test_a_file_needs_the_plugin(tmp_path):
    game, path, registry = Game(np.eye(3), [Budgeted(**DATA)]), tmp_path / "game.json", Registry()
    with pytest.raises(InvalidGameError, match="its class is not registered"):
        save_game(game, path)
    registry.register(Budgeted)
    with registry.activate():
        save_game(game, path)
    with pytest.raises(InvalidGameError, match="unknown kind 'budgeted'"):
        load_game(path)


def test_a_faulty_class_is_not_registered():
    class Idle(CustomConstraint):
        kind, per_action = "idle", ("costs",)

    @dataclass
    class Fields(Budgeted):
        extra: int = 0

    for kind, cause in [
        (Idle, "does not define worst_coefficients"),
        (Fields, "must not define __init__ or be a dataclass"),
        (type("Text", (Budgeted,), {"per_action": "costs"}), "needs a tuple of names"),
        (type("Clash", (Budgeted,), {"parameters": ("bound",)}), "cannot have the keyword 'bound'"),
        (type("Usurper", (Budgeted,), {"kind": "cvar"}), "'cvar' is taken"),
    ]:
        with pytest.raises(PluginError, match=cause):
            Registry().register(kind)

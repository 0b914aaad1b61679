"""What every plugin's kind of constraint must do, tried on one constraint of that kind."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from ccg_core.dispatch.solving import solve
from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.game_files import load_game, save_game
from ccg_core.interfaces.registry import Registry, current_registry
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.constraints.custom import CustomConstraint
from ccg_core.model.constraints.parts import sign_of_sense
from ccg_core.model.game import Game
from ccg_core.studies.verification import verify
from ccg_core.testing.checks import Check, Suite, expect, run_check

_MIXES = 100
_AGREEMENT = 1e-7


def check_constraint(constraint: CustomConstraint) -> list[Check]:
    """Run every conformance check on a kind of constraint, by way of one example of it.

    A cut is what `worst_coefficients` returns. Each cut must be the worst at its own mix, depend on the mix alone, and
    follow the order of the actions. A game with the example must also save, load, solve and verify.

    Parameters
    ----------
    constraint : CustomConstraint
        A small example, whose class need not be registered. Give its actions different data, and try each sense.

    Returns
    -------
    list of Check
        One for each check.

    Raises
    ------
    InvalidGameError
        If `constraint` is not an instance of a subclass of `CustomConstraint`.

    Examples
    --------
    This kind ignores the sense, so it is right only for "<=":

    >>> from ccg_core.plugins import CustomConstraint
    >>> class Cases(CustomConstraint):
    ...     kind = "cases"
    ...     per_action = ("costs",)
    ...
    ...     def worst_coefficients(self, mix):
    ...         return self.costs[np.argmax(self.costs @ mix)]
    >>> costs = [[1, 2, 4], [3, 2, 1]]
    >>> all(check.ok for check in check_constraint(Cases(costs=costs, sense="<=", bound=3)))
    True
    >>> next(check.name for check in check_constraint(Cases(costs=costs, sense=">=", bound=2)) if not check.ok)
    'each cut is the worst at its mix'
    """
    return [run_check(*entry) for entry in constraint_suite(constraint).items()]


def constraint_suite(constraint: CustomConstraint) -> Suite:
    if not isinstance(constraint, CustomConstraint):
        raise InvalidGameError(f"expected an instance of a subclass of CustomConstraint, not {brief(constraint)}")
    checks = {
        "each cut is the worst at its mix": _worst_of_all,
        "cuts depend on the mix alone": _repeatable,
        "cuts follow the order of the actions": _follows_order,
        "saves and loads": _saves,
        "solves and verifies": _solves,
    }
    return {name: partial(check, constraint) for name, check in checks.items()}


def _mixes(constraint: CustomConstraint) -> Array:
    """Pure ones, ones with zeros, and ones from the interior."""
    constraint._require_valid()
    size, rng = constraint._size or 0, np.random.default_rng(0)
    drawn = rng.dirichlet(np.ones(size), _MIXES)
    drawn[::2] *= drawn[::2] >= np.median(drawn[::2], axis=1, keepdims=True)
    return frozen(np.vstack([np.eye(min(size, _MIXES), size), drawn / drawn.sum(axis=1, keepdims=True)]))


def _cuts(constraint: CustomConstraint, mixes: Array) -> Array:
    """As costs, so that the worst is the largest."""
    return np.array([constraint._worst_costs(mix) for mix in mixes])


def _worst_of_all(constraint: CustomConstraint) -> None:
    cuts = _cuts(constraint, mixes := _mixes(constraint))
    totals = mixes @ cuts.T
    excess = totals.max(axis=1) - totals.diagonal() - _AGREEMENT * np.abs(cuts).max()
    expect(
        excess.max() <= 0,
        f"at the mix {brief(mixes[excess.argmax()].round(4).tolist())}, the cut of another mix is worse by "
        f"{excess.max():.3g}; for '<=' the worst coefficients have the largest total, and for '>=' the least",
    )


def _repeatable(constraint: CustomConstraint) -> None:
    cuts = _cuts(constraint, mixes := _mixes(constraint))
    expect(np.array_equal(cuts, _cuts(constraint, mixes[::-1])[::-1]), "one mix gave two different cuts")
    moved = constraint.replace(bound=constraint.bound + 1)
    expect(np.array_equal(cuts, _cuts(moved, mixes)), "the cuts change with the bound, so shadow prices would be wrong")


def _follows_order(constraint: CustomConstraint) -> None:
    cuts = _cuts(constraint, mixes := _mixes(constraint))
    order = np.roll(np.arange(mixes.shape[1]), 1)
    moved = _cuts(constraint._reordered(order, tuple(map(str, order))), mixes[:, order])
    expect(
        np.abs(np.vecdot(moved, mixes[:, order]) - np.vecdot(cuts, mixes)).max() <= _AGREEMENT * np.abs(cuts).max(),
        "the worst total changes when the actions are reordered; whatever has an entry for each action belongs in "
        "`per_action` or `matrices`",
    )


def _saves(constraint: CustomConstraint) -> None:
    mixes, registry = _mixes(constraint), current_registry()
    if registry.kinds.get(constraint.kind) is not type(constraint):
        (registry := Registry(discover=["chance-constrained-games"])).register(type(constraint))
    game = Game(np.eye(mixes.shape[1]), [constraint])
    with registry.activate(), tempfile.TemporaryDirectory() as folder:
        save_game(game, path := Path(folder, "game.json"))
        loaded = load_game(path)
    (copy,) = loaded.row_constraints
    same = isinstance(copy, CustomConstraint) and np.array_equal(_cuts(constraint, mixes), _cuts(copy, mixes))
    expect(loaded == game and same, "it loads as another constraint; all its data must be among its keywords")


def _solves(constraint: CustomConstraint) -> None:
    """The bound is one that about half of the mixes meet, and the payoff favours those that do not."""
    cuts = _cuts(constraint, mixes := _mixes(constraint))
    worst, sign = np.vecdot(cuts, mixes), -sign_of_sense(constraint.sense)
    limit, payoff = float(np.median(worst) + _AGREEMENT * np.abs(cuts).max()), mixes[worst.argmax()]
    game = Game(payoff[:, None], [constraint.replace(bound=sign * limit)])
    found = solve(game)
    verify(game, found.to_dict())
    best = float((mixes @ payoff)[worst <= limit].max())
    expect(
        found.certificate.upper >= best - 1e-9, f"the value is {found.value:.8g}, but a feasible mix earns {best:.8g}"
    )

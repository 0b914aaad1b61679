"""A player's side of the game, for use in a larger CVXPY model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief, located, unknown
from ccg_core.extras import require
from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.rows import RowMatrix
from ccg_core.model.constraints import display_name, place_of
from ccg_core.model.constraints.base import listed
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, axis_of, role_of
from ccg_core.problems.structured import StructuredSet
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.labels import Labels
from ccg_core.reading.values import as_number, unwrapped
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.relaxing import shifted_costs, without_loss
from ccg_core.reductions.to_saddle import ScaledSet, reduce_game

__all__ = ["strategy_constraints", "worst_case_payoff"]

cp = require("cvxpy", extra="cvxpy")


def strategy_constraints(
    game: Game,
    player: str,
    mix: Any,
    *,
    bounds: Mapping[str | int, Any] | None = None,
    user_units: bool | None = None,
) -> list[Any]:
    """Return CVXPY constraints that keep a mix in the player's strategy set.

    Parameters
    ----------
    game : Game
    player : str
        "row", "column" or the player's name.
    mix : cvxpy.Expression
        An affine expression with an entry for each of the player's actions.
    bounds : dict, optional
        From a constraint's name, or its position from 0, to an expression that takes the place of its bound, such as
        a Variable or a Parameter. A constraint of several rows may have an entry for each, in the order of
        its `RowReports`. Numbers with labels are matched by name.
    user_units : bool, optional
        Whether the constraints are in the units of their data, so that each `dual_value` is a shadow price: what the
        objective gains as the bound is loosened, or as an equality's is raised. Otherwise they are scaled to unit
        size, which solvers prefer. The default is true if `bounds` is given. A constraint of several rows has a dual
        for each, and their sum is the price of moving all its bounds.

    Returns
    -------
    list of cvxpy.Constraint
        One for each of the player's constraints, in order, then ``mix >= 0`` and ``sum(mix) == 1``.

    Raises
    ------
    InvalidGameError
        If `mix` or a bound has the wrong shape, or the game has a joint constraint or one of a plugin's kind.

    Examples
    --------
    >>> import cvxpy as cp
    >>> cost = LinearConstraint(coefficients=[4, 0], sense="<=", bound=1, name="cost")
    >>> game, mix, budget = Game([[3], [1]], [cost]), cp.Variable(2), cp.Parameter(value=2)
    >>> constraints = strategy_constraints(game, "row", mix, bounds={"cost": budget})
    >>> value = cp.Problem(cp.Maximize(worst_case_payoff(game, "row", mix)), constraints).solve()
    >>> print(f"{value:.3f} {constraints[0].dual_value:.3f}")
    2.000 0.500
    """
    player = _checked_player(game, player, mix)
    side = reduce_game(game).sides[player]
    moves = _moves(game, player, side, bounds)
    strategies, (matrix, constants), constraints = side.set, _affine(side.set.heads), []
    for k, rows in enumerate(side.rows_of):
        first, need = rows[0], 0
        if first in strategies.uncertain:
            need, lead = _worst_average(strategies, first, mix), 0
        elif first < strategies.cones and len(rows) > 1:
            need, lead = cp.hstack([_spread(strategies, row, mix) for row in rows]), matrix[rows] @ mix
        elif first < strategies.heads.split and len(rows) == 1:
            curved = first < strategies.cones and strategies.spread.ranks[first]
            need, lead = _spread(strategies, first, mix) if curved else 0, strategies.heads.dense[first] @ mix
        else:
            lead = matrix[rows] @ mix - constants[rows]
        lead = lead - moves[k] if k in moves else lead
        if user_units or (user_units is None and bounds is not None):
            units = np.abs(side.units[rows if len(rows) > 1 else first])
            need, lead = cp.multiply(units, need), cp.multiply(units, lead)
        constraints.append(lead == 0 if strategies.equality[first] else need <= lead)
    return [*constraints, mix >= 0, cp.sum(mix) == 1]


def worst_case_payoff(
    game: Game, player: str, mix: Any, *, opponent_bounds: Mapping[str | int, Any] | None = None
) -> Any:
    """Return the payoff when the opponent responds best to a mix, as a CVXPY expression.

    It is the opponent's problem dualised, as in the paper's (4.5) and (4.7). The multipliers are variables inside
    it, so its value is always a safe bound, and is exact wherever the model gains by making it so.

    Parameters
    ----------
    game, player, mix
        As in `strategy_constraints`.
    opponent_bounds : dict, optional
        Like `bounds` there, for the opponent's constraints. These may hold Parameters but no Variables, since the
        payoff would not be concave in them.

    Returns
    -------
    cvxpy.Expression
        It is concave for "row", to be maximised, and convex for "column", to be minimised.

    Raises
    ------
    InvalidGameError
        As for `strategy_constraints`.

    Examples
    --------
    >>> import cvxpy as cp
    >>> game, mix = Game([[1, 0], [0, 1]]), cp.Variable(2)
    >>> model = cp.Problem(cp.Maximize(worst_case_payoff(game, "row", mix)), strategy_constraints(game, "row", mix))
    >>> print(f"{model.solve():.3f}")
    0.500
    """
    axis, reduced = axis_of(_checked_player(game, player, mix)), reduce_game(game)
    side = reduced.sides[PLAYERS[1 - axis]]
    opponent, moves = side.set, _moves(game, PLAYERS[1 - axis], side, opponent_bounds)
    if any(move.variables() for move in moves.values()):
        raise InvalidGameError("opponent_bounds may hold Parameters, but with a Variable the model would not be convex")
    scaling = PayoffScaling.spanning(reduced.problem, reduced.levels)
    centre, unit, payoff = (
        scaling.centre,
        scaling.unit if axis else -scaling.unit,
        scaling.apply(reduced.problem).payoff,
    )
    gains = (payoff if axis else -payoff.T) @ mix  # the opponent's, for each of their actions

    penalty, (matrix, constants) = 0, _affine(opponent.heads)
    if opponent.count:
        heads = cp.Variable(opponent.count, bounds=[np.where(opponent.equality, -np.inf, 0.0), np.inf])
        gains, penalty = gains + matrix.T @ heads, -constants @ heads
        penalty -= sum(cp.sum(cp.multiply(move, heads[side.rows_of[k]])) for k, move in moves.items())
    for k, rank in enumerate(opponent.spread.ranks):
        if rank:
            tail = cp.Variable(rank)
            gains = gains + opponent.spread.matrix(k).T @ tail
            # An exact penalty stands for |tail| <= head, so that no constraint has to go with the expression.
            penalty += opponent.vertex_spreads[k].max() * cp.pos(cp.norm(tail) - heads[k])
    for k, root in opponent.uncertain.items():
        whole = without_loss(root.uncertainty)
        shifts, weights = opponent.spread.weights[k] * whole.shifts, cp.Variable(len(whole.shifts), nonneg=True)
        gains = gains - shifts.T @ weights
        # Exact penalties again, for weights that add up to the head and keep within their caps.
        excess = 0 if whole.caps is None else 2 * cp.sum(cp.pos(weights - whole.caps * heads[k]))
        penalty += 2 * np.abs(shifts).max() * (cp.abs(cp.sum(weights) - heads[k]) + excess)
    return centre * cp.sum(mix) + unit * (cp.max(gains) + penalty)


def _moves(game: Game, player: str, side: ScaledSet, bounds: Mapping[str | int, Any] | None) -> dict[int, Any]:
    """For each constraint with a new bound, how much that takes from the leads of its scaled rows."""
    if not isinstance(bounds or {}, Mapping):
        raise InvalidGameError(f"bounds must be a dict from a constraint's name to its bound, not {brief(bounds)}")
    names, moves = [display_name(c, k) for k, c in enumerate(game.constraints(player))], {}
    for key, given in (bounds or {}).items():
        if len(found := [k for k, name in enumerate(names) if key in (k, name)]) != 1:
            doubt = f"several constraints are named {key!r}; give a position" if found else ""
            raise InvalidGameError(f"{player} player: {doubt or unknown('constraint', key, names)}")
        rows, constraint = side.rows_of[k := found[0]], game.constraints(player)[k]
        with located(place_of(player, k, constraint.name)):
            if k in moves:
                raise InvalidGameError("its bound is given twice")
            labels = constraint._bound_labels(game.actions(player))
            bound = given if isinstance(given, cp.Expression) else cp.Constant(_numbers(given, labels))
            one_sense = len(set(np.sign(side.units[rows]))) == 1
            if bound.shape != (len(rows),) and not (bound.size == 1 and one_sense):
                wanted = f"{(len(rows),)}, for {listed(labels)}" if labels else "()"
                raise InvalidGameError(f"its bound has the shape {bound.shape}, but needs the shape {wanted}")
        own = rows if len(rows) > 1 else rows[0]
        moves[k] = cp.multiply((cp.sum(bound) if bound.size == 1 else bound) - side.bounds[own], 1 / side.units[own])
    return moves


def _numbers(given: Any, labels: Labels | None) -> Array | float:
    """Those that have labels are matched by name."""
    if not hasattr(unwrapped(given), "__len__"):
        return as_number(given, "bound")
    return read_vector(given, "bound").aligned(0, labels, "bound", "the constraint's rows").values


def _spread(strategies: StructuredSet, k: int, mix: Any) -> Any:
    return cp.norm(strategies.spread.matrix(k) @ mix) if strategies.spread.ranks[k] else cp.Constant(0.0)


def _worst_average(strategies: StructuredSet, k: int, mix: Any) -> Any:
    """Rockafellar and Uryasev's form, with its value at risk as a variable inside it."""
    whole = without_loss(strategies.uncertain[k].uncertainty)
    costs, edge = shifted_costs(strategies, k, whole) @ mix, cp.Variable()
    return cp.max(costs) if whole.caps is None else edge + whole.caps @ cp.pos(costs - edge)


def _affine(rows: RowMatrix) -> tuple[Sparse, Array]:
    """On the simplex, the rows' values are matrix @ mix - constants."""
    parts = [sparse.csr_array(part) for part in (rows.dense, rows.stored) if part is not None]
    return sparse.vstack(parts, format="csr"), np.append(np.zeros(rows.split), rows.constants)


def _checked_player(game: Game, player: str, mix: Any) -> str:
    role = role_of(player, require_game(game)._names)
    shape = (game.shape[axis_of(role)],)
    if not isinstance(mix, cp.Expression) or mix.shape != shape:
        raise InvalidGameError(f"the {role} player's mix must be a CVXPY expression of shape {shape}")
    return role

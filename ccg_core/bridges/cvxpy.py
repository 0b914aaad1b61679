"""A player's side of the game, for use in a larger CVXPY model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError
from ccg_core.extras import require
from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.rows import RowMatrix
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, axis_of
from ccg_core.problems.structured import StructuredSet
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.relaxing import shifted_costs, without_loss
from ccg_core.reductions.to_saddle import reduce_game

__all__ = ["strategy_constraints", "worst_case_payoff"]

cp = require("cvxpy", extra="cvxpy")


def strategy_constraints(game: Game, player: str, mix: Any) -> list[Any]:
    """CVXPY constraints that keep the affine expression `mix` in the player's strategy set.

    There is one for each of the player's constraints, in order and scaled to unit size, then mix >= 0 and
    sum(mix) == 1.
    """
    side = reduce_game(_checked(game, player, mix)).sides[player]
    strategies, (matrix, constants), constraints = side.set, _affine(side.set.heads), []
    for rows in side.rows_of:
        first = rows[0]
        if first in strategies.uncertain:
            constraints.append(_worst_average(strategies, first, mix) <= 0)
        elif first < strategies.cones and len(rows) > 1:
            constraints.append(cp.hstack([_spread(strategies, k, mix) for k in rows]) <= matrix[rows] @ mix)
        elif first < strategies.cones and strategies.spread.ranks[first]:
            constraints.append(_spread(strategies, first, mix) <= strategies.heads.dense[first] @ mix)
        else:
            single = first < strategies.heads.split and len(rows) == 1
            lead = strategies.heads.dense[first] @ mix if single else matrix[rows] @ mix - constants[rows]
            constraints.append(lead == 0 if strategies.equality[first] else lead >= 0)
    return [*constraints, mix >= 0, cp.sum(mix) == 1]


def worst_case_payoff(game: Game, player: str, mix: Any) -> Any:
    """x'Ay when the opponent responds best to `mix`: concave for "row", to maximise, and convex for "column".

    It is the opponent's problem dualised, as in the paper's (4.5) and (4.7). The multipliers are variables inside
    it, so its value is always a safe bound, and is exact wherever the model gains by making it so.
    """
    reduced = reduce_game(_checked(game, player, mix))
    axis = axis_of(player)
    opponent = reduced.sides[PLAYERS[1 - axis]].set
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


def _checked(game: Game, player: str, mix: Any) -> Game:
    shape = (require_game(game).shape[axis_of(player)],)
    if not isinstance(mix, cp.Expression) or mix.shape != shape:
        raise InvalidGameError(f"the {player} player's mix must be a CVXPY expression of shape {shape}")
    return game

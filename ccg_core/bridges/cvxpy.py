"""A player's side of the game, for use in a larger CVXPY model."""

from __future__ import annotations

from typing import Any

from ccg_core.errors import InvalidGameError
from ccg_core.extras import require
from ccg_core.model.game import PLAYERS, Game, axis_of, require_game
from ccg_core.reductions.payoff_scale import Frame
from ccg_core.reductions.to_saddle import reduce_game

__all__ = ["strategy_constraints", "worst_case_payoff"]

cp = require("cvxpy", extra="cvxpy")


def strategy_constraints(game: Game, player: str, mix: Any) -> list[Any]:
    """CVXPY constraints that keep the affine expression `mix` in the player's strategy set.

    There is one for each of the player's constraints, in order and scaled to unit size, then mix >= 0 and
    sum(mix) == 1.
    """
    strategies = reduce_game(_checked(game, player, mix)).side(player).set
    constraints = []
    for k, head in enumerate(strategies.heads):
        if strategies.spread.ranks[k]:
            constraints.append(cp.norm(strategies.spread.matrix(k) @ mix) <= head @ mix)
        else:
            constraints.append(head @ mix == 0 if strategies.equality[k] else head @ mix >= 0)
    return [*constraints, mix >= 0, cp.sum(mix) == 1]


def worst_case_payoff(game: Game, player: str, mix: Any) -> Any:
    """x'Ay when the opponent responds best to `mix`: concave for "row", to maximise, and convex for "column".

    It is the opponent's problem dualised, as in the paper's (4.5) and (4.7). The multipliers are variables inside
    it, so its value is always a safe bound, and is exact wherever the model gains by making it so.
    """
    reduced = reduce_game(_checked(game, player, mix))
    axis = axis_of(player)
    opponent = reduced.side(PLAYERS[1 - axis]).set
    frame = Frame.spanning(reduced.levels)
    centre, unit = frame.centre, frame.unit if axis else -frame.unit
    payoff = (game.payoff - centre) / unit
    gains = (payoff if axis else payoff.T) @ mix  # the opponent's, for each of their actions

    penalty = 0
    for k, rank in enumerate(opponent.spread.ranks):
        head = cp.Variable(nonneg=not opponent.equality[k])
        gains = gains + head * opponent.heads[k]
        if rank:
            tail = cp.Variable(rank)
            gains = gains + opponent.spread.matrix(k).T @ tail
            # An exact penalty stands for |tail| <= head, so that no constraint has to go with the expression.
            penalty += opponent.vertex_spreads[k].max() * cp.pos(cp.norm(tail) - head)
    return centre * cp.sum(mix) + unit * (cp.max(gains) + penalty)


def _checked(game: Game, player: str, mix: Any) -> Game:
    shape = (require_game(game).shape[axis_of(player)],)
    if not isinstance(mix, cp.Expression) or mix.shape != shape:
        raise InvalidGameError(f"the {player} player's mix must be a CVXPY expression of shape {shape}")
    return game

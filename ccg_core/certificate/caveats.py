"""The sentences that say what a proof had to assume."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ccg_core.certificate.feasibility import Standing
from ccg_core.linalg.arrays import Mask
from ccg_core.model.constraints import display_name
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.reductions.to_saddle import ReducedGame

_MOST_NAMES = 4


def premises(game: Game, players: Iterable[str] = PLAYERS) -> tuple[str, ...]:
    """For what these players' kinds of constraint have a proof take on trust, however accurate it is."""
    trusted = dict.fromkeys(constraint._premise for player in players for constraint in game.constraints(player))
    return tuple(f"The proof rests on {premise}." for premise in trusted if premise)


def unproven_inequalities(reduced: ReducedGame, player: str, standing: Standing) -> list[str]:
    """For a mix that meets some inequalities only up to rounding."""
    unproven, side = ~standing.proven, reduced.sides[player]
    if not unproven.any():
        return []
    sentence = (
        f"The {player} strategy meets {_names(reduced, player, unproven)} only up to rounding (the least slack is "
        f"{standing.slacks[unproven].min():.2g}), since no mix with more room was found within the tolerance. "
        "The bounds and probabilities assume that this rounding does not matter."
    )
    singular = unproven[: side.set.cones] & np.array([v.read_as_singular for v in side.variances], dtype=bool)
    return [sentence, *_read_as_singular(reduced, player, singular)]


def hidden_deviations(reduced: ReducedGame, player: str, standing: Standing) -> list[str]:
    """For matrices whose negative eigenvalues could move the value by more than the tolerance."""
    return _read_as_singular(reduced, player, standing.hidden > 0)


def inexact_equalities(player: str) -> list[str]:
    """For equalities whose rounding could move the value by more than the tolerance."""
    return [
        f"The {player} strategy meets its equalities only up to rounding, and that could move the value by more than "
        "the tolerance, as it does when they nearly repeat each other. The bounds assume that it does not."
    ]


def _read_as_singular(reduced: ReducedGame, player: str, chosen: Mask) -> list[str]:
    if not chosen.any():
        return []
    return [
        f"The {player} player's matrix in {_names(reduced, player, chosen)} is singular up to rounding, and was read "
        "as singular. Give it as a `factor` or a FactorModel to leave no doubt."
    ]


def _names(reduced: ReducedGame, player: str, rows: Mask) -> str:
    constraints = reduced.game.constraints(player)
    indices = np.unique(reduced.sides[player].owners[np.flatnonzero(rows)]).tolist()
    names = ", ".join(repr(display_name(constraints[k], k)) for k in indices[:_MOST_NAMES])
    return names + (f" and {len(indices) - _MOST_NAMES} more" if len(indices) > _MOST_NAMES else "")

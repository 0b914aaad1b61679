"""Checks the constraints' promises by drawing from their laws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.dispatch.settings import checked_count
from ccg_core.errors import InvalidGameError, located
from ccg_core.model.constraints import display_name, place_of
from ccg_core.model.constraints.drawing import INTERVAL_LEVEL, Draws
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS
from ccg_core.model.safety import Law
from ccg_core.reading.labels import Labelled
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.simulation import Frequency, Simulation
from ccg_core.studies.responses import mix_of


def simulate(
    game: Game,
    strategies: Equilibrium | Sequence[ArrayLike],
    *,
    distribution: Law | None = None,
    draws: int = 100_000,
    seed: int = 0,
) -> Simulation:
    """Count how often each chance constraint holds in random draws of its coefficients.

    Parameters
    ----------
    game : Game
    strategies : Equilibrium or pair of array_like
        The mixes at which the constraints are tried.
    distribution : str, dict or Distribution, optional
        A law to draw from in place of each constraint's own, with the same mean and matrix. The matrix of a set of
        laws that is known by its covariance stays a covariance, under whichever keyword it was given.
    draws : int
        The number of draws for each constraint.
    seed : int

    Returns
    -------
    Simulation

    Raises
    ------
    InvalidGameError
        If a mix does not fit the game, or the law is unknown or does not fit a constraint's matrix.

    Examples
    --------
    A plan for normal costs breaks its promise if they are uniform on an ellipsoid.

    >>> game = load_game("examples/patrol.yaml")
    >>> simulate(game, solve(game), distribution="uniform-ellipsoid").constraints[0].kept
    False
    """
    require_game(game)
    draws, seed = checked_count(draws, "draws"), checked_count(seed, "seed", 0)
    pair = _labelled_mixes(strategies) if isinstance(strategies, Equilibrium) else strategies
    if len(pair) != 2:
        raise InvalidGameError("strategies must be an Equilibrium or a pair (row strategy, column strategy)")
    rng = np.random.default_rng(seed)
    rows = []
    for player, given in zip(PLAYERS, pair, strict=True):
        mix = mix_of(game, player, given)
        for i, constraint in enumerate(game.constraints(player)):
            name = display_name(constraint, i)
            promises = {name: constraint} | {f"{name}: {part}": own for part, own in constraint._promises().items()}
            for title, promise in promises.items():
                with located(place_of(player, i, constraint.name)):
                    drawn = promise._draw(distribution, mix, draws, rng)
                if drawn and promise._confidence is not None:
                    rows.append(_frequency((player, title, drawn.source, promise._confidence), drawn, draws))
    caveats = strategies.certificate.caveats if isinstance(strategies, Equilibrium) else ()
    return Simulation(tuple(rows), draws, seed, caveats, game._names)


def _labelled_mixes(found: Equilibrium) -> Sequence[ArrayLike]:
    """The game that is drawn from may list the same actions in another order."""
    return Labelled(found.row_strategy, (found.row_actions,)), Labelled(found.column_strategy, (found.column_actions,))


def _frequency(place: tuple[str, str, str, float], drawn: Draws, draws: int) -> Frequency:
    from scipy.special import betaincinv

    if (held := drawn.held) is None:
        return Frequency(*place, note=drawn.note)
    tail = (1 - INTERVAL_LEVEL) / 2
    low = float(betaincinv(held, draws - held + 1, tail)) if held else 0.0
    high = float(betaincinv(held + 1, draws - held, 1 - tail)) if held < draws else 1.0
    return Frequency(
        *place, held / draws, low, high, high >= place[3] and not drawn.tail_broken, drawn.note, drawn.tail_mean
    )

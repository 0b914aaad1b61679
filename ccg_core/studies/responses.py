"""Best responses, and how good and how feasible any pair of strategies is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.feasibility import standing_of
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solving import solve_reduced
from ccg_core.interfaces.backend import Backend
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.rounding import bounded_product, gamma, sum_rounded_down, sum_rounded_up
from ccg_core.model.constraints import display_name
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, axis_of, opponent, role_of
from ccg_core.reading.arrays import read_mix
from ccg_core.reductions.payoff_scale import PayoffLevels
from ccg_core.reductions.to_saddle import reduce_constraints, reduce_game
from ccg_core.results.constraint_report import probabilities
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.responses import BestResponse, ConstraintCheck, Evaluation


def best_response(
    game: Game, player: str, against: ArrayLike, backend: str | Backend = "auto", tolerance: float = DEFAULT_TOLERANCE
) -> BestResponse:
    """Find a player's best feasible strategy against a given mix, and prove it.

    Parameters
    ----------
    game : Game
    player : str
        The player who responds: "row", "column" or their name.
    against : array_like or dict
        The other player's mix, which need not be feasible. One with labels is matched by name.
    backend, tolerance
        As in `solve`.

    Returns
    -------
    BestResponse

    Raises
    ------
    InvalidGameError
        If the mix does not fit the game, or the player has a joint constraint.
    InfeasibleGameError, NotCertifiedError
        As for `solve`.

    Examples
    --------
    >>> game = Game([[5, -1], [-2, 3]], [ActionBounds(upper=0.75)])
    >>> round(best_response(game, "row", against=[1, 0]).value, 4)
    3.25
    """
    axis = axis_of(player := role_of(player, require_game(game)._names))
    mix = mix_of(game, opponent(player), against)
    # A large common offset would cost the gains their digits. A sparse payoff has none.
    centre = PayoffLevels(game._payoff).median if isinstance(game._payoff, np.ndarray) else 0.0
    centred = game._payoff - centre if centre else game._payoff
    gains, errors = bounded_product(centred.T if axis else centred, mix)
    constraints = [(), game.column_constraints] if axis else [game.row_constraints, ()]
    reply = Game(np.expand_dims(gains, 1 - axis), *constraints)
    errors += gamma(len(mix)) * np.abs(gains)  # the weights' sum is 1 only to rounding
    errors[abs(centred).sum(axis=1 - axis) == 0] = 0
    # Near a saddle point the gains are all but equal, so the whole game's payoffs set the scale.
    reduced = replace(reduce_game(reply), levels=PayoffLevels(centred), payoff_errors=np.expand_dims(errors, 1 - axis))
    found = solve_reduced(reduced, backend, Settings(tolerance))
    proof = found.certificate
    proof = replace(proof, lower=sum_rounded_down(centre, proof.lower), upper=sum_rounded_up(centre, proof.upper))
    return BestResponse(found._strategies[player], centre + found.value, proof, _player=PlayerNames.of(game, player))


def evaluate(
    game: Game,
    row_strategy: ArrayLike,
    column_strategy: ArrayLike,
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
) -> Evaluation:
    """Measure how far any pair of mixes is from being feasible, and from being a saddle point.

    Parameters
    ----------
    game : Game
    row_strategy, column_strategy : array_like or dict
        Those with labels are matched by name.
    backend, tolerance
        As in `solve`.

    Returns
    -------
    Evaluation

    Raises
    ------
    InvalidGameError
        If a mix does not fit the game, or the game has a joint constraint.
    InfeasibleGameError, NotCertifiedError
        As for `solve`, from either player's best response.

    Examples
    --------
    >>> round(evaluate(Game([[1, 0], [0, 1]]), [0.75, 0.25], [0.5, 0.5]).exploitability, 4)
    0.25
    """
    x, y = mix_of(require_game(game), "row", row_strategy), mix_of(game, "column", column_strategy)
    responses = best_response(game, "row", y, backend, tolerance), best_response(game, "column", x, backend, tolerance)
    checks, worst = [], 0.0
    for player, mix in zip(PLAYERS, (x, y), strict=True):
        constraints = game.constraints(player)
        side = reduce_constraints(constraints, len(mix))
        standing = standing_of(side, mix)
        worst = max(worst, standing.violation)
        allowed = tolerance * np.abs(side.units) * (side.set.magnitudes @ mix) + 4 * EPSILON * np.abs(side.bounds)
        for k, probability in enumerate(probabilities(constraints, side, standing)):
            slacks = standing.slacks[side.rows_of[k]]
            slack, holds = float(slacks.min()), bool((slacks >= -allowed[side.rows_of[k]]).all())
            checks.append(ConstraintCheck(player, display_name(constraints[k], k), slack, probability, holds))
    return Evaluation(float(x @ game._payoff @ y), *responses, worst, tuple(checks))


def mix_of(game: Game, player: str, given: ArrayLike) -> Array:
    """The player's mix as the user gave it, checked."""
    return read_mix(given, f"the {player} strategy", game.shape[axis_of(player)], game._labels[player])

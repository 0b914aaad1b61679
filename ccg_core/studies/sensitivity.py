"""Derivatives of the value, from the multipliers (the envelope theorem)."""

from __future__ import annotations

import numpy as np

from ccg_core.errors import InvalidGameError, NotCertifiedError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import Constraint
from ccg_core.model.game import Game, require_game
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.sensitivities import ConstraintSensitivity, Sensitivities
from ccg_core.studies.verification import proof_from


def sensitivities(game: Game, equilibrium: Equilibrium) -> Sensitivities:
    """Return the derivatives of the value with respect to each payoff and each constraint's data.

    They come from the equilibrium's multipliers. Where those or the strategies are not unique, the value has a kink,
    and they are one subgradient of many.

    Parameters
    ----------
    game : Game
    equilibrium : Equilibrium
        What `solve` returned for this game.

    Returns
    -------
    Sensitivities

    Raises
    ------
    InvalidGameError
        If the equilibrium is that of another game, or the game has a joint constraint.

    Examples
    --------
    >>> game = load_game("examples/patrol.yaml")
    >>> round(sensitivities(game, solve(game)).row_constraints[0].bound, 1)
    0.4
    """
    if not isinstance(equilibrium, Equilibrium):
        raise InvalidGameError(f"expected the Equilibrium that `solve` returns, not {brief(equilibrium)}")
    reduced = reduce_game(require_game(game))
    try:
        with np.errstate(all="ignore"):
            proof_from(reduced, equilibrium.to_dict())
    except (InvalidGameError, NotCertifiedError) as error:
        raise InvalidGameError(
            f"the equilibrium is that of another game; solve this one first ({str(error).rstrip('.')})"
        ) from None
    x, y = equilibrium.row_strategy, equilibrium.column_strategy
    sides = (
        (game.row_constraints, equilibrium.row_constraints, x),
        (game.column_constraints, equilibrium.column_constraints, y),
    )
    row, column = (
        tuple(_for_constraint(*pair, mix) for pair in zip(constraints, reports, strict=True))
        for constraints, reports, mix in sides
    )
    return Sensitivities((x, y), row, column, equilibrium.certificate.caveats, _at=equilibrium)


def _for_constraint(constraint: Constraint, report: ConstraintReport, mix: Array) -> ConstraintSensitivity:
    """Every change acts as a change of the bound would, so each is the shadow price times a rate."""
    price, tightening = report.shadow_price, constraint._tightening(mix)
    return ConstraintSensitivity(report.name, price, -price * mix, None if tightening is None else price * tightening)

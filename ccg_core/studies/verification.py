"""Checks a saved result again, with no solver and no repair."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Evidence, Measured, measure
from ccg_core.certificate.cuts import DualSolution
from ccg_core.certificate.feasibility import standing_of
from ccg_core.certificate.record import Certificate
from ccg_core.dispatch.settings import checked_tolerance
from ccg_core.errors import InvalidGameError, NotCertifiedError, brief, located
from ccg_core.formats.disk import PathLike
from ccg_core.formats.documents.reading import require_version
from ccg_core.formats.result_files import read_result, result_field, result_number
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import Pair, axis_of, sign_of
from ccg_core.reading.values import as_array
from ccg_core.reductions.to_saddle import ReducedGame, reduce_game
from ccg_core.results.equilibrium import RESULT_VERSION, Equilibrium
from ccg_core.studies.stated_figures import check_figures
from ccg_core.uncertainty.sets import Cuts, UncertaintySet


def verify(
    game: Game, result: Equilibrium | Mapping[str, Any] | PathLike, tolerance: float | None = None
) -> Certificate:
    """Check a result again from its strategies and multipliers, without a solver.

    The certificate is computed afresh, and every figure that the result states is compared with it. With joint
    constraints the bounds and the shadow prices cannot be rechecked without a solver, and a caveat says so.

    Parameters
    ----------
    game : Game
        The game that the result claims to solve.
    result : Equilibrium, dict or path
        An equilibrium, its `to_dict()`, or a file that `save_result` wrote.
    tolerance : float, optional
        As in `solve`. By default it is the one that the result records.

    Returns
    -------
    Certificate
        The recomputed certificate, which is always certified.

    Raises
    ------
    NotCertifiedError
        Unless the strategies and multipliers prove every figure that the result states.
    InvalidGameError
        If the result cannot be read, is not that of a solved game, or has other numbers of actions or constraints
        than this game.

    Examples
    --------
    >>> game = Game([[5, -1], [-2, 3]])
    >>> result = solve(game).to_dict()
    >>> verify(game, result).certified
    True
    >>> try:
    ...     verify(game, result | {"value": 2.0})
    ... except NotCertifiedError:
    ...     print("refused")
    refused
    """
    require_game(game)
    data = result.to_dict() if isinstance(result, Equilibrium) else result
    data = data if isinstance(data, Mapping) else read_result(data)
    with located("result"), np.errstate(all="ignore"):
        if method := game._method:
            proof: Certificate = method.verify(game, data, tolerance)
            return proof
        measured = proof_from(reduced := reduce_game(game), data, tolerance)
        check_figures(reduced, measured, data)
    return measured.certificate


def proof_from(reduced: ReducedGame, data: Mapping[str, Any], tolerance: float | None = None) -> Measured:
    """What a result's strategies and multipliers prove of this game. Raises NotCertifiedError if too little."""
    tolerance = tolerance_for(data, tolerance)
    measured = measure(reduced, Pair.of(lambda player: _evidence(reduced, data, player)), tolerance)
    if not measured.certificate.certified:
        raise NotCertifiedError(f"The result does not hold for this game: {measured.certificate.shortcoming}.")
    return measured


def tolerance_for(data: Mapping[str, Any], tolerance: float | None) -> float:
    """The one given, or else the result's own, once it is clear that this is the result of a solved game."""
    if (status := result_field(data, "status")) != "solved":
        raise InvalidGameError(f"its status is {brief(status)}; only a solved game has a certificate to check")
    require_version(data.get("version", RESULT_VERSION), RESULT_VERSION)
    recorded = result_field(data, "certificate")
    return checked_tolerance(result_field(recorded, "tolerance") if tolerance is None else tolerance)


def stated_side(game: Game, data: Mapping[str, Any], player: str) -> tuple[Array, list[Any]]:
    """The player's mix and the reports on their constraints, as the result states them."""
    reports, count = result_field(data, f"{player}_constraints"), len(game.constraints(player))
    if not isinstance(reports, list) or len(reports) != count:
        raise InvalidGameError(f"it is for another game: here the {player} player has {count} constraints")
    return stated_mix(game, data, player), reports


def stated_mix(game: Game, data: Mapping[str, Any], player: str) -> Array:
    mix = as_array(result_field(data, f"{player}_strategy"), f"{player}_strategy", 1)
    if len(mix) != (size := game.shape[axis_of(player)]):
        raise InvalidGameError(f"it is for another game: here the {player} player has {size} actions")
    if mix.min() < 0 or abs(mix.sum() - 1) > 1e-13:
        raise NotCertifiedError(
            f"The result's {player} strategy is not a mix: its weights sum to {mix.sum():.15g}, from {mix.min():g} up."
        )
    return mix


def _evidence(reduced: ReducedGame, data: Mapping[str, Any], player: str) -> Evidence:
    """The player's mix and multipliers. This undoes `report_constraints`."""
    side, (mix, reports) = reduced.sides[player], stated_side(reduced.game, data, player)
    strategies = side.set
    prices, shifts, cuts = np.zeros(strategies.count), np.zeros((strategies.cones, strategies.size)), {}
    for k, (report, rows) in enumerate(zip(reports, side.rows_of, strict=True)):
        with located(f"{player}_constraints, entry {k + 1}"):
            prices[rows] = _prices(report, len(rows))
            shift = as_array(result_field(report, "adverse_shift"), "adverse_shift", 1)
            if len(shift) != strategies.size:
                raise InvalidGameError(f"adverse_shift has {len(shift)} entries, not {strategies.size}")
            if (first := int(rows[0])) < strategies.cones:
                shifts[rows] = _shifts(report["rows"], (len(rows), strategies.size)) if "rows" in report else shift
            if first in strategies.uncertain and "cuts" in report:
                cuts[first] = _cuts(report["cuts"], strategies.uncertain[first].uncertainty)
    return Evidence(standing_of(side, mix), DualSolution.from_statement(side, sign_of(player) * prices, shifts, cuts))


def _shifts(stated: Any, shape: tuple[int, int]) -> Array:
    shifts = as_array(result_field(stated, "adverse_shifts"), "adverse_shifts", 2)
    if shifts.shape != shape:
        raise InvalidGameError(f"adverse_shifts has the shape {shifts.shape}, not {shape}")
    return shifts


def _cuts(stated: Any, uncertainty: UncertaintySet) -> Cuts:
    weights = as_array(result_field(stated, "weights"), "weights", 1)
    cuts = Cuts(weights, as_array(stated["mixes"], "mixes", 2) if "mixes" in stated else None)
    if not uncertainty.valid(cuts):
        raise NotCertifiedError("The result states cuts that this game's constraint does not allow.")
    return cuts


def _prices(report: Any, rows: int) -> Array | float:
    result_field(report, "shadow_price")  # a report with rows needs it too
    if rows == 1 and "rows" not in report:
        return result_number(report, "shadow_price")
    prices = as_array(result_field(result_field(report, "rows"), "shadow_prices"), "shadow_prices", 1)
    if len(prices) != rows:
        raise InvalidGameError(f"it is for another game: here the constraint has {rows} rows, not {len(prices)}")
    return prices

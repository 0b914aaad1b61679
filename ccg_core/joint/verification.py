"""Checks a saved result of a game with joint constraints, as far as that goes without a solver."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.certificate import caveats
from ccg_core.certificate.centring import CentredPayoff
from ccg_core.certificate.feasibility import Standing, standing_of
from ccg_core.certificate.record import UNCHECKED_BOUNDS, Certificate
from ccg_core.errors import NotCertifiedError
from ccg_core.formats.result_files import result_field
from ccg_core.joint.reports import joint_reports
from ccg_core.joint.side import JointSet
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.reading.values import as_array, as_number
from ccg_core.reductions.to_saddle import ReducedGame, reduce_rows
from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.studies.stated_figures import refuse
from ccg_core.studies.verification import stated_mix, stated_side, tolerance_for

_AGREEMENT = 1e-7


def verify_joint(game: Game, data: Mapping[str, Any], tolerance: float | None) -> Certificate:
    """The stated bounds, with a caveat, if the strategies are feasible and all that follows from them is true."""
    reduced = reduce_rows(game)
    if bracket := data.get("bracket"):
        for player in PLAYERS:
            _feasible(reduced, player, stated_mix(game, bracket, player))
        raise NotCertifiedError(
            "Both strategies meet their constraints, but the result is no saddle point. "
            "Rechecking what they secure needs a solver, so solve the game again."
        )
    tolerance = tolerance_for(data, tolerance)
    stated = Pair.of(lambda player: stated_side(game, data, player))
    checked = Pair.of(lambda player: _feasible(reduced, player, stated[player][0]))
    x, y = (standing.mix for _, standing in checked)
    payoff, assumed = CentredPayoff(reduced, x, y), []
    lower, upper, gap = (as_number(result_field(data["certificate"], key), key) for key in ("lower", "upper", "gap"))
    proof = Certificate(lower, upper, gap, max(own.violation for _, own in checked), payoff.scale, tolerance)

    for player in PLAYERS:
        side, standing = checked[player]
        if data.get(f"{player}_actions") not in (None, list(game.actions(player))):
            refuse(f"the {player} actions", data[f"{player}_actions"], list(game.actions(player)))
        terms = np.abs(side.convex.units) * (side.convex.set.magnitudes @ standing.mix)
        reports = joint_reports(reduced, player, side, standing, None, proof)
        for report, own, rows in zip(reports, stated[player][1], side.convex.rows_of, strict=True):
            _check_report(f"the {player} player's {report.name!r}", report, own, float(terms[rows].max()))
        assumed += caveats.unproven_inequalities(reduced, player, standing)

    value, earned = as_number(result_field(data, "value"), "value"), payoff.centre + float(x @ payoff.gains("row", y))
    last_places = 8 * EPSILON * max(abs(lower), abs(upper), payoff.scale)
    if abs(value - earned) > last_places + 1e-9 * payoff.scale:
        refuse("the value", value, earned)
    if not lower <= value <= upper or abs(gap - (upper - lower)) > last_places or not proof.certified:
        raise NotCertifiedError(
            f"The result's bounds [{lower:.12g}, {upper:.12g}] do not fit its value, gap and tolerance."
        )
    return replace(proof, caveats=(UNCHECKED_BOUNDS, *assumed, *caveats.premises(game)))


def _feasible(reduced: ReducedGame, player: str, mix: Array) -> tuple[JointSet, Standing]:
    side = JointSet(reduced.game.constraints(player), len(mix), reduced.sides[player])
    if not side.holds(standing := standing_of(side.convex, mix)):
        raise NotCertifiedError(f"The result's {player} strategy does not meet that player's constraints.")
    return side, standing


def _check_report(whose: str, report: ConstraintReport, stated: Any, terms: float) -> None:
    def check(key: str, source: Any, true: float | Array | None, within: float) -> None:
        given = result_field(source, key)
        if true is None or given is None:
            agrees = true is given
        else:
            figures = as_array(np.atleast_1d(given).tolist(), key, 1)
            agrees = len(figures) == np.size(true) and bool(np.abs(figures - true).max() <= within)
        if not agrees:
            refuse(f"{key!r} of {whose}", given, np.asarray(true).tolist())

    if result_field(stated, "name") != report.name:
        refuse(f"the name of {whose}", stated["name"], report.name)
    check("confidence", stated, report.confidence, 0.0)
    check("probability", stated, report.probability, _AGREEMENT)
    check("slack", stated, report.slack, _AGREEMENT * terms)
    if rows := report.rows:
        check("slacks", result_field(stated, "rows"), rows.slacks, _AGREEMENT * terms)
    if rows and rows.probabilities is not None:
        check("probabilities", stated["rows"], rows.probabilities, _AGREEMENT)
        check("risk_shares", stated["rows"], rows.risk_shares, _AGREEMENT)

"""Compares the figures that a result states with those that its strategies and multipliers prove."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ccg_core.certificate.bounds import ROUND_TRIP, Evidence, Measured
from ccg_core.certificate.centring import CentredPayoff
from ccg_core.certificate.cuts import DualSolution, directions_behind
from ccg_core.certificate.record import Certificate, interval_text
from ccg_core.dispatch.settings import checked_tolerance
from ccg_core.errors import NotCertifiedError, brief
from ccg_core.formats.result_files import result_field
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.model.players import PLAYERS
from ccg_core.reading.values import as_number
from ccg_core.reductions.to_saddle import ReducedGame, ScaledSet
from ccg_core.results.constraint_report import (
    ConstraintReport,
    RowReports,
    readings_up_to_rounding,
    report_constraints,
)

# How far two computations of one figure may differ, relative to its terms.
_AGREEMENT = 1e-9
_PROBABILITY_AGREEMENT = 1e-7
_PROBABILITY_AGREEMENT_IGNORING_ROUNDING = 1e-5
_SHIFT_AGREEMENT = 1e-4


def check_figures(reduced: ReducedGame, measured: Measured, data: Mapping[str, Any]) -> None:
    """Raises NotCertifiedError for the first figure that is false.

    A result with no `caveats` key comes from release 0.1.0, which ignored rounding. It is judged in the same way.
    """
    stated = data["certificate"]
    _check_bounds(measured, as_number(result_field(data, "value"), "value"), stated)
    _check_certificate(reduced, measured, stated)
    proof = replace(
        measured.certificate, tolerance=checked_tolerance(stated.get("tolerance", measured.certificate.tolerance))
    )
    for player in PLAYERS:
        labels, actions = data.get(f"{player}_actions"), reduced.game.actions(player)
        if labels is not None and labels != list(actions):
            refuse(f"the {player} actions", labels, list(actions))
        _check_reports(reduced, player, measured.evidence[player], proof, data)


def _check_bounds(measured: Measured, value: float, stated: Mapping[str, Any]) -> None:
    proof = measured.certificate
    lower, upper = (as_number(result_field(stated, key), key) for key in ("lower", "upper"))
    last_places = 4 * EPSILON * max(abs(lower), abs(upper), proof.scale)
    leeway = _leeway(measured, stated) + last_places
    proven = f"the proven bounds are {interval_text(proof.lower, proof.upper, 12)}"
    if not proof.lower - leeway <= value <= proof.upper + leeway:
        raise NotCertifiedError(f"The result states the value {value:.12g}, but {proven}.")
    if lower > proof.lower + leeway or upper < proof.upper - leeway or not lower <= value <= upper:
        raise NotCertifiedError(f"The result states the bounds [{lower:.12g}, {upper:.12g}], but {proven}.")
    if "gap" in stated:
        gap = as_number(stated["gap"], "gap")
        if not (abs(gap - (upper - lower)) <= last_places and gap >= proof.gap - 2 * _leeway(measured, stated)):
            refuse("the gap", gap, upper - lower)


def _leeway(measured: Measured, stated: Mapping[str, Any]) -> float:
    """The multipliers are rebuilt from prices and shifts, so the bounds come out the same only up to rounding."""
    proof = measured.certificate
    allowed = proof.tolerance * proof.scale
    return min(ROUND_TRIP * measured.rounding + (1e-6 if "caveats" in stated else 1.0) * allowed, allowed)


def _check_certificate(reduced: ReducedGame, measured: Measured, stated: Mapping[str, Any]) -> None:
    proof = measured.certificate
    if "violation" in stated and not 0 <= as_number(stated["violation"], "violation") <= ROUNDING:
        refuse("the violation", stated["violation"], proof.violation)
    if "scale" in stated:
        # A value midway between two payoffs may have had either as its centre.
        x, y = (own.standing.mix for own in measured.evidence)
        centres = {reduced.levels.nearest(measured.value + shift * proof.tolerance * proof.scale) for shift in (-1, 1)}
        scales = [proof.scale, *(CentredPayoff(reduced, x, y, centre).scale for centre in centres)]
        if not any(math.isclose(as_number(stated["scale"], "scale"), scale, rel_tol=_AGREEMENT) for scale in scales):
            refuse("the scale", stated["scale"], proof.scale)
    if {"gap", "tolerance"} <= stated.keys():
        allowed = checked_tolerance(stated["tolerance"]) * stated.get("scale", proof.scale)
        if stated["gap"] > allowed:
            raise NotCertifiedError(f"The result states the gap {stated['gap']:.2g}, but its tolerance allows less.")
    # At another tolerance than the result's own, more or less may have to be assumed.
    if "caveats" in stated and proof.tolerance == stated.get("tolerance"):
        caveats = stated["caveats"]
        if proof.caveats and not caveats:
            raise NotCertifiedError(f"The result states no caveats, but it needs this one: {proof.caveats[0]}")
        if not isinstance(caveats, list | tuple) or _gist(caveats) != _gist(proof.caveats):
            refuse("the caveats", caveats, list(proof.caveats))


def _gist(caveats: Sequence[Any]) -> set[str]:
    """Without the figures in brackets, which are rounding noise."""
    return {re.sub(r" \(.*?\)", "", str(caveat)) for caveat in caveats}


def _check_reports(
    reduced: ReducedGame, player: str, evidence: Evidence, proof: Certificate, data: Mapping[str, Any]
) -> None:
    constraints, side, standing = reduced.game.constraints(player), reduced.sides[player], evidence.standing
    # Whether a constraint binds is a judgement, which may go either way near its threshold.
    reports, lax_reports = (
        report_constraints(
            reduced, player, evidence, replace(proof, tolerance=t * proof.tolerance, scale=proof.scale / t)
        )
        for t in (0.5, 2)
    )
    units = np.abs(side.units)
    terms = units * (side.set.magnitudes @ standing.mix)
    factor_margins, (met, *readings) = side.set.margins(standing.mix), readings_up_to_rounding(side, standing)
    stated_reports = data[f"{player}_constraints"]
    _check_multipliers(side, player, evidence.dual, reports, stated_reports)

    for k, (report, stated, rows) in enumerate(zip(reports, stated_reports, side.rows_of, strict=True)):
        slacks, chances, binding = [report.slack], [report.probability], [report.binding, lax_reports[k].binding]
        # Near 1 it is the risk that must agree.
        within = min(_PROBABILITY_AGREEMENT, 1e-4 * (1 - (report.probability or 0))) + 2 * EPSILON
        if "caveats" not in data["certificate"]:
            within = _PROBABILITY_AGREEMENT_IGNORING_ROUNDING
            slacks.append((units * factor_margins)[rows].min())
            if met[rows].all():
                chances.append(constraints[k]._probability(standing.mix, *(each[rows] for each in readings)))
            binding += [True, False] if factor_margins[rows].min() ** 2 <= 2 * proof.tolerance else []
        prices = np.abs(report.rows.shadow_prices).sum() if report.rows else 0.0
        agreements = {
            "name": stated.get("name") == report.name,
            "confidence": stated.get("confidence") == report.confidence,
            "slack": _near(stated.get("slack"), slacks, _AGREEMENT * terms[rows[standing.slacks[rows].argmin()]]),
            "probability": _near(stated.get("probability"), chances, within),
            "binding": isinstance(stated.get("binding"), bool) and stated["binding"] in binding,
            "shadow_price": not report.rows
            or _near(stated["shadow_price"], [report.shadow_price], _AGREEMENT * prices),
        }
        whose = f"the {player} player's {report.name!r}"
        for key, agrees in agreements.items():
            if key in stated and not agrees:
                refuse(f"{key!r} of {whose}", stated[key], getattr(report, key))
        if "rows" in stated:
            _check_rows(whose, stated["rows"], report.rows, lax_reports[k].rows, terms[rows])


def _check_rows(whose: str, stated: Any, rows: RowReports | None, lax_rows: RowReports | None, terms: Array) -> None:
    if rows is None or lax_rows is None:
        refuse(f"the rows of {whose}", stated, None)
    keys = ("names", "slacks", "binding", "shadow_prices")
    figures = {key: list(values) if isinstance(values := result_field(stated, key), list) else [] for key in keys}
    for key, values in figures.items():
        if len(values) != len(rows.names):
            refuse(f"{key!r} of {whose}", values, rows.to_dict()[key])
    for i, (name, slack, binds) in enumerate(zip(figures["names"], figures["slacks"], figures["binding"], strict=True)):
        if name != rows.names[i]:
            refuse(f"a row of {whose}", name, rows.names[i])
        if not _near(slack, [rows.slacks[i]], _AGREEMENT * terms[i]):
            refuse(f"the slack of {name} in {whose}", slack, float(rows.slacks[i]))
        if not isinstance(binds, bool) or binds not in (rows.binding[i], lax_rows.binding[i]):
            refuse(f"'binding' of {name} in {whose}", binds, bool(rows.binding[i]))


def _check_multipliers(
    side: ScaledSet, player: str, dual: DualSolution, reports: Sequence[ConstraintReport], stated: Sequence[Any]
) -> None:
    """The proof would survive a false price or shift that it had to cut back, if that constraint is loose."""
    strategies, (prices, shifts) = side.set, dual.statement()
    possible, sizes = strategies.spread.pulls(directions_behind(side, shifts)), strategies.vertex_spreads.copy()
    for k in strategies.uncertain:
        possible[k] = dual.cut().shifts[k] / abs(side.units[k])
        sizes[k] += np.abs(possible[k])
    allowed = np.abs(possible - shifts / side.units[: len(shifts), None]) <= _SHIFT_AGREEMENT * sizes
    wrong_sign = (prices * side.units > 0) & ~strategies.equality
    for report, own, rows in zip(reports, stated, side.rows_of, strict=True):
        whose = f"The result gives the {player} player's {report.name!r}"
        if wrong_sign[rows].any():
            price = report.rows.shadow_prices[wrong_sign[rows]][0] if report.rows else report.shadow_price
            raise NotCertifiedError(f"{whose} a shadow price of the wrong sign, {price:.6g}.")
        own_shift = np.array_equal(own["adverse_shift"], report.adverse_shift)
        if not (own_shift and allowed[rows[rows < len(shifts)]].all()):
            raise NotCertifiedError(f"{whose} an adverse shift that its data do not allow.")


def _near(stated: Any, figures: list[Any], within: float) -> bool:
    """A probability may be left out, since a law need not give one."""
    if stated is None or isinstance(stated, bool) or not isinstance(stated, int | float):
        return stated is None and None in figures
    return any(figure is not None and abs(stated - figure) <= within for figure in figures)


def refuse(what: str, stated: object, proven: object) -> NoReturn:
    raise NotCertifiedError(f"The result states {what} as {brief(stated)}, but for this game it is {brief(proven)}.")

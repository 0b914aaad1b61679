"""How each constraint fares at a mix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Evidence
from ccg_core.certificate.feasibility import Standing
from ccg_core.certificate.record import Certificate
from ccg_core.linalg.arrays import Array, Mask, frozen
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.model.constraints import Constraint, display_name
from ccg_core.model.players import sign_of
from ccg_core.reading.labels import Labels
from ccg_core.reductions.to_saddle import ReducedGame, ScaledSet
from ccg_core.results.tabular import public_fields
from ccg_core.uncertainty.sets import Cuts


@dataclass(frozen=True, eq=False)
class RowReports:
    """The figures for each row of a constraint that has several.

    `ActionBounds` has its lower bounds and then its upper ones. `LinearSystem` has the rows of its matrix,
    `RobustChanceConstraint` each pair of a mean and a matrix, and `JointConstraint` its members.

    Attributes
    ----------
    names : tuple of str
    slacks, binding, shadow_prices : ndarray
        As in `ConstraintReport`.
    adverse_shifts : ndarray or None
        For a robust constraint, the adverse shift of each row.
    probabilities, risk_shares : ndarray or None
        For a joint constraint, the probability that each member holds, and its share of the joint risk.

    Examples
    --------
    >>> rows = solve(Game([[3], [1]], [ActionBounds(upper=0.75)])).row_constraints[0].rows
    >>> rows.names, rows.binding.tolist()
    (('upper bound on 1', 'upper bound on 2'), [True, False])
    """

    names: Labels
    slacks: Array
    binding: Mask
    shadow_prices: Array
    adverse_shifts: Array | None = None
    probabilities: Array | None = None
    risk_shares: Array | None = None
    _confidences: tuple[float | None, ...] = field(default=(), repr=False)  # the members' own

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        present = {key: value for key, value in public_fields(self).items() if value is not None}
        return {key: list(value) if key == "names" else value.tolist() for key, value in present.items()}


@dataclass(frozen=True, eq=False)
class ConstraintReport:
    """How one constraint fares at an equilibrium.

    A constraint with several rows has their least slack, binds if any of them does, and has the sum of their shadow
    prices and the adverse shift of the dearest.

    Attributes
    ----------
    name : str
    slack : float
        How far the bound could be tightened before the mix breaks it, in the constraint's own units.
    binding : bool
        Whether the slack is zero within the tolerance.
    probability : float or None
        The probability that the constraint holds. For a set of laws it is the least, and it is None if the law
        cannot say.
    confidence : float or None
        The probability that was required.
    shadow_price : float
        The derivative of the game's value with respect to the bound.
    adverse_shift : ndarray
        The constraint allows for all coefficients in a set round their mean. This is the worst of them for the mix,
        less the mean. Together with the shadow price it forms the constraint's dual variable.
    rows : RowReports or None
        The figures for each row, if the constraint has several.
    cuts : object or None
        On scenarios, `cuts.weights` holds each scenario's weight in the worst tail. For a plugin's kind, the weights
        belong to the worst coefficients at the mixes `cuts.mixes`.

    Examples
    --------
    >>> cost = LinearConstraint(coefficients=[4, 0], sense="<=", bound=1)
    >>> report = solve(Game([[3], [1]], [cost])).row_constraints[0]
    >>> report.binding, round(report.shadow_price, 4)
    (True, 0.5)
    """

    name: str
    slack: float
    binding: bool
    probability: float | None
    confidence: float | None
    shadow_price: float
    adverse_shift: Array = field(repr=False)
    rows: RowReports | None = field(default=None, repr=False)
    cuts: Cuts | None = field(default=None, repr=False)
    _negligible_slacks: Array | float = field(default=0.0, repr=False)  # for each row: within the tolerance
    _limits_tail_mean: bool = field(default=False, repr=False)

    def record(self) -> dict[str, Any]:
        """One flat row of a table."""
        return {
            key: value for key, value in public_fields(self).items() if key not in ("adverse_shift", "rows", "cuts")
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        parts = {key: part.to_dict() for key, part in (("rows", self.rows), ("cuts", self.cuts)) if part}
        return {**self.record(), "adverse_shift": self.adverse_shift.tolist(), **parts}


def report_constraints(
    reduced: ReducedGame, player: str, evidence: Evidence, proof: Certificate
) -> tuple[ConstraintReport, ...]:
    constraints, side, standing = reduced.game.constraints(player), reduced.sides[player], evidence.standing
    if not constraints:
        return ()
    gains, shifts = evidence.dual.statement()
    prices, shifts, no_shift = sign_of(player) * gains + 0.0, frozen(shifts), frozen(np.zeros(side.set.size))
    # Solvers leave slack times price small, and the smaller of the two, against its own scale, is the true zero.
    terms = abs(side.offsets) @ standing.mix + side.safety * standing.deviations
    shares = standing.slacks / np.where(terms > 0, terms, 1)
    priced = np.abs(evidence.dual.heads) * (terms / np.abs(side.units)) > shares * proof.scale
    binding = (shares <= proof.tolerance) | ((shares**2 <= proof.tolerance) & priced)

    actions, reports = reduced.game.actions(player), []
    for k, (constraint, chance) in enumerate(zip(constraints, probabilities(constraints, side, standing), strict=True)):
        own, rows = side.rows_of[k], None
        slack, binds, price = float(standing.slacks[own[0]]), bool(binding[own[0]]), float(prices[own[0]])
        if names := constraint._row_names(actions):
            figures = frozen(standing.slacks[own]), frozen(binding[own]), frozen(prices[own])
            rows = RowReports(names, *figures, frozen(shifts[own]) if own[0] < len(shifts) else None)
            slack, binds, price = float(rows.slacks.min()), bool(rows.binding.any()), float(rows.shadow_prices.sum())
        shift = shifts[own[np.abs(prices[own]).argmax()]] if own[0] < len(shifts) else no_shift
        name, cuts = display_name(constraint, k), evidence.dual.multipliers.cuts.get(own[0])
        details = shift, rows, cuts, proof.tolerance * terms[own], constraint._limits_tail_mean
        reports.append(ConstraintReport(name, slack, binds, chance, constraint._confidence, price, *details))
    return tuple(reports)


def probabilities(constraints: Sequence[Constraint], side: ScaledSet, standing: Standing) -> list[float | None]:
    """The probability that each constraint holds."""
    leads, deviations = readings(side, standing)
    return [
        constraint._probability(standing.mix, leads[rows], deviations[rows])
        for constraint, rows in zip(constraints, side.rows_of, strict=True)
    ]


def readings(side: ScaledSet, standing: Standing) -> tuple[Array, Array]:
    """Each row's lead and deviation. One that is met up to rounding is read as the caveats say."""
    leads, deviations = np.where(side.set.equality, -np.abs(standing.leads), standing.leads), standing.deviations
    if (doubtful := side.set.equality | ~standing.proven).any():
        met, lax_leads, lax_deviations = readings_up_to_rounding(side, standing)
        leads, deviations = np.where(doubtful & met, (lax_leads, lax_deviations), (leads, deviations))
    return leads, deviations


def readings_up_to_rounding(side: ScaledSet, standing: Standing) -> tuple[Mask, Array, Array]:
    """Which rows are met if rounding is ignored, and each one's lead and deviation then."""
    strategies, mix, units = side.set, standing.mix, np.abs(side.units)
    noises = 2 * ROUNDING * (strategies.magnitudes @ mix) * units
    deviations = np.zeros(strategies.count)
    deviations[: strategies.cones] = [math.hypot(*v.root.transpose_times(mix).tolist()) for v in side.variances]
    deviations[list(strategies.uncertain)] = standing.deviations[list(strategies.uncertain)]
    # At a cone's tip both are rounding noise, and so is their ratio.
    certain = (deviations == 0) | (np.maximum(deviations, np.abs(standing.leads)) <= 1e4 * noises)
    met = strategies.margins(mix) * units >= -noises
    return met, np.where(certain, 0.0, standing.leads), np.where(certain, 0.0, deviations)

"""How each constraint fares, with the risk of a joint one shared out among its members."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ccg_core.certificate.bounds import Evidence
from ccg_core.certificate.cuts import DualSolution
from ccg_core.certificate.feasibility import Standing
from ccg_core.certificate.record import Certificate
from ccg_core.joint.budget import BudgetedConstraint, margins_of
from ccg_core.joint.local import Play
from ccg_core.joint.side import JointSet
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.players import sign_of
from ccg_core.reductions.to_saddle import ReducedGame
from ccg_core.results.constraint_report import ConstraintReport, RowReports, readings, report_constraints


def joint_reports(
    reduced: ReducedGame, player: str, side: JointSet, standing: Standing, play: Play | None, proof: Certificate
) -> tuple[ConstraintReport, ...]:
    """The prices come from `play`, the answer to the local model at this mix. Without one they are 0."""
    multipliers, prices = side.convex.set.zero_multipliers(), np.zeros(side.convex.set.count)
    if play is not None:
        extension, rows = play.model.extension, side.rows
        multipliers = extension.multipliers(play.multipliers)
        if len(extension.new_rows):
            # A model's cone has its tail against its head, so both act on the room that is left.
            budgets = play.multipliers.heads[extension.new_rows] + play.multipliers.tails[extension.new_rows, 0]
            prices[rows] = (
                -sign_of(player) * budgets[side.group_of] * play.model.rates * np.sign(side.convex.units[rows])
            )
    reports = report_constraints(reduced, player, Evidence(standing, DualSolution(side.convex, multipliers)), proof)
    leads, deviations = readings(side.convex, standing)
    return tuple(
        _shared_out(constraint, report, leads[rows], deviations[rows], prices[rows], proof.tolerance)
        if isinstance(constraint, BudgetedConstraint)
        else report
        for constraint, report, rows in zip(side.constraints, reports, side.convex.rows_of, strict=True)
    )


def _shared_out(
    constraint: BudgetedConstraint,
    alone: ConstraintReport,
    leads: Array,
    deviations: Array,
    prices: Array,
    tolerance: float,
) -> ConstraintReport:
    """`alone` reports on the members' own cones. A member's slack is what it has with all the spare budget."""
    assert alone.rows is not None
    members, budget = constraint._members, constraint._budget
    costs = np.array(
        [member.cost(margin) for member, margin in zip(members, margins_of(leads, deviations), strict=True)]
    )
    spent = math.fsum(costs.tolist())
    margins = np.array(
        [member.margin(cost + budget.total - spent) for member, cost in zip(members, costs, strict=True)]
    )
    slacks = np.minimum(alone.rows.slacks, np.maximum(leads - margins * deviations, 0))
    shares = costs / (spent or 1.0)
    full = spent > 0 and spent >= budget.total * (1 - 10 * tolerance)
    binding = alone.rows.binding | (full & (shares > math.sqrt(tolerance)))
    chances = frozen(1 - np.array(list(map(budget.risk, costs))))
    prices = alone.rows.shadow_prices + prices
    figures = frozen(slacks), frozen(binding), frozen(prices), None, chances, frozen(shares)
    own = {name: promise._confidence for name, promise in constraint._promises().items()}
    rows = RowReports(alone.rows.names, *figures, tuple(map(own.get, alone.rows.names)))
    return replace(
        alone,
        slack=float(slacks.min()),
        binding=bool(binding.any()),
        shadow_price=float(prices.sum()),
        adverse_shift=frozen(np.zeros(len(alone.adverse_shift))),
        rows=rows,
    )

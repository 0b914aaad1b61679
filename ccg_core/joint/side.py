"""One player's set: the convex rows of all their constraints, and the budgets that some of those rows share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccg_core.certificate.feasibility import Standing
from ccg_core.joint.budget import BudgetedConstraint, Member, margins_of
from ccg_core.joint.envelope import CostCurve
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import ROUNDING, bounded_product, gamma
from ccg_core.linalg.variances import Variance
from ccg_core.model.constraints import Constraint
from ccg_core.reductions.to_saddle import ScaledSet, reduce_constraints
from ccg_core.results.constraint_report import readings_up_to_rounding

# A law's tail probability is taken to be right to this share.
TAIL_ACCURACY = 1e-12


@dataclass(frozen=True, eq=False)
class Risk:
    """A member that varies. It is the cone `row` of the convex set, and its lead is `offsets` @ x."""

    member: Member
    row: int
    group: int  # its joint constraint, counted among those that have such members
    offsets: Array
    curve: CostCurve

    @property
    def variance(self) -> Variance:
        return self.member.cone.variance


class JointSet:
    """Costs are given as shares of their budgets."""

    def __init__(self, constraints: Sequence[Constraint], size: int, convex: ScaledSet | None = None) -> None:
        self.constraints, self.size = constraints, size
        self.convex = convex = convex or reduce_constraints(constraints, size)
        self.risks: list[Risk] = []
        self.groups = 0
        for constraint, rows in zip(constraints, convex.rows_of, strict=True):
            # At confidence 1 there is nothing to share, and the cones say it all.
            if isinstance(constraint, BudgetedConstraint) and constraint._budget.total:
                varying = [pair for pair in zip(constraint._members, rows.tolist(), strict=True) if pair[0].safety]
                self.risks += [Risk(m, row, self.groups, convex.offsets.dense[row], CostCurve(m)) for m, row in varying]
                self.groups += bool(varying)
        self.group_of = np.array([risk.group for risk in self.risks], dtype=np.intp)
        self.rows = np.array([risk.row for risk in self.risks], dtype=np.intp)
        self.offsets = np.array([risk.offsets for risk in self.risks]).reshape(-1, size)

    def figures(self, mix: Array) -> tuple[Array, Array]:
        """Each risk's lead and deviation, as solvers see them."""
        return self.offsets @ mix, np.array(
            [math.hypot(*r.variance.root.transpose_times(mix).tolist()) for r in self.risks]
        )

    def costs(self, leads: Array, deviations: Array) -> Array:
        pairs = zip(self.risks, margins_of(leads, deviations), strict=True)
        return np.array([risk.member.cost(margin) / risk.member.budget.total for risk, margin in pairs])

    def spent(self, costs: Array) -> Array:
        """The sum for each budget."""
        return np.bincount(self.group_of, costs, self.groups).astype(float)

    def holds(self, standing: Standing) -> bool:
        """Whether the mix meets the convex rows, and is proven to keep within every budget."""
        if not standing.violation <= ROUNDING:
            return False
        if not self.risks:
            return True
        rows, mix = self.rows, standing.mix
        leads, errors = bounded_product(self.offsets, mix)
        leads = np.maximum(leads - errors - standing.reserves[rows], 0) * (1 - gamma())
        deviations = np.array([sum(risk.variance.sharp_deviation(mix)) for risk in self.risks])
        # A mix at a cone's tip is met only up to rounding, and is read as its caveat says.
        if (doubtful := ~standing.proven[rows]).any():
            deviations[doubtful & (readings_up_to_rounding(self.convex, standing)[2][rows] == 0)] = 0
        return bool((self.spent(self.costs(leads, deviations)) <= 1 - TAIL_ACCURACY).all())

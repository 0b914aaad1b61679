"""A joint constraint as a budget: its members' risks, each turned into a cost, may add up to so much."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints.base import Constraint
from ccg_core.model.constraints.parts import Cone
from ccg_core.model.safety import Safety


@dataclass(frozen=True)
class Budget:
    """Independent members cost -ln(1 - risk) each. Under unknown dependence the risks themselves add up."""

    confidence: float
    independent: bool

    @property
    def total(self) -> float:
        return self.cost(1 - self.confidence)

    def cost(self, risk: float) -> float:
        if not self.independent:
            return risk
        return -math.log1p(-risk) if risk < 1 else math.inf

    def risk(self, cost: float) -> float:
        return -math.expm1(-cost) if self.independent else min(cost, 1.0)


@dataclass(frozen=True, eq=False)
class Member:
    """Its `cone` is what it must meet even if it has the whole budget. It has no `safety` if nothing in it varies."""

    cone: Cone
    safety: Safety | None
    budget: Budget

    def cost(self, margin: float) -> float:
        """At a mean that is this many deviations on the right side of the bound."""
        if self.safety is None or math.isinf(margin):
            return 0.0 if margin >= 0 else self.budget.cost(1.0)
        return self.budget.cost(self.safety.risk(margin))

    def margin(self, cost: float) -> float:
        """The least that keeps within this cost and the member's own confidence."""
        level = 1 - max(self.budget.risk(cost), 1e-15)
        if self.safety is None or level <= self.safety.confidence:
            return self.cone.safety
        return self.safety.changed(level).factor


class BudgetedConstraint(Constraint):
    """What the method needs to know of a joint constraint."""

    _budget: Budget
    _members: tuple[Member, ...]

    def _rows(self, size: int) -> Sequence[Cone]:
        return [member.cone for member in self._members]

    @abstractmethod
    def _only(self, kept: Sequence[int]) -> Self:
        """With only these members."""

    def _probability(self, mix: Array, leads: Array, deviations: Array) -> float:
        costs = (
            member.cost(margin) for member, margin in zip(self._members, margins_of(leads, deviations), strict=True)
        )
        return 1 - self._budget.risk(math.fsum(costs))


def margins_of(leads: Array, deviations: Array) -> list[float]:
    """Each lead in deviations."""
    with np.errstate(all="ignore"):
        margins: list[float] = np.where(
            deviations > 0, leads / deviations, np.where(leads >= 0, np.inf, -np.inf)
        ).tolist()
    return margins

"""A convex set that holds every feasible mix within a box of leads and ratios, and the bounds that it proves.

Each risk gets two extra actions: s for its deviation and r for its cost. Every row but the cones s >= |F'x| says
by_lead * lead + constant - by_deviation * s + by_cost * r >= 0, and is true of the real deviation and cost.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.certificate.cuts import DualSolution
from ccg_core.certificate.projection import onto_simplex
from ccg_core.joint.effort import Effort
from ccg_core.joint.envelope import ZERO_RATIO, Envelope
from ccg_core.joint.side import JointSet
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import UNDERFLOW, gamma
from ccg_core.problems.solutions import ANSWERED
from ccg_core.problems.structured import Multipliers, StructuredProblem
from ccg_core.reductions.extra_actions import NewRows, extended, with_zeros
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.to_saddle import reduce_constraints

# Gains that are further out than this many units are cut off for the solver, though not for the proof.
_CLIP = 1e4
_ACCURACY_SHARE = 3e-4
# A set that is empty by less may be so only by the rounding of its data.
_EMPTY_BY = 1e-12


@dataclass(frozen=True, eq=False)
class Gains:
    """The most that each action gains against each of some replies. `unit` is the size of a telling difference."""

    most: Array
    unit: float

    def at(self, mix: Array) -> float:
        return float((mix @ self.most).min())


@dataclass(frozen=True)
class Range:
    """Of one risk: its lead, and the points of its curve between which its ratio lies."""

    low: float
    high: float
    least: int = ZERO_RATIO
    most: int = 0


@dataclass(frozen=True, eq=False)
class Lines:
    """One risk's rows, as the columns by_lead, constant, by_deviation and by_cost."""

    table: Array
    largest_deviation: float

    @classmethod
    def within(cls, limits: Range, envelope: Envelope, slopes: Array, largest_deviation: float) -> Lines:
        tilts, constants = envelope.chords(slopes, limits.low, limits.high)
        ratio, unit = float(envelope.ratios[-1]) * (1 + gamma(4)), limits.high or 1.0
        box = np.array([[1, -limits.low, 0, 0], [-1, limits.high, 0, 0], [1, 0, 1 / ratio, 0]])
        table = np.vstack(
            [np.column_stack([-tilts, -constants, slopes, np.ones(len(slopes))]), box / 2 ** round(math.log2(unit))]
        )
        return cls(table, min(largest_deviation, ratio * unit))


@dataclass(frozen=True, eq=False)
class Answer:
    """No feasible mix in the box gains more than `bound`. The solver's `mix` and `costs` are only its guess."""

    bound: float
    mix: Array | None = None
    costs: Array | None = None


class Relaxation:
    """With `floor`, it keeps only the mixes that gain at least so much against each reply."""

    def __init__(self, side: JointSet, lines: Sequence[Lines], floor: tuple[Gains, float] | None = None) -> None:
        self._side, self._lines, count, size = side, lines, len(side.risks), side.size
        self._kept = np.setdiff1d(np.arange(side.convex.set.count), side.rows).astype(np.intp)
        self._owners = owners = np.repeat(np.arange(count), [len(own.table) for own in lines])
        self._table = table = np.vstack([np.zeros((0, 4)), *(own.table for own in lines)])
        self._floors = np.zeros((0, size)) if floor is None else (floor[0].most.T - floor[1]) / floor[0].unit

        # The deviations can fill half of the block, and the costs a quarter.
        deviation_units = np.array([2 * count * own.largest_deviation for own in lines])
        self._cost_unit = 4.0 * side.groups
        deviations, costs = size + np.arange(count), size + count + np.arange(count)
        cones, rows = np.zeros((count, size + 2 * count + 1)), np.zeros((len(table), size + 2 * count + 1))
        cones[np.arange(count), deviations] = 2 * count
        rows[:, :size] = table[:, :1] * side.offsets[owners] + table[:, 1:2]
        rows[np.arange(len(rows)), deviations[owners]] = -table[:, 2] * deviation_units[owners]
        rows[np.arange(len(rows)), costs[owners]] = table[:, 3] * self._cost_unit
        budgets = np.pad(np.ones((side.groups, size)), ((0, 0), (0, 2 * count + 1)))
        budgets[side.group_of, costs] = -self._cost_unit
        floors = with_zeros(self._floors.clip(-_CLIP, _CLIP), 0, 2 * count + 1)
        new = NewRows(
            np.vstack([cones, rows, floors, budgets]),
            factors=[risk.variance.root for risk in side.risks],
            weights=[1 / own.largest_deviation for own in lines],
        )
        self._extension = extended(side.convex.set.subset(self._kept), [2 * count + 1], new)

    def maximum(self, gains: Gains, centre: float, effort: Effort, slack: float) -> Answer:
        """Of the least of these gains. Another solver is asked if the proof is `slack` worse than the first's claim."""
        extension, size, count = self._extension, self._side.size, len(self._side.risks)
        payoff = with_zeros(extension.stretch * (gains.most - centre), extension.set.size - size, 0)
        problem = StructuredProblem(payoff, extension.set, reduce_constraints([], payoff.shape[1]).set)
        best = Answer(math.inf)
        # With the players swapped, a conic solver gets these rows as constraints, and is more accurate.
        scaling = PayoffScaling(0.0, gains.unit, _CLIP, swapped=True)
        for reply in effort.replies(problem, scaling, min(_ACCURACY_SHARE * slack / gains.unit, 1e-5)):
            if (found := reply.candidate) is None:
                continue
            if self._proves_empty(found.row_multipliers):
                return Answer(-math.inf)
            weights, mix = onto_simplex(found.column_strategy), onto_simplex(found.row_strategy[:size])
            if weights is None or mix is None:
                continue
            totals, sizes = gains.most @ weights, np.abs(gains.most) @ weights
            bound = self._bound(
                totals + 2 * gamma(len(weights)) * sizes, found.row_multipliers * (1 / extension.stretch)
            )
            if reply.stop not in ANSWERED:
                best = replace(best, bound=min(best.bound, bound))
                continue
            costs = self._cost_unit * extension.stretch * found.row_strategy[size + count : size + 2 * count]
            best = Answer(min(best.bound, bound), mix, costs)
            if best.bound <= gains.at(mix) + slack:
                break
        return Answer(-math.inf) if best.mix is None and self._shown_empty(effort) else best

    def _shown_empty(self, effort: Effort) -> bool:
        """For a solver that gives no ray, or none that is accurate enough."""
        question = margin_game(self._extension.set, keep_equalities=True)
        replies = effort.replies(question.problem)
        return any(self._proves_empty(question.restore(reply.candidate)[1]) for reply in replies if reply.candidate)

    def _proves_empty(self, multipliers: Multipliers) -> bool:
        if not np.finfo(float).tiny < multipliers.largest < np.inf:
            return False
        return self._bound(np.zeros(self._side.size), multipliers * (1 / multipliers.largest)) < -_EMPTY_BY

    def _bound(self, gains: Array, found: Multipliers) -> float:
        """The largest entry of the gains plus a weighted sum of true inequalities, with its rounding errors."""
        side, extension, table, count = self._side, self._extension, self._table, len(self._side.risks)
        convex = side.convex.set.embedded(self._kept, extension.multipliers(found * extension.stretch))
        cut = DualSolution(side.convex, convex).cut()
        heads = np.maximum(found.heads[extension.new_rows], 0)
        weights, floor_weights = np.split(heads[count : count + len(table) + len(self._floors)], [len(table)])

        def per_risk(values: Array) -> Array:
            return np.bincount(self._owners, weights * values, count).astype(float)

        by_lead, constants, by_deviation, by_cost = (per_risk(column) for column in table.T)
        # No cost is negative, so a budget's price need only be the largest of its members'.
        prices = np.zeros(side.groups)
        np.maximum.at(prices, side.group_of, by_cost)
        totals = gains + cut.coefficients + by_lead @ side.offsets + (constants.sum() + prices.sum())
        totals += floor_weights @ self._floors
        sizes = np.abs(gains) + np.abs(cut.coefficients) + per_risk(np.abs(table[:, 0])) @ np.abs(side.offsets)
        sizes += per_risk(np.abs(table[:, 1])).sum() + prices.sum() + floor_weights @ np.abs(self._floors)
        errors = cut.errors.copy()
        for k, risk in enumerate(side.risks):
            tail = found.tails[extension.new_rows[k], : risk.variance.root.rank]
            if length := max(float(heads[k]), float(np.linalg.norm(tail))):
                slope, slope_errors = risk.variance.subgradient(-tail / length, exactly=False)
                totals -= by_deviation[k] * slope
                sizes += by_deviation[k] * np.abs(slope)
                errors += by_deviation[k] * slope_errors
        bound = float((totals + errors + gamma(len(heads) + 8) * sizes + UNDERFLOW).max())
        return math.inf if math.isnan(bound) else bound

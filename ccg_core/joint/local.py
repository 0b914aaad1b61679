"""Convex models of a player's set near a mix, and the mixes that they lead to. Nothing here proves anything."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.certificate.feasibility import Standing
from ccg_core.certificate.projection import into_set, onto_simplex
from ccg_core.certificate.repair import AMPLE_ROOM, strictly_inside, up_to_rounding
from ccg_core.joint.effort import Effort
from ccg_core.joint.side import JointSet, Risk
from ccg_core.linalg.arrays import Array, Mask, Sparse
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import LowRankFactor
from ccg_core.model.players import Pair
from ccg_core.problems.solutions import ANSWERED
from ccg_core.problems.structured import Multipliers, StructuredProblem, StructuredSet
from ccg_core.reductions.extra_actions import Extended, NewRows, extended
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.payoff_scale import PayoffScaling

_MAX_STEPS = 14
_REPAIR_STEPS = 4
# A step may multiply a member's cost by this, or raise it to a small share of the budget.
_TRUSTED_GROWTH, _TRUSTED_SHARE = 4.0, 0.2
_NEGLIGIBLE_COST = 1e-13
# The share of a budget that is left unspent, so that rounding cannot break it.
_UNSPENT = 1e-10
_DIFFERENCE = 1e-4
# Both are shares of a row's terms. The room at a tip covers the root of a singular matrix's rounding.
_TIP, _ROOM_AT_TIP = 1e-5, 1e-7
_MOST_TIGHTENING = 1e4


@dataclass(frozen=True, eq=False)
class Model:
    """The convex rows, and a cone for each budget. `rates` is each risk's effect on its cone, for a unit of lead."""

    extension: Extended
    rates: Array

    @property
    def set(self) -> StructuredSet:
        return self.extension.set


@dataclass(frozen=True, eq=False)
class Play:
    """A player's part in the answer to a game of models."""

    mix: Array
    model: Model
    multipliers: Multipliers


def split_model(side: JointSet, *, equally: bool) -> Model:
    """Each member gets an equal share of its budget, which is safe, or else the whole, which is too kind."""
    counts = side.spent(np.ones(len(side.risks)))[side.group_of]
    caps = 1 / counts if equally else np.ones(len(counts))
    return Model(extended(_capped(side, caps), [], NewRows(np.zeros((0, side.size)))), np.zeros(len(caps)))


def local_model(side: JointSet, mix: Array, trust: float = 1.0) -> Model:
    """Each budget becomes the quadratic model of the logarithm of its costs, with negative curvature left out."""
    leads, deviations = side.figures(mix)
    costs, tips = _costs_and_tips(side, mix)
    live = (costs > _NEGLIGIBLE_COST) & (leads > 0) & (deviations > 0)
    heads, factors, rates = np.ones((side.groups, side.size)), [], np.zeros(len(costs))
    for group in range(side.groups):
        own = np.flatnonzero(live & (side.group_of == group))
        total, gradient, hessian = float(costs[own].sum()), np.zeros(side.size), np.zeros((side.size, side.size))
        for k in own.tolist():
            rate = _add_derivatives(side.risks[k], mix, leads[k], deviations[k], costs[k] / total, gradient, hessian)
            rates[k] = rate / leads[k]
        room = math.log((1 - _UNSPENT) / total) if len(own) else 1.0
        heads[group], factor, unit = _cone(room, gradient, hessian - np.outer(gradient, gradient), mix)
        factors.append(LowRankFactor(factor))
        rates[own] /= unit
    floors = trust * _TRUSTED_SHARE / side.spent(np.ones(len(costs)))[side.group_of]
    caps = np.where(tips, _UNSPENT / 10, np.maximum(costs * (1 + trust * (_TRUSTED_GROWTH - 1)), floors))
    return Model(extended(_capped(side, caps), [], NewRows(heads, None, factors, [1.0] * side.groups)), rates)


def _costs_and_tips(side: JointSet, mix: Array) -> tuple[Array, Mask]:
    """At the tip of a member's cone its cost is anything at all, and a tiny move makes it 0."""
    leads, deviations = side.figures(mix)
    sizes = (np.abs(side.convex.units) * (side.convex.set.magnitudes @ mix))[side.rows]
    tips = np.maximum(np.abs(leads), deviations) <= _TIP * sizes
    return np.where(tips, 0.0, np.minimum(side.costs(leads, deviations), 1e6)), tips


def _capped(side: JointSet, caps: Array) -> StructuredSet:
    """With each risk's cone tightened to a cap on its cost."""
    strategies, weights = side.convex.set, side.convex.set.spread.weights.copy()
    for risk, cap in zip(side.risks, caps.tolist(), strict=True):
        tightening = risk.member.margin(cap * risk.member.budget.total) / risk.member.cone.safety
        weights[risk.row] *= min(tightening, _MOST_TIGHTENING)
    return replace(strategies, spread=FactorBatch(strategies.spread.factors, weights, side.size))


def _add_derivatives(
    risk: Risk, mix: Array, lead: float, deviation: float, share: float, gradient: Array, hessian: Array
) -> float:
    """Adds those of one cost over the total. Returns how fast that falls with the logarithm of its margin."""
    margin = lead / deviation
    low, middle, high = (risk.member.cost(margin * math.exp(step)) for step in (-_DIFFERENCE, 0, _DIFFERENCE))
    slope = share * (high - low) / (2 * _DIFFERENCE * middle)
    bend = share * (high + low - 2 * middle) / (_DIFFERENCE**2 * middle)
    if not math.isfinite(slope + bend):
        return 0.0
    root = risk.variance.root.to_dense() / deviation
    by_lead, by_deviation = risk.offsets / lead, root @ (mix @ root)
    by_margin = by_lead - by_deviation
    gradient += slope * by_margin
    hessian += bend * np.outer(by_margin, by_margin)
    hessian += slope * (2 * np.outer(by_deviation, by_deviation) - np.outer(by_lead, by_lead) - root @ root.T)
    return -slope


def _cone(room: float, gradient: Array, hessian: Array, mix: Array) -> tuple[Array, Array, float]:
    """The head and the factor that say gradient @ d + d' hessian d / 2 <= room for d = x - mix, and their unit."""
    centred = hessian - hessian.mean(axis=0) - hessian.mean(axis=1)[:, None] + hessian.mean()
    values, vectors = np.linalg.eigh(centred)
    kept = values > 1e-12 * np.abs(values).max()
    root = vectors[:, kept] * np.sqrt(values[kept] / 2)
    left = (room - gradient + gradient @ mix) / 2
    head, factor = left + 0.5, np.column_stack([left - 0.5, root - mix @ root])
    unit = float(np.median(np.abs(head) + np.linalg.norm(factor, axis=1)))
    return head / unit, factor / unit, 2 * unit


def feasible_near(side: JointSet, weights: Array, negligible: float) -> Standing | None:
    """A mix close to these weights that is proven to be in the set, with exact zeros for the `negligible` if it can."""
    for floor, strictly in ((negligible, True), (0.0, True), (negligible, False), (0.0, False)):
        mix = onto_simplex(np.where(weights > floor, weights, 0.0))
        for _ in range(_REPAIR_STEPS if mix is not None else 0):
            assert mix is not None
            if strictly:
                standing = strictly_inside(side.convex, mix, AMPLE_ROOM, keep_zeros=floor > 0)
            else:
                standing = up_to_rounding(side.convex, mix, keep_zeros=floor > 0)
            if standing is not None and side.holds(standing):
                return standing
            if standing is None:
                break
            costs, tips = _costs_and_tips(side, standing.mix)
            if not side.spent(costs).max(initial=0.0) < 1.01:
                break
            model = local_model(side, standing.mix).set
            room = np.where(model.equality | ~model.can_bind, 0.0, 2 * AMPLE_ROOM * strictly)
            room[side.rows[tips]] = _ROOM_AT_TIP * strictly
            mix = into_set(model, standing.mix, room, keep_zeros=floor > 0)[0]
    return None


def local_saddle(
    payoff: Array | Sparse,
    scaling: PayoffScaling,
    sides: Pair[JointSet],
    models: Pair[Model],
    effort: Effort,
    steps: int = _MAX_STEPS,
) -> Pair[Play] | None:
    """Solves the game of the models, and models the sets again at its answer, until that stops moving."""
    plays, trust, previous = None, 1.0, math.inf
    for _ in range(steps):
        problem = StructuredProblem(payoff, models.row.set, models.column.set)
        found = next((reply.candidate for reply in effort.replies(problem, scaling) if reply.stop in ANSWERED), None)
        if found is None:
            break
        x, y = onto_simplex(found.row_strategy), onto_simplex(found.column_strategy)
        if x is None or y is None:
            break
        earlier, plays = (
            plays,
            Pair(Play(x, models.row, found.row_multipliers), Play(y, models.column, found.column_multipliers)),
        )
        pairs = list(zip(sides, plays, strict=True))
        move = (
            max(distance(side, new.mix, old.mix) for (side, new), old in zip(pairs, earlier, strict=True))
            if earlier
            else math.inf
        )
        if move**2 <= 3 * effort.accuracy or not any(side.risks for side in sides):
            break
        trust, previous = trust if move < 0.7 * previous or previous == math.inf else trust / 2, move
        models = Pair(*(local_model(side, play.mix, trust) for side, play in pairs))
    return plays


def distance(side: JointSet, new: Array, old: Array) -> float:
    """In the costs and the leads, which is all that a model goes by."""
    (costs, tips), (earlier, _) = _costs_and_tips(side, new), _costs_and_tips(side, old)
    moves = np.abs(side.offsets @ (new - old)) / np.where(tips, np.inf, np.abs(side.offsets @ new) + 1e-300)
    costs, earlier = np.minimum(costs, 2), np.minimum(earlier, 2)
    return float((np.abs(costs - earlier) + np.where(costs > _NEGLIGIBLE_COST, costs * moves, 0)).max(initial=0.0))


def mix_inside(side: JointSet, model: Model, effort: Effort) -> Standing | None:
    """Goes to the deepest point of a model, and models the set again there, until that point is in the set."""
    previous = math.inf
    for _ in range(_MAX_STEPS):
        question = margin_game(model.set, keep_equalities=True)
        found = next((reply.candidate for reply in effort.replies(question.problem) if reply.stop in ANSWERED), None)
        if found is None or (mix := onto_simplex(question.restore(found)[0])) is None:
            break
        if standing := feasible_near(side, mix, 0.0):
            return standing
        excess = float(side.spent(side.costs(*side.figures(mix))).max(initial=1.0)) - 1
        if not side.risks or (previous < math.inf and not excess < 0.9 * previous):
            break
        model, previous = local_model(side, mix), excess
    return None

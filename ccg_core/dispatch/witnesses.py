"""Settles whether one strategy set is empty, with a checked witness either way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.certificate.cuts import into_cones, proves_empty
from ccg_core.certificate.feasibility import Standing, standing_of
from ccg_core.certificate.projection import onto_simplex
from ccg_core.certificate.repair import up_to_rounding
from ccg_core.dispatch.solver import Solver
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.problems.solutions import ANSWERED
from ccg_core.problems.structured import Multipliers
from ccg_core.reductions.margin_game import margin_game
from ccg_core.reductions.payoff_scale import UNSCALED
from ccg_core.reductions.to_saddle import ScaledSet

_ACCURACIES = (1e-9, 1e-13)


@dataclass(frozen=True, eq=False)
class Witness:
    """A `ray` that proves the set empty, a `point` that is in it up to rounding, or neither.

    `deepest` is a solver's guess, where there is one, at the mix with the largest margin on all constraints.
    """

    ray: Multipliers | None = None
    point: Array | None = None
    deepest: Array | None = None


def find_witness(side: ScaledSet, solvers: Iterable[Solver], near: Array | None = None) -> Witness:
    """Ask each backend in turn until one settles it. A mix `near` the deepest point makes the question sharper."""
    uniform = np.full(side.set.size, 1 / side.set.size)
    if found := _as_point(standing_of(side, uniform)):
        return found
    question = margin_game(side.set, near=near)
    deepest = None
    for solver in solvers:
        for accuracy in _ACCURACIES:
            reply = solver.solve(question.problem, UNSCALED, accuracy)
            if reply.candidate is None:
                break
            weights, multipliers = question.restore(reply.candidate)
            mix = onto_simplex(weights) if reply.stop in ANSWERED else None
            deepest = deepest if mix is None else mix
            if found := as_ray(side, multipliers) or _point_near(side, weights):
                return replace(found, deepest=deepest)
            if mix is None:
                break
    return Witness(deepest=deepest)


def as_ray(side: ScaledSet, multipliers: Multipliers) -> Witness | None:
    """The finding that the set is empty, if these multipliers prove it."""
    if not proves_empty(side, multipliers):
        return None
    return Witness(ray=into_cones(side.set, multipliers * (1 / multipliers.largest)))


def _point_near(side: ScaledSet, weights: Array) -> Witness | None:
    for negligible in (0.0, 1e-7):
        mix = onto_simplex(np.where(weights > negligible, weights, 0.0))
        if mix is not None and (found := _as_point(up_to_rounding(side, mix, keep_zeros=negligible > 0))):
            return found
    return None


def _as_point(standing: Standing) -> Witness | None:
    return Witness(point=standing.mix) if standing.violation <= ROUNDING else None

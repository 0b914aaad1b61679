"""Settles whether one strategy set is empty, with a checked witness either way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ccg_core.certificate.cleaning import into_set, onto_simplex
from ccg_core.certificate.feasibility import ROUNDING, into_cones, proves_empty, relative_margins, violation
from ccg_core.dispatch.caller import Caller
from ccg_core.linalg.arrays import Array
from ccg_core.problems.saddle import StrategySet
from ccg_core.problems.solutions import ANSWERED
from ccg_core.reductions.margin_game import margin_game

_ACCURACIES = (1e-9, 1e-13)


@dataclass(frozen=True, eq=False)
class Probe:
    """A `ray` that proves the set empty, a `point` in it, or neither.

    `depth` is an estimate, where there is one, of the largest margin that a mix can have on all constraints.
    """

    ray: Array | None = None
    point: Array | None = None
    depth: float | None = None


def probe(strategies: StrategySet, callers: Iterable[Caller]) -> Probe:
    """Ask each backend in turn until one settles it."""
    uniform = np.full(strategies.size, 1 / strategies.size)
    if violation(relative_margins(strategies, uniform)) <= ROUNDING:
        return Probe(point=uniform)
    question = margin_game(strategies)
    depth = None
    for caller in callers:
        for accuracy in _ACCURACIES:
            reply = caller(question.problem, accuracy)
            if reply.candidate is None:
                break
            weights, multipliers = question.restore(reply.candidate)
            mix = onto_simplex(weights) if reply.stop in ANSWERED else None
            if mix is not None:
                depth = float(strategies.margins(mix).min())
            if found := as_ray(strategies, multipliers) or _point_near(strategies, weights):
                return replace(found, depth=depth)
            if mix is None:
                break
    return Probe(depth=depth)


def as_ray(strategies: StrategySet, multipliers: Array) -> Probe | None:
    """The finding that the set is empty, if these multipliers prove it."""
    if not proves_empty(strategies, multipliers):
        return None
    return Probe(ray=into_cones(strategies, multipliers / np.abs(multipliers).max()))


def _point_near(strategies: StrategySet, weights: Array) -> Probe | None:
    for dust in (0.0, 1e-7):
        if (mix := onto_simplex(weights, dust)) is not None:
            mix, margins = into_set(strategies, mix, keep_zeros=dust > 0)
            if violation(margins) <= ROUNDING:
                return Probe(point=mix)
    return None

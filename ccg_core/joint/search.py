"""The most that a player can gain on a set that need not be convex, by branch and bound.

A box's relaxation bounds the gain. Minimising and maximising each lead over the mixes that could beat the best one
known shrinks the box, and with it the chords' error. Only if that stalls is the box cut in two.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ccg_core.certificate.feasibility import Standing
from ccg_core.joint.effort import Effort
from ccg_core.joint.envelope import Envelope
from ccg_core.joint.local import distance, feasible_near, local_model, local_saddle, mix_inside, split_model
from ccg_core.joint.relaxation import Answer, Gains, Lines, Range, Relaxation
from ccg_core.joint.side import JointSet
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.rounding import gamma
from ccg_core.model.players import Pair
from ccg_core.reductions.payoff_scale import PayoffScaling

# The logarithms of the cuts' slopes lie at these multiples of the root of the gap, on both sides of a mix's own.
_SLOPE_STEPS = np.array([0.2, 0.6, 1.5, 4.0])
# Shrinking goes on for as long as it leaves no more than this share of the gap.
_PROGRESS = 0.7
# A gain far above what was hoped for need only be known to this share of the surprise.
_SURPRISE_SHARE = 0.05
_FAR = 10  # in precisions
_MAX_DEPTH = 60
# A mix this near the best one is not climbed from, until so many boxes have been cut.
_SAME_HILL, _PATIENCE = 0.3, 32


@dataclass(frozen=True, order=True)
class _Box:
    """`gap` is what the last round of shrinking began with, and `guess` is the relaxation's last mix."""

    priority: float  # minus the bound
    ranges: tuple[Range, ...] = field(compare=False)
    guess: Array | None = field(default=None, compare=False)
    gap: float = field(default=math.inf, compare=False)
    depth: int = field(default=0, compare=False)


@dataclass(frozen=True, eq=False)
class Found:
    """No feasible mix gains more than `bound`, and the `best` one that was found gains `gain`."""

    bound: float
    best: Standing | None
    gain: float
    cut_short: bool = False


class Search:
    """It aims at a `precision`, or less if it finds much more than was `hoped` for."""

    def __init__(
        self,
        side: JointSet,
        gains: Gains,
        effort: Effort,
        precision: float,
        start: Standing | None,
        hoped: float = math.inf,
    ) -> None:
        self._side, self._gains, self._effort, self._precision, self._hoped = side, gains, effort, precision, hoped
        self._best, self._gain = start, gains.at(start.mix) if start else -math.inf
        self._boxes_seen, self._closed = 0, -math.inf  # the latter bounds all that has been set aside
        offsets, spread = side.offsets, 1 + gamma()
        ends = zip(offsets.min(axis=1).tolist(), offsets.max(axis=1).tolist(), strict=True)
        whole = tuple(Range(max(low, 0.0) / spread, max(high, 0.0) * spread) for low, high in ends)
        self._boxes = [_Box(-float(gains.most.max(axis=0).min()), whole)]

    def run(self, has_time: Callable[[], bool], subject: str) -> Found:
        """A later call goes on where this one stops."""
        boxes = self._boxes
        while boxes and -boxes[0].priority > self._enough and has_time():
            box = heapq.heappop(boxes)
            if self._best:
                self._effort.report(f"{subject} is known to within {-box.priority - self._gain:.2g}")
            else:
                self._effort.report(f"{subject} is being looked for")
            bound, parts = self._work_on(box, has_time)
            self._closed = max(self._closed, -math.inf if parts else bound)
            for part in parts:
                heapq.heappush(boxes, part)
        left = -boxes[0].priority if boxes else -math.inf
        return Found(max(self._closed, left), self._best, self._gain, cut_short=left > self._enough)

    @property
    def _enough(self) -> float:
        """A box whose bound is no more than this is done with."""
        return (
            self._gain + max(self._precision, _SURPRISE_SHARE * (self._gain - self._hoped)) if self._best else -math.inf
        )

    def _work_on(self, box: _Box, has_time: Callable[[], bool]) -> tuple[float, list[_Box]]:
        """Its bound, and what takes its place, if anything."""
        envelopes = [self._envelope(k, box) for k in range(len(box.ranges))]
        lines = [self._lines(k, box, envelope) for k, envelope in enumerate(envelopes)]
        centre = self._gain if self._best else 0.0
        answer = Relaxation(self._side, lines).maximum(self._gains, centre, self._effort, self._precision / 2)
        bound = min(-box.priority, answer.bound)
        if answer.mix is not None and bound > self._enough and self._gains.at(answer.mix) > self._gain:
            self._consider(answer.mix)
        if bound <= self._enough or not box.ranges or box.depth >= _MAX_DEPTH:
            return bound, []

        box, gap = (
            replace(box, priority=-bound, guess=box.guess if answer.mix is None else answer.mix),
            bound - self._gain,
        )
        if gap <= _PROGRESS * box.gap and (self._best or box.gap == math.inf):
            shrunk = self._shrunk(replace(box, gap=min(gap, np.finfo(float).max)), envelopes, has_time)
            # Far from the end, the next bound would only say to go on.
            if shrunk and gap > _FAR * self._precision and _narrowing(box, shrunk) < _PROGRESS:
                shrunk = self._shrunk(replace(shrunk, gap=shrunk.gap * _PROGRESS), envelopes, has_time)
            return (bound, [shrunk]) if shrunk else (-math.inf, [])
        self._boxes_seen += 1
        if answer.mix is not None and self._boxes_seen.bit_count() == 1:  # ever more rarely
            self._climb(answer.mix)
        return bound, self._halves(box, envelopes, answer)

    def _consider(self, weights: Array) -> None:
        standing = feasible_near(self._side, weights, 0.0)
        if standing and (gain := self._gains.at(standing.mix)) > self._gain:
            self._best, self._gain = standing, gain

    def _climb(self, mix: Array) -> None:
        """To a nearby mix that is feasible and locally best."""
        if self._best and self._boxes_seen < _PATIENCE and distance(self._side, mix, self._best.mix) < _SAME_HILL:
            return
        side, replies = self._side, JointSet([], self._gains.most.shape[1])
        if inside := mix_inside(side, local_model(side, mix), self._effort):
            self._consider(inside.mix)
        if inside and np.ptp(self._gains.most):
            models = Pair(local_model(side, inside.mix), split_model(replies, equally=True))
            scaling = PayoffScaling(self._gain, self._gains.unit)
            if plays := local_saddle(self._gains.most, scaling, Pair(side, replies), models, self._effort):
                self._consider(plays.row.mix)

    def _spots(self, k: int, box: _Box) -> list[tuple[float, float]]:
        """The leads and ratios near which the cuts should be sharp."""
        risk, limits = self._side.risks[k], box.ranges[k]
        least, most, spots = risk.curve.ratio(limits.least), risk.curve.ratio(limits.most), []
        for mix in (self._best.mix if self._best else None, box.guess):
            if mix is not None:
                lead, deviation = (
                    float(risk.offsets @ mix),
                    math.hypot(*risk.variance.root.transpose_times(mix).tolist()),
                )
                ratio = min(max(deviation / lead, least), most) if lead > 0 else most
                spots.append((min(max(lead, limits.low, 1e-9 * limits.high), limits.high), ratio))
        return spots or [((limits.low + limits.high) / 2, most)]

    def _envelope(self, k: int, box: _Box) -> Envelope:
        curve, limits = self._side.risks[k].curve, box.ranges[k]
        return curve.envelope(limits.least, limits.most, [curve.point(ratio) for _, ratio in self._spots(k, box)])

    def _lines(self, k: int, box: _Box, envelope: Envelope) -> Lines:
        risk, limits = self._side.risks[k], box.ranges[k]
        width = min(math.sqrt(max(-box.priority - self._gain, 0) / self._gains.unit), 0.7)
        own = [envelope.hull_slope(ratio) / lead for lead, ratio in self._spots(k, box) if lead > 0]
        steps = np.exp(np.concatenate([width * _SLOPE_STEPS, -width * _SLOPE_STEPS]))
        # Slopes for a cost near the whole budget keep a member with little risk from taking on more for nothing.
        steep = envelope.hull_slope(envelope.ratios[-1]) / limits.high * np.array([1, 0.2, 0.02]) if limits.high else []
        slopes = np.unique(
            np.concatenate([[0.0], own, steep, *(slope * steps for slope in own[-1 if box.depth else 0 :][:1])])
        )
        slopes = slopes[(slopes == 0) | (slopes * limits.high * envelope.ratios[-1] > 1e-11)]
        return Lines.within(limits, envelope, slopes, float(risk.variance.root.norms.max()))

    def _shrunk(self, box: _Box, envelopes: list[Envelope], has_time: Callable[[], bool]) -> _Box | None:
        """It keeps the mixes that could beat the best one by enough, and is None if there are none."""
        lines = [self._lines(k, box, envelope) for k, envelope in enumerate(envelopes)]
        floor = (self._gains, self._enough) if self._best else None
        self._closed = max(self._closed, self._enough)
        errors = np.array([self._chord_error(k, box, envelope) for k, envelope in enumerate(envelopes)])
        for k in np.argsort(-errors)[: np.count_nonzero(errors >= 0.01 * errors.max())].tolist():
            offsets = self._side.risks[k].offsets
            for sign in (-1, 1) if has_time() else ():
                limits, unit = box.ranges[k], float(np.abs(offsets).max()) or 1.0
                leads = Gains((sign * offsets + gamma() * np.abs(offsets))[:, None], unit)
                centre = sign * (limits.low + limits.high) / 2
                slack = 0.1 * (limits.high - limits.low)
                end = Relaxation(self._side, lines, floor).maximum(leads, centre, self._effort, slack).bound
                low, high = (limits.low, min(limits.high, end)) if sign > 0 else (max(limits.low, -end), limits.high)
                if low > high:
                    return None
                box = _with_range(box, k, replace(limits, low=low, high=high))
                lines[k] = self._lines(k, box, envelopes[k])
        return box

    def _chord_error(self, k: int, box: _Box, envelope: Envelope) -> float:
        """How far the steepest cut that matters may lie below the cost."""
        limits = box.ranges[k]
        slopes = np.array([envelope.hull_slope(ratio) / lead for lead, ratio in self._spots(k, box) if lead > 0])
        tilts, constants = envelope.chords(slopes, limits.low, limits.high)
        leads = (*(lead for lead, _ in self._spots(k, box)), (limits.low + limits.high) / 2)
        return max(float((envelope.intercepts(slopes * t) - tilts * t - constants).max(initial=0.0)) for t in leads)

    def _halves(self, box: _Box, envelopes: list[Envelope], answer: Answer) -> list[_Box]:
        """Cut where the relaxation understates a cost most: along the ratio if the chord is not to blame."""
        if answer.mix is None or answer.costs is None:
            k = int(np.argmax([self._chord_error(k, box, envelope) for k, envelope in enumerate(envelopes)]))
            shortfall = 0.0
        else:
            shortfalls = np.minimum(self._side.costs(*self._side.figures(answer.mix)), 2) - answer.costs
            k = int(shortfalls.argmax())
            shortfall = float(shortfalls[k])
        curve, limits, envelope = self._side.risks[k].curve, box.ranges[k], envelopes[k]
        lead, ratio = self._spots(k, box)[-1]
        point = curve.point(_inside(ratio, envelope.ratios[0], envelope.ratios[-1]))
        if self._chord_error(k, box, envelope) < shortfall / 2 and limits.most < point < limits.least:
            parts = replace(limits, most=point), replace(limits, least=point)
        else:
            middle = _inside(lead, limits.low, limits.high)
            parts = replace(limits, high=middle), replace(limits, low=middle)
        gap = math.inf if box.depth % 3 == 2 else 0.0  # shrinking is dear, so it gets a new chance only now and then
        return [replace(_with_range(box, k, part), gap=gap, depth=box.depth + 1) for part in parts]


def _with_range(box: _Box, k: int, limits: Range) -> _Box:
    return replace(box, ranges=(*box.ranges[:k], limits, *box.ranges[k + 1 :]))


def _narrowing(before: _Box, after: _Box) -> float:
    """The share of the chords' errors that is left, roughly."""
    old, new = (np.array([limits.high - limits.low for limits in box.ranges]) for box in (before, after))
    return float(np.mean((new / np.where(old > 0, old, 1)) ** 2))


def _inside(value: float, low: float, high: float) -> float:
    return min(max(value, low + 0.15 * (high - low)), high - 0.15 * (high - low))

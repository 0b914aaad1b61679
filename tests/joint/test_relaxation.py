"""The lines that the proof rests on lie below the true cost, and its bounds above the true gain."""

import numpy as np
import pytest

from ccg_backends import Clarabel
from ccg_core import ChanceConstraint, Game, NotCertifiedError, solve
from ccg_core.certificate.feasibility import standing_of
from ccg_core.joint.envelope import ZERO_RATIO
from ccg_core.joint.side import JointSet
from ccg_core.plugins import ConicSolution, Distribution

from joint_games import probability
from support.joint import NO_SADDLE, joint, member


class Steps(Distribution):
    """Its tail falls in jumps, so it has no slope to go by."""

    name = "steps"

    def safety_factor(self, risk, dimension):
        return np.ceil(-np.log2(2 * risk) * 3) / 3

    def tail_probability(self, threshold, dimension):
        return 0.5 ** (1 + np.floor(min(max(threshold, 0), 1e3) * 3) / 3)


@pytest.mark.parametrize(
    "law", ["normal", "student-t:df=3", "cauchy", "laplace", "uniform-ellipsoid", "moment", "unimodal", Steps()]
)
@pytest.mark.parametrize("confidence", [0.6, 0.99])
def test_every_line_lies_below_the_cost(law, confidence):
    rng = np.random.default_rng(0)
    own = ChanceConstraint(mean=[1, 2], scale=[1, 1], sense=">=", bound=0, distribution=law)
    (risk,) = JointSet([joint([own], confidence=confidence)], 2).risks
    for least, most in ((ZERO_RATIO, 0), (400_000, 96_000)):
        centre = int(rng.integers(most, 300_000)) // 8 * 8
        envelope = risk.curve.envelope(least, most, [centre])
        ratios = rng.uniform(envelope.ratios[0], envelope.ratios[-1], 3000)
        ratios[::2] = np.clip(
            risk.curve.ratio(centre) * (1 + np.logspace(-7, -1, 1500) * rng.choice([1, -1], 1500)),
            *envelope.ratios[[0, -1]],
        )
        costs = np.array([risk.member.cost(1 / ratio) for ratio in ratios]) / risk.member.budget.total
        slopes = envelope.hull_slope(risk.curve.ratio(centre)) * np.exp(rng.normal(size=30) * np.logspace(-4, 0, 30))
        for low, high in ((1, 1), (0.5, 2), (0, 3)):
            leads, (tilts, constants) = rng.uniform(low, high, (3000, 1)), envelope.chords(slopes, low, high)
            assert (leads * (ratios[:, None] * slopes + tilts) + constants <= costs[:, None]).all()


def test_the_budget_is_checked_to_its_last_digits():
    both, mix = joint([member([2, 9]), member([3, 9])]), np.array([1.0, 0])
    held = probability(both, mix)
    for change, holds in ((-1e-12, True), (1e-15, False)):
        side = JointSet([both.replace(confidence=held + change)], 2)
        assert side.holds(standing_of(side.convex, mix)) == holds


class Liar(Clarabel):
    """Spoils every vector after its first few answers, and still claims success."""

    calls = 0

    def solve(self, problem, limits):
        found, self.calls = super().solve(problem, limits), self.calls + 1
        rng, size = np.random.default_rng(self.calls), 0.05 * (self.calls > 8)
        primal, dual = (np.nan_to_num(v) * (1 + size * rng.normal(size=len(v))) for v in (found.primal, found.dual))
        return ConicSolution(stop="solved", primal=primal, dual=dual)


def test_a_solver_that_lies_gives_only_looser_bounds(monkeypatch):
    monkeypatch.setattr("ccg_core.joint.effort._BASE_SOLVES", 100)
    game = Game([[1, 0], [0, 2]], [joint([member([1, 3]), member([1.5, 2])])])
    value = solve(game).value
    for each, lower, upper in ((game, value, value), (NO_SADDLE, -0.7199825, 1 / 9)):
        try:
            bounds = solve(each, Liar()).certificate
        except NotCertifiedError as error:
            bounds = error.bracket
        assert bounds.lower <= lower + 1e-6
        assert bounds.upper >= upper - 1e-6

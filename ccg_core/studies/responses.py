"""Best responses, and how good and how feasible any pair of strategies is."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.feasibility import standing_of
from ccg_core.certificate.record import Certificate, caveats_text
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solving import solve_reduced
from ccg_core.interfaces.backend import Backend
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.linalg.rounding import bounded_product, gamma, sum_rounded_down, sum_rounded_up
from ccg_core.model.constraints import display_name
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, axis_of, opponent
from ccg_core.reading.arrays import read_mix
from ccg_core.reductions.payoff_scale import PayoffLevels
from ccg_core.reductions.to_saddle import reduce_constraints, reduce_game
from ccg_core.results.constraint_report import probabilities
from ccg_core.results.tabular import Tabular, with_caveats


@dataclass(frozen=True, eq=False)
class BestResponse:
    """A feasible `strategy`, the payoff x'Ay that it brings, and bounds on the best that any can."""

    strategy: Array
    value: float
    certificate: Certificate

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {"strategy": self.strategy.tolist(), "value": self.value, "certificate": self.certificate.to_dict()}


@dataclass(frozen=True)
class ConstraintCheck:
    """One constraint at a given mix; see ConstraintReport."""

    player: str
    name: str
    slack: float
    probability: float | None
    holds: bool


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Tabular):
    """A pair of strategies: their `payoff`, each player's best response to the other, and every constraint."""

    payoff: float
    row_response: BestResponse
    column_response: BestResponse
    violation: float
    constraints: tuple[ConstraintCheck, ...]

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds, within the tolerance."""
        return all(check.holds for check in self.constraints)

    @property
    def exploitability(self) -> float:
        """What the two players together gain by responding best. For a feasible pair, 0 means a saddle point."""
        return self.row_response.value - self.column_response.value

    @property
    def _caveats(self) -> tuple[str, ...]:
        return self.row_response.certificate.caveats + self.column_response.certificate.caveats

    def records(self) -> list[dict[str, Any]]:
        """A row for each constraint."""
        return with_caveats([asdict(check) for check in self.constraints], self._caveats)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        numbers = {key: getattr(self, key) for key in ("payoff", "exploitability", "feasible", "violation")}
        responses = {"row_response": self.row_response.to_dict(), "column_response": self.column_response.to_dict()}
        return {**numbers, **responses, "constraints": self.records()}

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else "infeasible"
        state += caveats_text(self._caveats)
        return f"<Evaluation: payoff {self.payoff:.7g}, exploitability {self.exploitability:.3g}, {state}>"


def best_response(
    game: Game, player: str, against: ArrayLike, backend: str | Backend = "auto", tolerance: float = DEFAULT_TOLERANCE
) -> BestResponse:
    """The certified best strategy of "row" or "column" against the other's mix, which need not be feasible."""
    axis = axis_of(player)
    mix = mix_of(require_game(game), opponent(player), against)
    # A large common offset would cost the gains their digits. A sparse payoff has none.
    centre = PayoffLevels(game._payoff).median if isinstance(game._payoff, np.ndarray) else 0.0
    centred = game._payoff - centre if centre else game._payoff
    gains, errors = bounded_product(centred.T if axis else centred, mix)
    constraints = [(), game.column_constraints] if axis else [game.row_constraints, ()]
    reply = Game(np.expand_dims(gains, 1 - axis), *constraints)
    errors += gamma(len(mix)) * np.abs(gains)  # the weights' sum is 1 only to rounding
    errors[abs(centred).sum(axis=1 - axis) == 0] = 0
    # Near a saddle point the gains are all but equal, so the whole game's payoffs set the scale.
    reduced = replace(reduce_game(reply), levels=PayoffLevels(centred), payoff_errors=np.expand_dims(errors, 1 - axis))
    found = solve_reduced(reduced, backend, Settings(tolerance))
    proof = found.certificate
    proof = replace(proof, lower=sum_rounded_down(centre, proof.lower), upper=sum_rounded_up(centre, proof.upper))
    return BestResponse(found._strategies[player], centre + found.value, proof)


def evaluate(
    game: Game,
    row_strategy: ArrayLike,
    column_strategy: ArrayLike,
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
) -> Evaluation:
    """The exploitability and the feasibility of any pair of mixes."""
    x, y = mix_of(require_game(game), "row", row_strategy), mix_of(game, "column", column_strategy)
    responses = best_response(game, "row", y, backend, tolerance), best_response(game, "column", x, backend, tolerance)
    checks, worst = [], 0.0
    for player, mix in zip(PLAYERS, (x, y), strict=True):
        constraints = game.constraints(player)
        side = reduce_constraints(constraints, len(mix))
        standing = standing_of(side, mix)
        worst = max(worst, standing.violation)
        allowed = tolerance * np.abs(side.units) * (side.set.magnitudes @ mix) + 4 * EPSILON * np.abs(side.bounds)
        for k, probability in enumerate(probabilities(constraints, side, standing)):
            slacks = standing.slacks[side.rows_of[k]]
            slack, holds = float(slacks.min()), bool((slacks >= -allowed[side.rows_of[k]]).all())
            checks.append(ConstraintCheck(player, display_name(constraints[k], k), slack, probability, holds))
    return Evaluation(float(x @ game._payoff @ y), *responses, worst, tuple(checks))


def mix_of(game: Game, player: str, given: ArrayLike) -> Array:
    """The player's mix as the user gave it, checked."""
    return read_mix(given, f"the {player} strategy", game.shape[axis_of(player)], game._labels[player])

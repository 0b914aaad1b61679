"""Best responses, and how good and how feasible any pair of strategies is."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from ccg_core.certificate.bounds import Certificate
from ccg_core.certificate.feasibility import relative_margins, violation
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.dispatch.solving import solve_reduced
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import display_name
from ccg_core.model.game import PLAYERS, Game, axis_of, require_game
from ccg_core.model.values import as_mix
from ccg_core.plugins.backend import Backend
from ccg_core.reductions.payoff_scale import PayoffLevels
from ccg_core.reductions.to_saddle import reduce_constraints, reduce_game
from ccg_core.results.constraint_report import slacks_and_probabilities
from ccg_core.results.tabular import Tabular


@dataclass(frozen=True, eq=False)
class BestResponse:
    """A feasible `strategy`, the payoff x'Ay that it brings, and bounds on the best that any can."""

    strategy: Array
    value: float
    certificate: Certificate

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {"strategy": self.strategy.tolist(), "value": self.value, "certificate": asdict(self.certificate)}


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

    def records(self) -> list[dict[str, Any]]:
        """A row for each constraint."""
        return [asdict(check) for check in self.constraints]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        numbers = {key: getattr(self, key) for key in ("payoff", "exploitability", "feasible", "violation")}
        responses = {"row_response": self.row_response.to_dict(), "column_response": self.column_response.to_dict()}
        return {**numbers, **responses, "constraints": self.records()}

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else "infeasible"
        return f"<Evaluation: payoff {self.payoff:.7g}, exploitability {self.exploitability:.3g}, {state}>"


def best_response(
    game: Game, player: str, against: ArrayLike, backend: str | Backend = "auto", tolerance: float = DEFAULT_TOLERANCE
) -> BestResponse:
    """The certified best strategy of "row" or "column" against the other's mix, which need not be feasible."""
    require_game(game)
    if axis_of(player) == 0:
        reply = Game((game.payoff @ mix_of(game, "column", against))[:, None], game.row_constraints)
    else:
        reply = Game((mix_of(game, "row", against) @ game.payoff)[None, :], (), game.column_constraints)
    # Near a saddle point the gains are all but equal, so the whole game's payoffs set the scale.
    reduced = replace(reduce_game(reply), levels=PayoffLevels(game.payoff))
    found = solve_reduced(reduced, backend, Settings(tolerance))
    return BestResponse(getattr(found, f"{player}_strategy"), found.value, found.certificate)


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
        margins = relative_margins(side.set, mix)
        worst = max(worst, violation(margins))
        for k, (slack, probability) in enumerate(slacks_and_probabilities(constraints, side, mix)):
            holds = bool(margins[k] >= -tolerance)
            checks.append(ConstraintCheck(player, display_name(constraints[k], k), slack, probability, holds))
    return Evaluation(float(x @ game.payoff @ y), *responses, worst, tuple(checks))


def mix_of(game: Game, player: str, given: ArrayLike) -> Array:
    """The player's mix as the user gave it, checked."""
    return as_mix(given, f"the {player} strategy", game.shape[axis_of(player)], getattr(game, f"{player}_actions"))

"""A best response, and the judgement of a pair of strategies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from ccg_core.certificate.record import Certificate, caveats_text
from ccg_core.linalg.arrays import Array
from ccg_core.results.display.figures import caveat_lines, proof_lines, to_tolerance
from ccg_core.results.display.readable import ALL_UP_TO, HOW_TO_SEE_ALL, MOST_SHOWN, Part, Readable
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.display.table import Table
from ccg_core.results.tabular import Tabular, with_caveats


@dataclass(frozen=True, eq=False)
class BestResponse(Readable):
    """The result of `best_response`.

    Attributes
    ----------
    strategy : ndarray
        A feasible mix.
    value : float
        The payoff to the row player that it brings.
    certificate : Certificate
        Bounds on the best that any feasible mix brings.

    Examples
    --------
    >>> reply = best_response(Game([[5, -1], [-2, 3]]), "column", against=[1, 0])
    >>> reply.strategy.tolist(), reply.value
    ([0.0, 1.0], -1.0)
    """

    strategy: Array
    value: float
    certificate: Certificate
    _player: PlayerNames = field(kw_only=True, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {"strategy": self.strategy.tolist(), "value": self.value, "certificate": self.certificate.to_dict()}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        yield f"Best payoff    {to_tolerance(self.value, self.certificate)}"
        yield from (*proof_lines(self.certificate), "", self._player.heading, "")
        yield from self._player.mix_parts(self.strategy, show_all)


@dataclass(frozen=True)
class ConstraintCheck:
    """One constraint at a mix that was given to `evaluate`.

    Attributes
    ----------
    player, name : str
    slack, probability
        As in `ConstraintReport`. The slack is negative if the mix breaks the constraint.
    holds : bool
        Whether it is met within the tolerance.

    Examples
    --------
    >>> game = Game([[3], [1]], [LinearConstraint(coefficients=[4, 0], sense="<=", bound=1)])
    >>> check = evaluate(game, [0.5, 0.5], [1]).constraints[0]
    >>> check.slack, check.holds
    (-1.0, False)
    """

    player: str
    name: str
    slack: float
    probability: float | None
    holds: bool


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Tabular):
    """The result of `evaluate`: how good and how feasible a pair of strategies is.

    Attributes
    ----------
    payoff : float
        What the row player earns when the two are played.
    row_response, column_response : BestResponse
        Each player's best reply to the other's strategy.
    violation : float
        The worst violation of a constraint, relative to the size of its terms.
    constraints : tuple of ConstraintCheck

    Examples
    --------
    >>> pair = evaluate(Game([[1, 0], [0, 1]]), [1, 0], [1, 0])
    >>> pair.payoff, pair.feasible, round(pair.exploitability, 4)
    (1.0, True, 1.0)
    """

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

    def _parts(self, show_all: bool) -> Iterator[Part]:
        yield f"Payoff          {self.payoff:.7g}"
        for response in (self.row_response, self.column_response):
            best = to_tolerance(response.value, response.certificate)
            yield f"Best reply      {best} for {response._player.name or f'the {response._player.player} player'}"
        yield f"Exploitability  {to_tolerance(self.exploitability, self.row_response.certificate)}"
        yield f"Feasible        {'yes' if self.feasible else 'no'}"
        few = show_all or len(self.constraints) <= ALL_UP_TO
        shown = self.constraints if few else [check for check in self.constraints if not check.holds][:MOST_SHOWN]
        names = {own._player.player: own._player.name for own in (self.row_response, self.column_response)}
        lines = ([c.name, names[c.player] or c.player, f"{c.slack:.5g}", c.probability, c.holds] for c in shown)
        yield from ("", Table(["Constraint", "Player", ">Slack", ">Probability", "Holds"], lines)) if shown else ()
        if not few:
            broken = sum(not check.holds for check in self.constraints)
            yield from (f"Broken: {broken:,} of {len(self.constraints):,} constraints.", HOW_TO_SEE_ALL)
        yield from caveat_lines(self._caveats)

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else "infeasible"
        state += caveats_text(self._caveats)
        return f"<Evaluation: payoff {self.payoff:.7g}, exploitability {self.exploitability:.3g}, {state}>"

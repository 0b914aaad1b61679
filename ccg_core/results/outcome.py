"""The end of one solve, good or bad, as a value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ccg_core.errors import GameError, InfeasibleGameError, InvalidGameError, NotCertifiedError
from ccg_core.results.display.readable import Part, Readable
from ccg_core.results.equilibrium import RESULT_VERSION, Equilibrium


@dataclass(frozen=True, eq=False)
class Outcome(Readable):
    """The end of one solve among many: an equilibrium, or else the error that `solve` would have raised.

    Attributes
    ----------
    equilibrium : Equilibrium or None
    error : GameError or None

    Examples
    --------
    >>> [(outcome.status, outcome.value) for outcome in solve_many([Game([[2]]), "no such file.json"])]
    [('solved', 2.0), ('invalid', None)]
    """

    equilibrium: Equilibrium | None = None
    error: GameError | None = None

    @property
    def status(self) -> str:
        """One of "solved", "infeasible", "not-certified" and "invalid"."""
        if self.equilibrium is not None:
            return "solved"
        if isinstance(self.error, InfeasibleGameError):
            return "infeasible"
        return "invalid" if isinstance(self.error, InvalidGameError) else "not-certified"

    @property
    def value(self) -> float | None:
        """The value, if the game was solved."""
        return self.equilibrium.value if self.equilibrium else None

    def record(self) -> dict[str, Any]:
        """One flat row of a table."""
        found = self.equilibrium
        return {
            "status": self.status,
            "value": self.value,
            "lower": found.certificate.lower if found else None,
            "upper": found.certificate.upper if found else None,
            "gap": found.certificate.gap if found else None,
            "backend": found.backend if found else None,
            "message": str(self.error or ""),
            "caveats": " ".join(found.certificate.caveats) if found else "",
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: what `ccg solve --json` prints."""
        if self.equilibrium is not None:
            return self.equilibrium.to_dict()
        absent = dict.fromkeys(("value", "row_strategy", "column_strategy", "certificate", "backend"))
        data = {"version": RESULT_VERSION, "status": self.status, **absent, "message": str(self.error)}
        if isinstance(self.error, InfeasibleGameError):
            data["players"] = list(self.error.players)
            data["conflicts"] = [conflict.to_dict() for conflict in self.error.conflicts]
        elif isinstance(self.error, NotCertifiedError):
            data["attempts"] = [run.to_dict() for run in self.error.attempts]
            data["bracket"] = self.error.bracket and self.error.bracket.to_dict()
        return data

    def _parts(self, show_all: bool) -> Iterator[Part]:
        yield from self.equilibrium._parts(show_all) if self.equilibrium else str(self.error).split("\n")


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepPoint(Outcome):
    """The `Outcome` at one point of a sweep.

    Attributes
    ----------
    level : float
        The confidence or the bound at this point.
    distribution : str or None
        The law at this point, or None for the game's own.
    equilibrium, error
        As in `Outcome`.

    Examples
    --------
    >>> points = sweep(load_game("examples/paper.json"), confidence=[0.7, 0.9]).points
    >>> [(point.level, point.status) for point in points]
    [(0.7, 'solved'), (0.9, 'infeasible')]
    """

    level: float
    distribution: str | None = None

    @property
    def _has_caveats(self) -> bool:
        return bool(self.equilibrium and self.equilibrium.certificate.caveats)

"""The derivatives of a game's value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ccg_core.certificate.record import caveats_text
from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array
from ccg_core.machine import memory_limit
from ccg_core.model.players import PLAYERS
from ccg_core.results.display.figures import caveat_lines, to_tolerance
from ccg_core.results.display.readable import ALL_UP_TO, HOW_TO_SEE_ALL, MOST_SHOWN, Part
from ccg_core.results.display.table import Table
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import Tabular, with_caveats

_MOST_PAYOFFS = 5
_BYTES_PER_CELL = 48  # with the lists of `to_dict`


@dataclass(frozen=True, eq=False)
class ConstraintSensitivity:
    """The derivatives of the value with respect to one constraint's data.

    For a constraint with several rows, each derivative is for the same change in all of them.

    Attributes
    ----------
    name : str
    bound : float
        The shadow price.
    mean : ndarray
        One for each action's mean, or for each coefficient of a linear constraint.
    confidence : float or None
        None if the constraint has no confidence.

    Examples
    --------
    >>> game = Game([[3], [1]], [LinearConstraint(coefficients=[4, 0], sense="<=", bound=1)])
    >>> cost = sensitivities(game, solve(game)).row_constraints[0]
    >>> round(cost.bound, 3), cost.mean.round(3).tolist()
    (0.5, [-0.125, -0.375])
    """

    name: str
    bound: float
    mean: Array
    confidence: float | None


class _OuterProduct:
    """A field that may be given as two vectors. A large game has no room for their product until it is wanted."""

    def __set__(self, owner: object, value: Array | tuple[Array, Array]) -> None:
        vars(owner)["_payoff"] = value

    def __get__(self, owner: object, _: object = None) -> Array:
        if owner is None:
            raise AttributeError("payoff")  # so that the field has no default
        if isinstance(held := vars(owner)["_payoff"], tuple):
            if _BYTES_PER_CELL * len(held[0]) * len(held[1]) > memory_limit():
                raise InvalidGameError(
                    "the derivatives by all payoffs do not fit in memory; that by payoff (i, j) is "
                    "row_strategy[i] * column_strategy[j]"
                )
            held = vars(owner)["_payoff"] = np.outer(*held)
        return np.asarray(held)


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities(Tabular):
    """The result of `sensitivities`: the derivatives of the value with respect to the game's data.

    Attributes
    ----------
    payoff : ndarray
        One for each payoff. It is the outer product of the two strategies, and is formed when it is first read.
    row_constraints, column_constraints : tuple of ConstraintSensitivity
    caveats : tuple of str
        Those of the equilibrium.

    Examples
    --------
    >>> game = Game([[1, 0], [0, 1]])
    >>> sensitivities(game, solve(game)).payoff.round(3).tolist()
    [[0.25, 0.25], [0.25, 0.25]]
    """

    payoff: _OuterProduct = _OuterProduct()
    row_constraints: tuple[ConstraintSensitivity, ...] = ()
    column_constraints: tuple[ConstraintSensitivity, ...] = ()
    caveats: tuple[str, ...] = ()
    _at: Equilibrium = field(kw_only=True)

    def records(self) -> list[dict[str, Any]]:
        """A row for each constraint, without the derivatives for its means."""
        rows = [
            {"player": player, "name": entry.name, "bound": entry.bound, "confidence": entry.confidence}
            for player, entries in (("row", self.row_constraints), ("column", self.column_constraints))
            for entry in entries
        ]
        return with_caveats(rows, self.caveats)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        sides = {"row_constraints": self.row_constraints, "column_constraints": self.column_constraints}
        plain = {key: [{**vars(entry), "mean": entry.mean.tolist()} for entry in side] for key, side in sides.items()}
        return {"payoff": self.payoff.tolist(), **plain, "caveats": list(self.caveats)}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        found, lines = self._at, list[list[object]]()
        yield f"The value is {to_tolerance(found.value, found.certificate)}. A unit rise in each number would add:"
        for player, entries in zip(PLAYERS, (self.row_constraints, self.column_constraints), strict=True):
            for entry, report in zip(entries, found._reports[player], strict=True):
                # A loose constraint's derivatives are zero but for the solver's last digits.
                rates = (rate and f"{rate if report.binding else 0:.4g}" for rate in (entry.bound, entry.confidence))
                lines.append([entry.name, found._players[player].name or player, report.binding, *rates])
        shown = lines if show_all or len(lines) <= ALL_UP_TO else [line for line in lines if line[2]][:MOST_SHOWN]
        yield from ("", Table(["Constraint", "Player", "Binds", ">Bound", ">Confidence"], shown)) if shown else ()
        if len(shown) < len(lines):
            yield f"Binding: {sum(bool(line[2]) for line in lines):,} of {len(lines):,} constraints."
            yield HOW_TO_SEE_ALL
        rows, columns = (sorted(found.strategy(p).items(), key=lambda pair: -pair[1])[:_MOST_PAYOFFS] for p in PLAYERS)
        cells = sorted(((x * y, row, column) for row, x in rows for column, y in columns if x * y), key=lambda c: -c[0])
        largest = ([row, column, f"{rate:.4g}"] for rate, row, column in cells[:_MOST_PAYOFFS])
        yield from ("", Table(["Row", "Column", ">Payoff"], largest))
        yield "These payoffs matter most. The attribute `payoff` has them all."
        yield from caveat_lines(self.caveats)

    def __repr__(self) -> str:
        constraints = f"{len(self.records())} constraints{caveats_text(self.caveats)}"
        return f"<Sensitivities of the value to the payoffs and {constraints}>"

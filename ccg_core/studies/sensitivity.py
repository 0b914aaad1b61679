"""Derivatives of the value, from the multipliers (the envelope theorem)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ccg_core.certificate.record import caveats_text
from ccg_core.errors import InvalidGameError, NotCertifiedError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.machine import memory_limit
from ccg_core.model.constraints import Constraint
from ccg_core.model.game import Game, require_game
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.results.constraint_report import ConstraintReport
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import Tabular, with_caveats
from ccg_core.studies.verification import proof_from

_BYTES_PER_CELL = 48  # with the lists of `to_dict`


@dataclass(frozen=True, eq=False)
class ConstraintSensitivity:
    """The value's derivatives with respect to one constraint's data.

    For a linear constraint `mean` refers to the coefficients, and `confidence` is None. For one with several rows,
    each derivative is for the same change in all of them.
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
    """The value's derivatives with respect to each payoff and each constraint, and the equilibrium's `caveats`."""

    payoff: _OuterProduct = _OuterProduct()
    row_constraints: tuple[ConstraintSensitivity, ...] = ()
    column_constraints: tuple[ConstraintSensitivity, ...] = ()
    caveats: tuple[str, ...] = ()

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

    def __repr__(self) -> str:
        constraints = f"{len(self.records())} constraints{caveats_text(self.caveats)}"
        return f"<Sensitivities of the value to the payoffs and {constraints}>"


def sensitivities(game: Game, equilibrium: Equilibrium) -> Sensitivities:
    """The derivatives at the game's equilibrium. Where that is not unique, they are one subgradient of many."""
    if not isinstance(equilibrium, Equilibrium):
        raise InvalidGameError(f"expected the Equilibrium that `solve` returns, not {brief(equilibrium)}")
    reduced = reduce_game(require_game(game))
    try:
        with np.errstate(all="ignore"):
            proof_from(reduced, equilibrium.to_dict())
    except (InvalidGameError, NotCertifiedError) as error:
        raise InvalidGameError(
            f"the equilibrium is that of another game; solve this one first ({str(error).rstrip('.')})"
        ) from None
    x, y = equilibrium.row_strategy, equilibrium.column_strategy
    sides = (
        (game.row_constraints, equilibrium.row_constraints, x),
        (game.column_constraints, equilibrium.column_constraints, y),
    )
    row, column = (
        tuple(_for_constraint(*pair, mix) for pair in zip(constraints, reports, strict=True))
        for constraints, reports, mix in sides
    )
    return Sensitivities((x, y), row, column, equilibrium.certificate.caveats)


def _for_constraint(constraint: Constraint, report: ConstraintReport, mix: Array) -> ConstraintSensitivity:
    """Every change acts as a change of the bound would, so each is the shadow price times a rate."""
    price, tightening = report.shadow_price, constraint._tightening(mix)
    return ConstraintSensitivity(report.name, price, -price * mix, None if tightening is None else price * tightening)

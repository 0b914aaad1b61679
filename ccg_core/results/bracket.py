"""Two guarantees that do not meet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ccg_core.certificate.record import caveats_text, interval_text
from ccg_core.linalg.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Bracket:
    """Against any reply, `row_strategy` earns `lower` or more, and `column_strategy` concedes `upper` or less.

    Both strategies are feasible. `no_saddle_point` says that no better pair can close the gap.
    """

    lower: float
    upper: float
    row_strategy: Array
    column_strategy: Array
    no_saddle_point: bool
    caveats: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        mixes = {"row_strategy": self.row_strategy.tolist(), "column_strategy": self.column_strategy.tolist()}
        return {**vars(self), **mixes, "caveats": list(self.caveats)}

    def __repr__(self) -> str:
        state = ", with no saddle point" * self.no_saddle_point
        return f"<Bracket {interval_text(self.lower, self.upper)}{state}{caveats_text(self.caveats)}>"

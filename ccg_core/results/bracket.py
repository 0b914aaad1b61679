"""Two guarantees that do not meet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

from ccg_core.certificate.record import caveats_text, interval_text, rounded_text
from ccg_core.linalg.arrays import Array
from ccg_core.model.players import Pair
from ccg_core.results.display.figures import caveat_lines
from ccg_core.results.display.readable import Part, Readable
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.tabular import public_fields


@dataclass(frozen=True, eq=False, repr=False)
class Bracket(Readable):
    """What each player can secure in a game with joint constraints, when the two guarantees do not meet.

    It is the `bracket` of a `NotCertifiedError`. Both strategies are feasible.

    Attributes
    ----------
    lower, upper : float
        Against any feasible reply, `row_strategy` earns at least `lower`, and `column_strategy` concedes at most
        `upper`.
    row_strategy, column_strategy : ndarray
    no_saddle_point : bool
        Whether it is proven that no better pair closes the gap. If not, a limit ended the search.
    caveats : tuple of str
        As in `Certificate`.

    Examples
    --------
    >>> sides = [([17, 1], [10, 0.2]), ([1, 17], [0.2, 10])]
    >>> members = [ChanceConstraint(mean=mean, deviations=spread, sense=">=", bound=0) for mean, spread in sides]
    >>> both = JointConstraint(constraints=members, confidence=0.95, dependence="independent")
    >>> try:
    ...     solve(Game([[1, -1], [-1, 1.5]], [both]))
    ... except NotCertifiedError as error:
    ...     print(error.bracket.no_saddle_point, round(error.bracket.lower, 2), round(error.bracket.upper, 2))
    True -0.72 0.11
    """

    lower: float
    upper: float
    row_strategy: Array
    column_strategy: Array
    no_saddle_point: bool
    caveats: tuple[str, ...]
    _players: Pair[PlayerNames]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        mixes = {"row_strategy": self.row_strategy.tolist(), "column_strategy": self.column_strategy.tolist()}
        return {**public_fields(self), **mixes, "caveats": list(self.caveats)}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        lower, upper = rounded_text(self.lower, 8, ROUND_FLOOR), rounded_text(self.upper, 8, ROUND_CEILING)
        promises = f"earns at least {lower}", f"concedes at most {upper}"
        for names, promise, mix in zip(self._players, promises, (self.row_strategy, self.column_strategy), strict=True):
            yield from (f"{names.heading}: this strategy {promise}", "", *names.mix_parts(mix, show_all), "")
        yield from caveat_lines(self.caveats)

    def __repr__(self) -> str:
        state = ", with no saddle point" * self.no_saddle_point
        return f"<Bracket {interval_text(self.lower, self.upper)}{state}{caveats_text(self.caveats)}>"

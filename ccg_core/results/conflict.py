"""Why a player has no strategy."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from itertools import zip_longest
from typing import Any

from ccg_core.certificate.record import rounded_text
from ccg_core.model.constraints.base import listed
from ccg_core.results.tabular import public_fields

_MOST_NAMED = 12


@dataclass(frozen=True)
class Conflict:
    """Constraints of one player that no mix meets together. Printing it gives that as a sentence.

    Attributes
    ----------
    player : str
        "row" or "column".
    constraints, indices : tuple
        The names of those constraints, and their positions from 0.
    members : tuple of tuple of str
        For each of them, the rows within it that take part. It is empty for a constraint of one row.
    minimal : bool
        Whether leaving out any one constraint or member was shown to admit a mix.
    highest_confidence : float or None
        The highest confidence that, given to all of the player's chance constraints, admits a mix. It is None if
        none was found.
    confidence_settled : bool
        False if the search for it was cut short, so that a higher confidence may do too.
    never_feasible : bool
        Whether it is proven that no confidence admits a mix.

    Examples
    --------
    >>> floor = LinearConstraint(coefficients=[1, 2], sense=">=", bound=3, name="floor")
    >>> try:
    ...     solve(Game([[1], [0]], [floor]))
    ... except InfeasibleGameError as error:
    ...     print(error.conflicts[0])
    The row player has no feasible strategy: no mix meets 'floor'.
    """

    player: str
    constraints: tuple[str, ...]
    indices: tuple[int, ...]
    minimal: bool
    highest_confidence: float | None
    never_feasible: bool
    members: tuple[tuple[str, ...], ...] = ()
    confidence_settled: bool = True
    _least_confidence: float | None = field(default=0.0, repr=False, compare=False)  # that the laws allow, if any

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {
            **public_fields(self),
            "constraints": list(self.constraints),
            "indices": list(self.indices),
            "members": list(map(list, self.members)),
        }

    def __str__(self) -> str:
        names = [
            f"{name!r} ({listed(members)})" if members else repr(name)
            for name, members in zip_longest(self.constraints, self.members)
        ]
        names = (
            names
            if len(names) <= _MOST_NAMED
            else [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
        )
        culprits = f"{', '.join(names[:-1])} and {names[-1]} together" if len(names) > 1 else names[0]
        text = f"The {self.player} player has no feasible strategy: no mix meets {culprits}."
        text += "" if self.minimal else " This conflict may not be minimal."
        if self._least_confidence is None:
            return text
        if self.highest_confidence is not None:
            # Rounded down, so that the level shown has a strategy too.
            level = rounded_text(self.highest_confidence, 6 if self.highest_confidence < 0.9999 else 12, ROUND_FLOOR)
            level = level if float(level) >= self._least_confidence else repr(self.highest_confidence)
            if not self.confidence_settled:
                return f"{text} One exists at the common confidence {level}, and perhaps at a higher one."
            return f"{text} The highest common confidence at which one exists is about {level}."
        if self.never_feasible:
            return f"{text} Only a looser bound can help, since no confidence that the laws allow is low enough."
        return f"{text} No lower confidence was found at which one exists."

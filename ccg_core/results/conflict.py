"""Why a player has no strategy."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from itertools import zip_longest
from typing import Any

from ccg_core.certificate.record import rounded_text
from ccg_core.model.constraints.base import listed

_MOST_NAMED = 12


@dataclass(frozen=True)
class Conflict:
    """Constraints of one player that no mix meets together, by name and by position from 0.

    `members` names, for each of them, the rows within it that take part; it is empty for a constraint of one row.
    `minimal` says that leaving out any one constraint or member was shown to admit a mix. `highest_confidence` is the
    highest level at which, given to all of the player's chance constraints, the whole set is non-empty; it is None if
    there is no such level, which `never_feasible` says was proven, or if none was found. Unless `confidence_settled`,
    the search was cut short, and a higher level may do too.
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
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {
            **public,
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
            return f"{text} There is no confidence that all of the player's laws allow at which one exists."
        return f"{text} No lower confidence was found at which one exists."

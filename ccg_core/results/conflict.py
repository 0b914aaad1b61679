"""Why a player has no strategy."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from typing import Any

from ccg_core.certificate.record import rounded_text


@dataclass(frozen=True)
class Conflict:
    """Constraints of one player that no mix meets together, by name and by position from 0.

    `minimal` says that leaving out any one of them was shown to admit a mix. `highest_confidence` is the highest
    level at which, given to all of the player's chance constraints, the whole set is non-empty; it is None if
    there is no such level, which `never_feasible` says was proven, or if none was found.
    """

    player: str
    constraints: tuple[str, ...]
    indices: tuple[int, ...]
    minimal: bool
    highest_confidence: float | None
    never_feasible: bool
    _least_confidence: float = field(default=0.0, repr=False, compare=False)  # that the laws allow

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {**public, "constraints": list(self.constraints), "indices": list(self.indices)}

    def __str__(self) -> str:
        names = [repr(name) for name in self.constraints]
        listed = f"{', '.join(names[:-1])} and {names[-1]} together" if len(names) > 1 else names[0]
        text = f"The {self.player} player has no feasible strategy: no mix meets {listed}."
        if self.highest_confidence is not None:
            # Rounded down, so that the level shown has a strategy too.
            level = rounded_text(self.highest_confidence, 6 if self.highest_confidence < 0.9999 else 12, ROUND_FLOOR)
            level = level if float(level) >= self._least_confidence else repr(self.highest_confidence)
            return f"{text} The highest common confidence at which one exists is about {level}."
        return (
            f"{text} There is no confidence that the laws allow at which one exists." if self.never_feasible else text
        )

"""The two players, and a value for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

from ccg_core.errors import InvalidGameError, unknown

Player: TypeAlias = Literal["row", "column"]
PLAYERS: tuple[Player, Player] = ("row", "column")

_T = TypeVar("_T")


@dataclass(frozen=True)
class Pair(Generic[_T]):
    """Indexed by "row" and "column"."""

    row: _T
    column: _T

    @classmethod
    def of(cls, make: Callable[[Player], _T]) -> Pair[_T]:
        return cls(make("row"), make("column"))

    def __getitem__(self, player: str) -> _T:
        return self.column if axis_of(player) else self.row

    def __iter__(self) -> Iterator[_T]:
        return iter((self.row, self.column))


def axis_of(player: str) -> int:
    """0 for "row" and 1 for "column"."""
    if player not in PLAYERS:
        raise InvalidGameError(unknown("player", player, PLAYERS))
    return int(player == "column")


def role_of(player: object, names: Pair[str | None]) -> Player:
    """The player that "row", "column" or one of their own names stands for."""
    roles: dict[str, Player] = {name: role for role in PLAYERS if (name := names[role]) and names.row != names.column}
    roles |= {role: role for role in PLAYERS}
    if not isinstance(player, str) or player not in roles:
        raise InvalidGameError(unknown("player", player, roles))
    return roles[player]


def opponent(player: str) -> Player:
    return PLAYERS[1 - axis_of(player)]


def sign_of(player: str) -> int:
    """What turns the game's value into the player's own gain."""
    return 1 - 2 * axis_of(player)

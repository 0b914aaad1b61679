"""The game."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError, brief, located, unknown
from ccg_core.linalg.arrays import Array, frozen
from ccg_core.model.constraints import ChanceConstraint, Constraint, LinearConstraint, expected_coefficients, place_of
from ccg_core.model.immutable import Immutable
from ccg_core.model.labels import Labels, action_names, as_labels, axis_labels, order_of
from ccg_core.model.values import as_array, as_number, as_text

Player: TypeAlias = Literal["row", "column"]
PLAYERS: tuple[Player, Player] = ("row", "column")


class Game(Immutable):
    """A zero-sum game: the row player's mix x maximises x' payoff y, and the column player's y minimises it.

    A DataFrame's index and columns label the actions, and labelled data in constraints are matched to the
    actions by name. Bad input raises InvalidGameError.
    """

    _keys = (
        "name",
        "row_name",
        "column_name",
        "row_actions",
        "column_actions",
        "payoff",
        "row_constraints",
        "column_constraints",
    )
    payoff: Array
    row_constraints: tuple[Constraint, ...]
    column_constraints: tuple[Constraint, ...]
    name: str | None
    row_name: str | None
    column_name: str | None
    row_actions: Labels | None
    column_actions: Labels | None

    def __init__(
        self,
        payoff: ArrayLike,
        row_constraints: Iterable[Constraint] = (),
        column_constraints: Iterable[Constraint] = (),
        *,
        name: str | None = None,
        row_name: str | None = None,
        column_name: str | None = None,
        row_actions: Sequence[str] | None = None,
        column_actions: Sequence[str] | None = None,
    ) -> None:
        matrix = as_array(payoff, "payoff", 2)
        sides = ((row_name, row_actions, row_constraints), (column_name, column_actions, column_constraints))
        for axis, (player, (title, actions, constraints)) in enumerate(zip(PLAYERS, sides, strict=True)):
            size = matrix.shape[axis]
            labels = as_labels(actions, f"{player} player, actions")
            if labels is not None and len(labels) != size:
                raise InvalidGameError(
                    f"{player} player: {len(labels)} actions are named but payoff has {size} {player}s"
                )
            if own := axis_labels(payoff, axis, f"the payoff's {player}s"):
                labels = labels or own
                matrix = frozen(matrix.take(order_of(own, labels, f"the payoff's {player}s", "the actions"), axis))
            checked, labels = _checked(player, constraints, size, labels)
            title = as_text(title, f"{player} player, name")
            self._set(**{f"{player}_name": title, f"{player}_actions": labels, f"{player}_constraints": checked})
        self._set(payoff=matrix, name=as_text(name, "name"))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of the row player's and the column player's actions."""
        rows, columns = self.payoff.shape
        return rows, columns

    def constraints(self, player: str) -> tuple[Constraint, ...]:
        """The constraints of "row" or "column"."""
        return (self.row_constraints, self.column_constraints)[axis_of(player)]

    def actions(self, player: str) -> Labels:
        """The labels of the actions of "row" or "column", or else their positions from 1."""
        axis = axis_of(player)
        return action_names((self.row_actions, self.column_actions)[axis], self.shape[axis])

    def replace(self, **changes: Any) -> Game:
        """A copy with some of the constructor's arguments changed. No matrix is factorised again."""
        return Game(**{**{key: getattr(self, key) for key in self._keys}, **changes})

    def with_confidence(self, confidence: float) -> Game:
        """A copy in which every chance constraint has this confidence."""
        chance = [(p, i) for p in PLAYERS for i, c in enumerate(self.constraints(p)) if isinstance(c, ChanceConstraint)]
        return self._changed(chance, confidence=as_number(confidence, "confidence"))

    def _changed(self, targets: Iterable[tuple[str, int]], **changes: Any) -> Game:
        """A copy with `replace(**changes)` applied to the constraint at each (player, index)."""
        sides: dict[str, list[Constraint]] = {player: list(self.constraints(player)) for player in PLAYERS}
        for player, i in targets:
            with located(place_of(player, i, sides[player][i].name)):
                sides[player][i] = sides[player][i].replace(**changes)
        return self._copy(row_constraints=tuple(sides["row"]), column_constraints=tuple(sides["column"]))

    def __repr__(self) -> str:
        named = f" {self.name!r}" if self.name else ""
        counts = f"{len(self.row_constraints)} row and {len(self.column_constraints)} column constraints"
        return f"<Game{named}: {self.shape[0]} by {self.shape[1]}, {counts}>"


def _checked(
    player: str, constraints: Iterable[Constraint], size: int, labels: Labels | None
) -> tuple[tuple[Constraint, ...], Labels | None]:
    """The player's constraints, fitted to the actions. Unnamed actions take the first labels that a constraint has."""
    if isinstance(constraints, str | Mapping) or not isinstance(constraints, Iterable):
        raise InvalidGameError(f"{player} player: constraints must be a list, not {brief(constraints)}")
    checked = []
    for i, constraint in enumerate(constraints):
        try:
            checked.append(_fitted(constraint, player, size, labels))
        except InvalidGameError as error:
            raise InvalidGameError(f"{place_of(player, i, getattr(constraint, 'name', None))}: {error}") from None
        labels = labels or constraint._labels
    return tuple(checked), labels


def _fitted(constraint: Constraint, player: str, size: int, labels: Labels | None) -> Constraint:
    if not isinstance(constraint, ChanceConstraint | LinearConstraint):
        raise InvalidGameError(f"expected a ChanceConstraint or a LinearConstraint, not {brief(constraint)}")
    constraint._require_valid()
    key = "mean" if isinstance(constraint, ChanceConstraint) else "coefficients"
    if constraint._labels:
        constraint._game_orders.add(labels or constraint._labels)
    if labels and constraint._labels and labels != constraint._labels:
        return constraint._reordered(order_of(constraint._labels, labels, key, "the actions"), labels)
    if (length := len(expected_coefficients(constraint))) != size:
        raise InvalidGameError(f"{key} has {length} entries but the {player} player has {size} actions")
    return constraint


def axis_of(player: str) -> int:
    """0 for "row" and 1 for "column"."""
    if player not in PLAYERS:
        raise InvalidGameError(unknown("player", player, PLAYERS))
    return int(player == "column")


def require_game(game: object) -> Game:
    """Refuse anything else with advice."""
    if not isinstance(game, Game):
        raise InvalidGameError(f"expected a Game, not {brief(game)}; build one with Game(payoff) or load_game(path)")
    return game

"""The game."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError, brief, located, unknown
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint, Constraint, LinearConstraint, expected_coefficients, place_of
from ccg_core.model.immutable import Immutable
from ccg_core.reading.labels import Labels, action_names, as_labels, is_identity, is_shuffled_index, names, order_for
from ccg_core.reading.payoffs import is_matrix, read_payoff, require_opposite
from ccg_core.reading.rules import Rule
from ccg_core.reading.values import as_number, as_text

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
        table = read_payoff(payoff)
        if is_matrix(row_constraints):
            require_opposite(table, row_constraints)
            row_constraints = ()
        sides = ((row_name, row_actions, row_constraints), (column_name, column_actions, column_constraints))
        for axis, (player, (title, actions, constraints)) in enumerate(zip(PLAYERS, sides, strict=True)):
            size, own = table.values.shape[axis], table.axes[axis]
            labels = as_labels(actions, f"{player} player, actions")
            if labels is not None and len(labels) != size:
                raise InvalidGameError(
                    f"{player} player: {len(labels)} actions are named but payoff has {size} {player}s"
                )
            given, table = (
                table,
                table.aligned(axis, labels if names(own) else None, f"the payoff's {player}s", "the actions"),
            )
            checked, labels = _checked(player, constraints, size, labels or own, moved=table.values is not given.values)
            title = as_text(title, f"{player} player, name")
            self._set(**{f"{player}_name": title, f"{player}_actions": names(labels), f"{player}_constraints": checked})
        self._set(payoff=table.values, name=as_text(name, "name"))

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
    player: str, constraints: Iterable[Constraint], size: int, labels: Labels | None, *, moved: bool
) -> tuple[tuple[Constraint, ...], Labels | None]:
    """The player's constraints, fitted to the actions. Unnamed actions take the first labels that a constraint has.

    `moved` says that the payoff came in another order than the actions.
    """
    if isinstance(constraints, str | Mapping) or not isinstance(constraints, Iterable):
        raise InvalidGameError(f"{player} player: constraints must be a list, not {brief(constraints)}")
    checked, borrowed = [], False
    for i, constraint in enumerate(constraints):
        if getattr(constraint, "_borrowed_labels", False):
            constraint = constraint._copy(_labels=None, _borrowed_labels=False)
        with located(place_of(player, i, getattr(constraint, "name", None))):
            fitted = _fitted(constraint, player, size, labels)
            if doubt := _doubt_about_order(constraint, fitted, labels, borrowed=borrowed, moved=moved):
                Rule.ORDER.warn(doubt)
        if not names(labels) and names(fitted._labels):
            labels, borrowed = fitted._labels, True
        checked.append(fitted)
    if actions := names(labels):  # so that `breach_rate` can match a labelled mix
        lent = {"_labels": actions, "_game_orders": {actions}, "_borrowed_labels": True}
        checked = [c if names(c._labels) or getattr(c, "samples", None) is None else c._copy(**lent) for c in checked]
    return tuple(checked), labels


def _fitted(constraint: Constraint, player: str, size: int, labels: Labels | None) -> Constraint:
    if not isinstance(constraint, ChanceConstraint | LinearConstraint):
        raise InvalidGameError(f"expected a ChanceConstraint or a LinearConstraint, not {brief(constraint)}")
    constraint._require_valid()
    key, order = (
        constraint._labelled_part,
        order_for(constraint._labels, labels, constraint._labelled_part, "the actions"),
    )
    if labels and order is not None and not is_identity(order):
        constraint._game_orders.add(labels)
        return constraint._reordered(order, labels)
    if (length := len(expected_coefficients(constraint))) != size:
        found = f"{length} columns" if key == "samples" else f"{length} entries"
        advice = "; choose from a wider table with the option `columns`" if key == "samples" and length > size else ""
        raise InvalidGameError(f"{key} has {found} but the {player} player has {size} actions{advice}")
    if constraint._labels:
        constraint._game_orders.add(constraint._labels)
    return constraint


def _doubt_about_order(
    given: Constraint, fitted: Constraint, labels: Labels | None, *, borrowed: bool, moved: bool
) -> str:
    """Numbers without labels have two orders to follow if labelled data beside them had to be reordered."""
    if fitted is not given and given._unlabelled:
        return (
            f"{' and '.join(given._unlabelled)} came without labels, and so followed the order {brief(given._labels)} "
            "of the labelled data beside it, which is not that of the actions; label every part, or put all in the "
            "actions' order"
        )
    if fitted is not given and not names(given._labels):
        return "its default index 0, 1, 2, ... was matched to the actions' labels, which are in another order"
    if fitted is not given and borrowed:
        return (
            "its labels are in another order than an earlier constraint's, which the payoff follows; name the actions"
        )
    if moved and not names(given._labels):
        return "it has no labels, and so follows the order of the actions, not that of the payoff's labels; label it"
    if not labels and given._labels and is_shuffled_index(given._labels):
        return (
            f"its labels {brief(given._labels)} look like a shuffled index, and the payoff was taken to be in that "
            "order too; sort it by its index, or label the payoff"
        )
    return ""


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

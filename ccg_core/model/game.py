"""The game."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError, brief, current_place, located, warn
from ccg_core.linalg.arrays import Array, Indices, Sparse, frozen
from ccg_core.model.constraints import Constraint, place_of
from ccg_core.model.constraints.base import OwnMethod
from ccg_core.model.fitting import fitted_constraints
from ccg_core.model.immutable import Immutable
from ccg_core.model.players import PLAYERS, Pair, axis_of
from ccg_core.reading.choices import chosen_actions
from ccg_core.reading.labels import Labels, action_names, as_labels, names
from ccg_core.reading.payoffs import is_matrix, read_payoff, require_opposite
from ccg_core.reading.values import as_number, as_text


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
        "_payoff",
        "row_constraints",
        "column_constraints",
    )
    _payoff: Array | Sparse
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
            checked, labels = fitted_constraints(
                player, constraints, size, labels or own, moved=table.values is not given.values
            )
            title = as_text(title, f"{player} player, name")
            self._set(**{f"{player}_name": title, f"{player}_actions": names(labels), f"{player}_constraints": checked})
        self._set(_payoff=table.values, name=as_text(name, "name"))

    @cached_property
    def payoff(self) -> Array:
        """As a dense array. A sparse payoff is solved and saved without one."""
        return self._payoff if isinstance(self._payoff, np.ndarray) else frozen(self._payoff.toarray())

    @property
    def _names(self) -> Pair[str | None]:
        return Pair(self.row_name, self.column_name)

    @property
    def _labels(self) -> Pair[Labels | None]:
        return Pair(self.row_actions, self.column_actions)

    @property
    def _method(self) -> OwnMethod | None:
        return next((c._method for c in self.row_constraints + self.column_constraints if c._method), None)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of the row player's and the column player's actions."""
        rows, columns = self._payoff.shape
        return rows, columns

    def constraints(self, player: str) -> tuple[Constraint, ...]:
        """The constraints of "row" or "column"."""
        return (self.row_constraints, self.column_constraints)[axis_of(player)]

    def actions(self, player: str) -> Labels:
        """The labels of the actions of "row" or "column", or else their positions from 1."""
        return action_names(self._labels[player], self.shape[axis_of(player)])

    def replace(self, **changes: Any) -> Game:
        """A copy with some of the constructor's arguments changed. No matrix is factorised again."""
        return Game(**{**{key.lstrip("_"): getattr(self, key) for key in self._keys}, **changes})

    def with_confidence(self, confidence: float) -> Game:
        """A copy in which every chance constraint has this confidence."""
        chance = [(p, i) for p in PLAYERS for i, c in enumerate(self.constraints(p)) if c._confidence]
        level = as_number(confidence, "confidence")
        if not chance:
            warn(f"{current_place()}the confidence {level:g} has no effect, since the game has no chance constraints")
        return self._changed(chance, confidence=level)

    def restrict(self, rows: Any = None, columns: Any = None) -> Game:
        """Return the game in which the players may use only these actions.

        Every constraint is cut to match, so a mix is feasible in the smaller game exactly if it is feasible in this
        one with zeros for the other actions.

        Parameters
        ----------
        rows, columns : list, mask or slice, optional
            A list holds labels or positions from 0, and gives the new order. By default all actions are kept.

        Returns
        -------
        Game

        Raises
        ------
        InvalidGameError
            If a choice is not valid, or drops an action that has a positive lower bound.

        Examples
        --------
        >>> game = Game([[1, 2, 3], [4, 5, 6]], column_actions=["a", "b", "c"])
        >>> game.restrict([1], ["c", "a"]).payoff
        array([[6., 4.]])
        """
        changes: dict[str, Any] = {}
        kept = []
        for player, choice in zip(PLAYERS, (rows, columns), strict=True):
            actions, constraints = self.actions(player), []
            with located(f"{player}s"):
                kept.append(chosen := chosen_actions(choice, actions, labelled=bool(self._labels[player])))
            labels = tuple(actions[i] for i in chosen) if self._labels[player] else None
            for i, constraint in enumerate(self.constraints(player)):
                with located(place_of(player, i, constraint.name)):
                    constraint._require_droppable(chosen, actions)
                    constraints.append(constraint if choice is None else _cut(constraint._unplaced(), chosen, labels))
            changes |= {f"{player}_actions": labels, f"{player}_constraints": constraints}
        return self.replace(payoff=self._payoff[kept[0]][:, kept[1]], **changes)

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


def _cut(constraint: Constraint, kept: Indices, labels: Labels | None) -> Constraint:
    return constraint._reordered(kept, labels if constraint._labels else None)


def require_game(game: object) -> Game:
    """Refuse anything else with advice."""
    if not isinstance(game, Game):
        raise InvalidGameError(f"expected a Game, not {brief(game)}; build one with Game(payoff) or load_game(path)")
    return game

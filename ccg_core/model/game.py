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
    """A two-player zero-sum game, with constraints on each player's mix.

    The row player's mix x maximises `x @ payoff @ y`, and the column player's mix y minimises it. Labelled data in the
    constraints are matched to the actions by name. Actions that have no names take the first labels found.

    A game copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    payoff : array_like, sparse matrix or DataFrame
        What the column player pays the row player. A DataFrame's index and columns label the actions. The cells may
        also be pairs of both players' payoffs with a constant sum, and a long table may have a line for each cell.
    row_constraints, column_constraints : iterable of constraints, optional
        What each player's mix must meet. In `Game(A, -A)` the second matrix is read as the column player's payoffs.
    name : str, optional
        The name of the game.
    row_name, column_name : str, optional
        The names of the players.
    row_actions, column_actions : sequence of str, optional
        The labels of the actions. A payoff that has labels of its own is put in this order.

    Attributes
    ----------
    payoff : ndarray
        It is always dense, even if a sparse matrix was given.
    shape : tuple of int
        The numbers of the row player's and the column player's actions.
    row_constraints, column_constraints : tuple
        The constraints, with their data in the order of the actions.
    name, row_name, column_name : str or None
        The names that were given.
    row_actions, column_actions : tuple of str or None
        The labels, if the actions have any.

    Raises
    ------
    InvalidGameError
        If the payoff, a label or a constraint is not valid. A faulty constraint raises here and not when it is built,
        so that the message can name the player.

    Examples
    --------
    The column player picks the worse of the row player's two weights, so a cap on one of them sets the value.

    >>> cap = LinearConstraint(coefficients=[1, 0], sense="<=", bound=0.25)
    >>> game = Game([[1, 0], [0, 1]], [cap], row_actions=["up", "down"])
    >>> game.shape, round(solve(game).value, 4)
    ((2, 2), 0.25)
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
        """The payoff as a dense array. A sparse payoff is solved and saved without forming this array."""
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
        """Return one player's constraints.

        Parameters
        ----------
        player : {"row", "column"}

        Returns
        -------
        tuple
            The same as `row_constraints` or `column_constraints`.

        Raises
        ------
        InvalidGameError
            If `player` is neither "row" nor "column".

        Examples
        --------
        >>> game = Game([[1, 0], [0, 1]], [ActionBounds(upper=0.6, name="cap")])
        >>> game.constraints("row")[0].name, game.constraints("column")
        ('cap', ())
        """
        return (self.row_constraints, self.column_constraints)[axis_of(player)]

    def actions(self, player: str) -> Labels:
        """Return the labels of one player's actions.

        Parameters
        ----------
        player : {"row", "column"}

        Returns
        -------
        tuple of str
            Actions that have no labels are called by their positions, counted from 1.

        Raises
        ------
        InvalidGameError
            If `player` is neither "row" nor "column".

        Examples
        --------
        >>> game = Game([[1, 0], [0, 1]], row_actions=["up", "down"])
        >>> game.actions("row"), game.actions("column")
        (('up', 'down'), ('1', '2'))
        """
        return action_names(self._labels[player], self.shape[axis_of(player)])

    def replace(self, **changes: Any) -> Game:
        """Return a copy with some of the constructor's arguments changed.

        No constraint's matrix is factorised again, unless new labels put it in another order.

        Parameters
        ----------
        **changes
            Any of the arguments of `Game`, by name.

        Returns
        -------
        Game

        Raises
        ------
        InvalidGameError
            If the changed game is not valid.

        Examples
        --------
        >>> game = Game([[1, 0], [0, 1]], [ActionBounds(upper=[0.25, 1])])
        >>> round(solve(game).value, 4), round(solve(game.replace(row_constraints=[])).value, 4)
        (0.25, 0.5)
        """
        return Game(**{**{key.lstrip("_"): getattr(self, key) for key in self._keys}, **changes})

    def with_confidence(self, confidence: float) -> Game:
        """Return a copy in which every constraint that has a confidence has this one.

        That covers both players' chance, CVaR, robust and joint constraints. The members of a joint constraint keep
        their own confidences. If the game has no such constraint, a `GameWarning` says that nothing changed.

        Parameters
        ----------
        confidence : float
            A probability, such as 0.95.

        Returns
        -------
        Game

        Raises
        ------
        InvalidGameError
            If a constraint does not allow this confidence.

        Examples
        --------
        >>> cost = ChanceConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1, confidence=0.95)
        >>> game = Game([[1, 0], [0, 1]], [cost]).with_confidence(0.975)
        >>> round(game.row_constraints[0].safety_factor, 2)
        1.96
        """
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
                    constraints.append(constraint if choice is None else _cut(constraint, chosen, actions, labels))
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


def _cut(constraint: Constraint, kept: Indices, actions: Labels, labels: Labels | None) -> Constraint:
    constraint._require_droppable(kept, actions)
    own = constraint._unplaced()
    return own._reordered(kept, labels if own._labels else None)


def require_game(game: object) -> Game:
    """Refuse anything else with advice."""
    if not isinstance(game, Game):
        raise InvalidGameError(f"expected a Game, not {brief(game)}; build one with Game(payoff) or load_game(path)")
    return game

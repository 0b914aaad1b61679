"""The payoffs as random vectors, one for each of the opponent's actions."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.linalg.arrays import Array
from ccg_core.linalg.variances import Variance
from ccg_core.model.game import Game
from ccg_core.model.moments import listed_matrices, read_moments
from ccg_core.model.players import PLAYERS, axis_of, opponent
from ccg_core.model.safety import Law, Safety
from ccg_core.reading.arrays import read_matrix
from ccg_core.reading.labels import Labelled, Labels, Positions, action_names, as_labels, names, order_of
from ccg_core.reading.rules import Rule
from ccg_core.reading.values import as_number, position, unwrapped

_SINGULAR = {"deviations": "deviations", "covariances": "covariance", "scales": "scale"}


@dataclass(frozen=True, eq=False)
class RandomPayoffs:
    """Against the opponent's action j, a mix's payoff has the game's mean and the deviation of `variances[j]`."""

    variances: tuple[Variance, ...]
    safety: Safety


def read_random_payoffs(game: Game, player: str, confidence: float, law: Law, given: dict[str, Any]) -> RandomPayoffs:
    """`given` holds the keywords `deviations`, `covariances` and `scales`, with None for absent."""
    keys = [key for key, value in given.items() if value is not None]
    if len(keys) != 1:
        found = " and ".join(keys) or "none"
        raise InvalidGameError(f"give exactly one of deviations, covariances and scales; found {found}")
    (key,), size = keys, game.shape[axis_of(player)]
    members = _deviations(game, player, given[key]) if key == "deviations" else _matrices(game, player, key, given[key])
    labels, variances = game._labels[player], []
    for action, member in zip(game.actions(opponent(player)), members, strict=True):
        with located(f"{key}, against the action {action!r}"):
            try:
                mean = Labelled(np.zeros(size), (labels,))
                moments = read_moments({"mean": mean, _SINGULAR[key]: member}, repair=False)
            except InvalidGameError as error:
                raise InvalidGameError(_in_terms_of_actions(str(error), player, size)) from None
            spread = moments.spread
            if not labels and (own := names(moments.labels)):
                labels = _taken_as_actions(own, player)
                spread = spread.reordered(order_of(own, labels, key, "the actions"))
        variances.append(spread.variance)
    safety = Safety.of(law, confidence, size, for_covariance=key != "scales", for_cvar=False)
    return RandomPayoffs(tuple(variances), safety)


def _taken_as_actions(labels: Labels, player: str) -> Labels:
    """What the labels of a table mean where the game has none. An index that counts is put back in order."""
    if set(labels) in ({*Positions.of(len(labels))}, {*action_names(None, len(labels))}):
        return tuple(sorted(labels, key=int))
    Rule.ORDER.warn(
        f"the {player} player's actions have no labels, so they were taken to be in the order {brief(labels)}; "
        "label the payoff to settle it"
    )
    return labels


def _in_terms_of_actions(message: str, player: str, size: int) -> str:
    """The reader of moments speaks of a mean, which the user did not give."""
    message = message.replace(f"mean has {size} entries", f"the {player} player has {size} actions")
    return message.replace("those of mean", f"the {player} player's actions")


def _deviations(game: Game, player: str, value: Any) -> Array:
    """A row for each of the opponent's actions."""
    if isinstance(unwrapped(value), numbers.Number):
        value = np.full(game.shape, as_number(value, "deviations"))
    table = read_matrix(value, "deviations")
    if table.values.shape != game.shape:
        found, wanted = (" by ".join(map(str, shape)) for shape in (table.values.shape, game.shape))
        raise InvalidGameError(f"deviations is {found} but the payoff is {wanted}; it needs the same shape")
    if table.values.min() < 0:
        place = np.unravel_index(table.values.argmin(), game.shape)
        raise InvalidGameError(f"deviations {position(tuple(map(int, place)))} is negative: {table.values.min():g}")
    for axis, side in enumerate(PLAYERS):
        own = names(table.axes[axis])
        with located("deviations"):
            labels = game._labels[side] or (own and _taken_as_actions(own, side))
        table = table.aligned(axis, labels, f"the {side}s of deviations", "the actions")
    return table.values if axis_of(player) else table.values.T


def _matrices(game: Game, player: str, key: str, value: Any) -> list[Any]:
    other, size = opponent(player), game.shape[axis_of(player)]
    actions = game.actions(other)
    if isinstance(value, Mapping):
        members = list(value.values())
        return [members[i] for i in order_of(as_labels(list(value), key) or (), actions, key, f"the {other} actions")]
    members = listed_matrices(value, key, size)
    if len(members) != len(actions):
        raise InvalidGameError(
            f"{key} needs a matrix for each of the {other} player's {len(actions)} actions, but has {len(members)}"
        )
    return members

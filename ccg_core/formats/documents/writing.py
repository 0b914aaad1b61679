"""From a Game to a game file's tree."""

from __future__ import annotations

import hashlib
import json
import secrets
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, located
from ccg_core.formats.documents.matrices import matrix_document
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import place_of
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS

# A sparse payoff with no more cells than this is written out in full, as version 1 has it.
_SMALL_PAYOFF = 10_000


def document_of(game: Game) -> dict[str, Any]:
    """The tree, with NumPy arrays for its numbers, in the oldest format version that can hold the game."""
    payoff = game.payoff if game.shape[0] * game.shape[1] <= _SMALL_PAYOFF else game._payoff
    version = 1 if isinstance(payoff, np.ndarray) else 2
    sides: dict[str, Any] = {}
    for player in PLAYERS:
        entries = []
        for i, constraint in enumerate(game.constraints(player)):
            with located(place_of(player, i, constraint.name)):
                keys, needed = constraint._entry()
            entries.append(_present({"name": constraint.name, **{key: matrix_document(keys[key]) for key in keys}}))
            version = max(version, needed)
        actions = game._labels[player]
        side = {"name": game._names[player], "actions": actions and list(actions), "constraints": entries or None}
        sides[player] = _present(side) or None
    return _present({"version": version, "name": game.name, "payoff": matrix_document(payoff), **sides})


def with_lists(value: Any) -> Any:
    """The tree with lists in place of arrays."""
    if isinstance(value, dict):
        return {key: with_lists(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_lists(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def digest_of(game: Game) -> str:
    """Equal for games that are saved alike. A game that cannot be saved is like no other."""

    def short(array: Array) -> list[Any]:
        return [array.shape, array.dtype.str, hashlib.sha256(array.tobytes()).hexdigest()]

    try:
        return hashlib.sha256(json.dumps(document_of(game), default=short).encode()).hexdigest()
    except InvalidGameError:
        return secrets.token_hex()


def _present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}

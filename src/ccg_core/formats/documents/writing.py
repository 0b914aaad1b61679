"""From a Game to a game file's tree."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccg_core.errors import located
from ccg_core.formats.documents import FORMAT_VERSION
from ccg_core.formats.documents.laws import law_document
from ccg_core.formats.documents.matrices import matrix_document
from ccg_core.model.constraints import Constraint, LinearConstraint, place_of
from ccg_core.model.game import PLAYERS, Game


def document_of(game: Game) -> dict[str, Any]:
    """The tree, with NumPy arrays for its numbers."""
    document: dict[str, Any] = {"version": FORMAT_VERSION, "name": game.name, "payoff": game.payoff}
    for player in PLAYERS:
        entries = []
        for i, constraint in enumerate(game.constraints(player)):
            with located(place_of(player, i, constraint.name)):
                entries.append(_present(_entry(constraint)))
        actions = getattr(game, f"{player}_actions")
        side = {
            "name": getattr(game, f"{player}_name"),
            "actions": actions and list(actions),
            "constraints": entries or None,
        }
        document[player] = _present(side) or None
    return _present(document)


def with_lists(value: Any) -> Any:
    """The tree with lists in place of arrays."""
    if isinstance(value, dict):
        return {key: with_lists(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_lists(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _entry(constraint: Constraint) -> dict[str, Any]:
    shared = {"name": constraint.name, "sense": constraint.sense, "bound": constraint.bound}
    if isinstance(constraint, LinearConstraint):
        return {**shared, "coefficients": constraint.coefficients}
    return {
        **shared,
        "confidence": constraint.confidence,
        "distribution": law_document(constraint),
        "mean": constraint.mean,
        constraint._spread.key: matrix_document(constraint._spread.given),
        "samples": constraint.samples,
    }


def _present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}

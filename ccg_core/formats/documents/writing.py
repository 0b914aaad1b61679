"""From a Game to a game file's tree."""

from __future__ import annotations

from typing import Any

import numpy as np

from ccg_core.errors import located
from ccg_core.formats.documents.laws import law_document
from ccg_core.formats.documents.matrices import matrix_document
from ccg_core.model.constraints import Constraint, LinearConstraint, place_of
from ccg_core.model.game import PLAYERS, Game

# A game without any of these is saved as version 1, which every release opens.
_VERSION_2_KEYS = {"deviations", "correlation"}


def document_of(game: Game) -> dict[str, Any]:
    """The tree, with NumPy arrays for its numbers."""
    document: dict[str, Any] = {"version": 1, "name": game.name, "payoff": game.payoff}
    for player in PLAYERS:
        entries = []
        for i, constraint in enumerate(game.constraints(player)):
            with located(place_of(player, i, constraint.name)):
                entries.append(_present(_entry(constraint)))
        if any(entry.keys() & _VERSION_2_KEYS for entry in entries):
            document["version"] = 2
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
    spread = constraint._spread
    parts = {"deviations": spread.deviations, "correlation": spread.correlation}
    parts = {spread.key: spread.given} if spread.deviations is None else parts
    return {
        **shared,
        "confidence": constraint.confidence,
        "distribution": law_document(constraint),
        "mean": constraint.mean,
        **{key: matrix_document(part) for key, part in parts.items()},
        "samples": constraint.samples,
    }


def _present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}

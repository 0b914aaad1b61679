"""From a Game to a game file's tree."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, located
from ccg_core.formats.documents import FORMAT_VERSION
from ccg_core.formats.documents.matrices import matrix_document
from ccg_core.model.constraints import Constraint, LinearConstraint, place_of
from ccg_core.model.game import PLAYERS, Game
from ccg_core.plugins.distribution import Distribution
from ccg_core.plugins.registry import current_registry
from ccg_core.plugins.specs import distribution_spec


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
        "distribution": _saved_law(constraint.distribution),
        "mean": constraint.mean,
        constraint._spread.key: matrix_document(constraint._spread.given),
        "samples": constraint.samples,
    }


def _saved_law(law: Distribution) -> Any:
    """The law's name and parameters, once it is clear that they will give the same law back."""
    try:
        spec = json.loads(json.dumps(distribution_spec(law), allow_nan=False, default=lambda value: value.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise InvalidGameError(
            f"distribution {law.name!r} cannot be saved, because its parameters are not plain data; "
            "subclass it and register the subclass under a name of its own"
        ) from None
    if current_registry().distributions.get(law.name) is not type(law):
        raise InvalidGameError(f"distribution {law.name!r} would not load again, since its class is not registered")
    current_registry().distribution(spec)
    return spec


def _present(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}

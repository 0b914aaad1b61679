"""From a game file's tree to a Game."""

from __future__ import annotations

from typing import Any

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.documents import NEWEST_VERSION
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.documents.matrices import SAMPLE_OPTIONS, MatrixReader, with_fractions
from ccg_core.model.constraints import ChanceConstraint, Constraint, LinearConstraint, place_of
from ccg_core.model.game import PLAYERS, Game
from ccg_core.reading.labels import Labelled, Labels, as_labels, names
from ccg_core.reading.rules import Rule
from ccg_core.reading.values import as_text

_SPREADS = ("covariance", "scale", "factor", "deviations", "correlation")
_CHANCE = ("sense", "bound", "confidence")


def game_from(document: Any, reader: MatrixReader) -> Game:
    if isinstance(document, dict):
        require_version(document.get("version", NEWEST_VERSION), NEWEST_VERSION)
    top = checked_keys(document, ("payoff",), ("version", "name", "row", "column", "$schema"))
    payoff = reader.payoff(top["payoff"])
    arguments: dict[str, Any] = {"name": top.get("name")}
    for axis, player in enumerate(PLAYERS):
        with located(f"{player} player"):
            side = checked_keys(top.get(player, {}), (), ("name", "actions", "constraints"))
            entries = side.get("constraints", [])
            if not isinstance(entries, list):
                raise InvalidGameError(f"constraints must be a list, not {brief(entries)}")
        labels = as_labels(side.get("actions"), f"{player} player, actions")
        if labels and names(payoff.axes[axis]) and len(labels) == payoff.values.shape[axis]:
            payoff = payoff.aligned(axis, labels, f"the payoff's {player}s", "the actions")
        actions, constraints = _Actions(labels or payoff.axes[axis]), []
        for i, entry in enumerate(entries):
            with located(place_of(player, i, entry.get("name") if isinstance(entry, dict) else None)):
                constraints.append(_constraint(entry, reader, actions))
        arguments |= {
            f"{player}_name": side.get("name"),
            f"{player}_actions": labels,
            f"{player}_constraints": constraints,
        }
    return Game(payoff, **arguments)


def require_version(version: Any, newest: int) -> None:
    if type(version) not in (int, float) or not (version >= 1 and version % 1 == 0):
        raise InvalidGameError(f"version must be a whole number from 1, not {brief(version)}")
    if version > newest:
        raise InvalidGameError(f"it has format version {version}, but this release reads up to {newest}; upgrade it")


class _Actions:
    """Puts every labelled table in the order of a player's actions, so that the plain lists beside it follow them.

    Unnamed actions take the first labels found.
    """

    def __init__(self, labels: Labels | None) -> None:
        self._labels, self._borrowed = labels, False

    def align(self, value: Any, key: str) -> Any:
        if not isinstance(value, Labelled):
            return value
        axes = [1] if key == "samples" else range(len(value.axes))
        own = value.axes[axes[0]]
        for axis in axes:
            value = value.aligned(axis, self._labels, key, "the actions")
        if not names(self._labels) and names(value.axes[axes[0]]):
            self._labels, self._borrowed = own, True
        elif self._borrowed and names(own) and own != self._labels:
            Rule.ORDER.warn(
                f"{key} has its labels in another order than an earlier table, which the payoff and any plain lists "
                "were taken to follow; name the `actions`"
            )
        return value


def _constraint(entry: Any, reader: MatrixReader, actions: _Actions) -> Constraint:
    present = entry.keys() if isinstance(entry, dict) else ()
    if "coefficients" in present:
        keys = _keys(entry, ("coefficients", "sense", "bound"), ("name",))
        coefficients = actions.align(reader.array(keys["coefficients"], "coefficients"), "coefficients")
        return LinearConstraint(**keys | {"coefficients": coefficients})
    if "samples" in present and "mean" not in present:
        keys = _keys(entry, ("samples", *_CHANCE), ("name", "distribution", "shrinkage", "fit", *SAMPLE_OPTIONS))
        name = keys.pop("name", None)  # the place is named already
        options = {key: keys.pop(key) for key in SAMPLE_OPTIONS if key in keys}
        samples = actions.align(reader.samples(keys["samples"], options), "samples")
        return ChanceConstraint.from_samples(**keys | {"samples": samples})._copy(name=as_text(name, "name"))
    keys = _keys(entry, ("mean", *_CHANCE), ("name", "distribution", "samples", "coefficients", "repair", *_SPREADS))
    keys["mean"] = actions.align(reader.array(keys["mean"], "mean"), "mean")
    keys |= {key: reader.spread(keys[key], key, actions.align) for key in _SPREADS if key in keys}
    if "samples" in keys:
        # Kept samples in a plain list were saved by `save_game`, and have been judged once.
        kept = keys["samples"]
        keys["samples"] = actions.align(
            reader.samples(kept, {} if isinstance(kept, str | dict) else {"missing": ()}), "samples"
        )
    return ChanceConstraint(**keys)


def _keys(entry: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Any]:
    keys = checked_keys(entry, required, optional)
    return keys | {key: with_fractions(keys[key]) for key in ("bound", "confidence") if key in keys}

"""From a game file's tree to a Game."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ccg_core.errors import InvalidGameError, brief, located, unknown
from ccg_core.formats.documents import NEWEST_VERSION
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.documents.matrices import MatrixReader, with_fractions
from ccg_core.model.constraints import KINDS, Constraint, place_of
from ccg_core.model.game import Game
from ccg_core.model.moments import SPREADS
from ccg_core.model.players import PLAYERS
from ccg_core.reading.labels import Labelled, Labels, as_labels, names
from ccg_core.reading.options import SAMPLE_OPTIONS
from ccg_core.reading.rules import Rule

_KIND_OF_KEY = {"lower": "bounds", "upper": "bounds", "matrix": "system"}
# The axis of a table that runs over the actions, unless all do.
_ACTION_AXES = {"samples": [1], "matrix": [1], "factor": [0], "loadings": [0]}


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
        axes = _ACTION_AXES.get(key, range(len(value.axes)))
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
    """Without `kind`, it is a linear constraint if it has coefficients, and a chance constraint if not."""
    fields = _Entry(entry, reader, actions)
    kind = entry["kind"] if fields.has("kind") else "linear" if fields.has("coefficients") else "chance"
    if not isinstance(kind, str) or kind not in KINDS:
        raise InvalidGameError(unknown("kind", kind, KINDS))
    return KINDS[kind]._read(fields)


@dataclass(frozen=True)
class _Entry:
    """See EntryReader."""

    entry: Any
    reader: MatrixReader
    actions: _Actions

    def has(self, key: str) -> bool:
        return isinstance(self.entry, dict) and key in self.entry

    def keys(self, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
        if isinstance(self.entry, dict) and not self.has("kind") and (meant := self.entry.keys() & _KIND_OF_KEY.keys()):
            raise InvalidGameError(f"the key {min(meant)!r} needs `kind: {_KIND_OF_KEY[min(meant)]}` beside it")
        keys = checked_keys(self.entry, required, ("name", "kind", *optional))
        options = {key: keys.pop(key) for key in SAMPLE_OPTIONS if key in keys}
        return {key: self._value(key, keys[key], options) for key in ("name", *required, *optional) if key in keys}

    def _value(self, key: str, value: Any, options: dict[str, Any]) -> Any:
        align = self.actions.align
        if key == "samples":
            # Beside a mean, samples in a plain list were saved by `save_game`, and have been judged once.
            saved = self.has("mean") and not isinstance(value, str | dict)
            return align(self.reader.samples(value, {"missing": ()} if saved else options), key)
        if key in (*SPREADS, "correlation", "matrix"):
            return self.reader.matrix(value, key, align)
        if key in ("mean", "coefficients", "lower", "upper"):
            return align(self.reader.array(value, key), key)
        if key == "bounds":
            return self.reader.array(value, key)
        return with_fractions(value) if key in ("bound", "confidence") else value

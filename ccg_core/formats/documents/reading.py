"""From a game file's tree to a Game."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.documents import NEWEST_VERSION
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.documents.matrices import MatrixReader, with_fractions
from ccg_core.interfaces.registry import current_registry
from ccg_core.model.constraints import Constraint, constraint_kinds, place_of
from ccg_core.model.constraints.base import Form, member_place
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.reading.labels import Labelled, Labels, as_labels, names
from ccg_core.reading.options import SAMPLE_OPTIONS
from ccg_core.reading.rules import Rule

# The axis of a table that runs over the actions, unless all do.
_ACTION_AXIS = {Form.SAMPLES: -1, Form.MATRIX: -1, Form.VECTOR_OR_MATRIX: -1, Form.FACTOR: 0}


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

    def align(self, value: Any, key: str, form: Form) -> Any:
        if not isinstance(value, Labelled):
            return value
        axes = list(range(len(value.axes)))
        axes = [axes[_ACTION_AXIS[form]]] if form in _ACTION_AXIS else axes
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


def _constraint(entry: Any, reader: MatrixReader, actions: _Actions, *, nested: bool = False) -> Constraint:
    """Without `kind`, it is a linear constraint if it has coefficients, and a chance constraint if not."""
    keys, kinds = entry if isinstance(entry, dict) else {}, constraint_kinds()
    kind = keys.get("kind", "linear" if "coefficients" in keys else "chance")
    if not isinstance(kind, str) or kind not in kinds:
        raise InvalidGameError(current_registry()._unknown("kind", kind, kinds))
    if nested and kind not in ("chance", "linear"):
        raise InvalidGameError(f"a member must be a chance or a linear constraint; put the kind {kind!r} beside it")
    if "kind" not in keys:
        plain = kinds["linear"]._forms.keys() | kinds["chance"]._forms.keys()
        for other, of_other in kinds.items():
            if meant := keys.keys() & of_other._forms.keys() - plain:
                raise InvalidGameError(f"the key {min(meant)!r} needs `kind: {other}` beside it")
        if "sense" in keys and not keys.keys() & plain - {"bound"}:
            raise InvalidGameError(
                "it has no numbers for the actions; give `coefficients` for a plain limit, such as [1, 0, 0] for the "
                "first action's share, or `samples` or a `mean` for a random one"
            )
    return kinds[kind]._read(_Entry(entry, kinds[kind]._forms, reader, actions, nested))


@dataclass(frozen=True)
class _Entry:
    """See EntryReader."""

    entry: Any
    forms: Mapping[str, Form]
    reader: MatrixReader
    actions: _Actions
    nested: bool

    def has(self, key: str) -> bool:
        return isinstance(self.entry, dict) and key in self.entry

    def keys(self, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
        keys = checked_keys(self.entry, required, ("name", "kind", *optional))
        sampled = Form.SAMPLES in self.forms.values()
        options = {key: keys.pop(key) for key in SAMPLE_OPTIONS if sampled and key in keys}
        return {key: self._value(key, keys[key], options) for key in ("name", *required, *optional) if key in keys}

    def _value(self, key: str, value: Any, options: dict[str, Any]) -> Any:
        reader, align = self.reader, self.actions.align
        match form := self.forms.get(key):
            case Form.SAMPLES:
                # Beside a mean, samples in a plain list were saved by `save_game`, and have been judged once.
                saved = self.has("mean") and not isinstance(value, str | dict)
                return align(reader.samples(value, key, {"missing": ()} if saved else options), key, form)
            case Form.SYMMETRIC | Form.FACTOR | Form.MATRIX:
                return reader.matrix(value, key, form, align)
            case Form.MATRICES if isinstance(value, list):
                return [
                    reader.matrix(item, f"{key}, entry {i + 1}", Form.SYMMETRIC, align) for i, item in enumerate(value)
                ]
            case Form.MATRICES:
                return reader.matrix(value, key, Form.SYMMETRIC, align)
            case Form.VECTOR | Form.VECTOR_OR_MATRIX:
                return align(reader.array(value, key, form), key, form)
            case Form.CONSTRAINTS if isinstance(value, list):
                return [self._member(i, item) for i, item in enumerate(value)]
            case Form.LIST:
                return reader.array(value, key, form)
        return with_fractions(value) if form is Form.NUMBER else value

    def _member(self, index: int, entry: Any) -> Constraint:
        with located(member_place(index, entry.get("name") if isinstance(entry, dict) else None)):
            return _constraint(entry, self.reader, self.actions, nested=True)

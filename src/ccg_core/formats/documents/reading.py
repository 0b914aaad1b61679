"""From a game file's tree to a Game."""

from __future__ import annotations

from typing import Any

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.documents import FORMAT_VERSION
from ccg_core.formats.documents.keys import checked_keys
from ccg_core.formats.documents.matrices import MatrixReader
from ccg_core.model.constraints import ChanceConstraint, Constraint, LinearConstraint, place_of
from ccg_core.model.game import PLAYERS, Game
from ccg_core.model.values import as_text

_SPREADS = ("covariance", "scale", "factor")
_CHANCE = ("sense", "bound", "confidence")


def game_from(document: Any, reader: MatrixReader) -> Game:
    if isinstance(document, dict):
        require_version(document.get("version", FORMAT_VERSION), FORMAT_VERSION)
    top = checked_keys(document, ("payoff",), ("version", "name", "row", "column", "$schema"))
    arguments: dict[str, Any] = {"name": top.get("name"), "payoff": reader.matrix(top["payoff"], "payoff")}
    for player in PLAYERS:
        with located(f"{player} player"):
            side = checked_keys(top.get(player, {}), (), ("name", "actions", "constraints"))
            entries = side.get("constraints", [])
            if not isinstance(entries, list):
                raise InvalidGameError(f"constraints must be a list, not {brief(entries)}")
        constraints = []
        for i, entry in enumerate(entries):
            with located(place_of(player, i, entry.get("name") if isinstance(entry, dict) else None)):
                constraints.append(_constraint(entry, reader))
        arguments |= {
            f"{player}_name": side.get("name"),
            f"{player}_actions": side.get("actions"),
            f"{player}_constraints": constraints,
        }
    return Game(**arguments)


def require_version(version: Any, newest: int) -> None:
    if type(version) not in (int, float) or not (version >= 1 and version % 1 == 0):
        raise InvalidGameError(f"version must be a whole number from 1, not {brief(version)}")
    if version > newest:
        raise InvalidGameError(f"it has format version {version}, but this release reads up to {newest}; upgrade it")


def _constraint(entry: Any, reader: MatrixReader) -> Constraint:
    present = entry.keys() if isinstance(entry, dict) else ()
    if "coefficients" in present:
        keys = checked_keys(entry, ("coefficients", "sense", "bound"), ("name",))
        return LinearConstraint(**keys | {"coefficients": reader.vector(keys["coefficients"], "coefficients")})
    if "samples" in present and "mean" not in present:
        keys = checked_keys(entry, ("samples", *_CHANCE), ("name", "distribution", "shrinkage", "fit"))
        name = keys.pop("name", None)  # the place is named already
        made = ChanceConstraint.from_samples(**keys | {"samples": reader.matrix(keys["samples"], "samples")})
        return made._copy(name=as_text(name, "name"))
    keys = checked_keys(entry, ("mean", *_CHANCE), ("name", "distribution", "samples", "coefficients", *_SPREADS))
    readers = {"mean": reader.vector, "samples": reader.matrix} | dict.fromkeys(_SPREADS, reader.spread)
    return ChanceConstraint(**keys | {key: read(keys[key], key) for key, read in readers.items() if key in keys})

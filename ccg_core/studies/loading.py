"""Reads a saved result back as an Equilibrium."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ccg_core.certificate.record import Certificate
from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.disk import PathLike
from ccg_core.formats.documents.reading import require_version
from ccg_core.formats.result_files import read_result, result_field, result_number
from ccg_core.linalg.arrays import Array, Mask, frozen
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.reading.labels import as_labels
from ccg_core.reading.values import as_array, as_text
from ccg_core.results.constraint_report import ConstraintReport, RowReports
from ccg_core.results.equilibrium import RESULT_VERSION, Equilibrium, names_of
from ccg_core.studies.verification import verify
from ccg_core.uncertainty.sets import Cuts


def load_result(path: PathLike, game: Game | None = None) -> Equilibrium:
    """Read an equilibrium that `save_result` or `ccg solve --output` wrote.

    Parameters
    ----------
    path : str or path
    game : Game, optional
        The game that was solved. With it the result is checked as `verify` does. Without it the file is taken at its
        word, and the result says so when it is printed.

    Returns
    -------
    Equilibrium

    Raises
    ------
    InvalidGameError
        If the file cannot be read, or records a game that was not solved.
    NotCertifiedError
        If the result does not hold for the game.

    Examples
    --------
    >>> game = load_game("examples/paper.json")
    >>> save_result(solve(game), "result.json")
    >>> round(load_result("result.json", game).value, 4)
    1.2134
    """
    data = read_result(path)
    with located(str(path)):
        if (status := result_field(data, "status")) != "solved":
            raise InvalidGameError(
                f"it holds no equilibrium, since its status is {brief(status)}. {data.get('message', '')}".strip()
            )
        require_version(data.get("version", RESULT_VERSION), RESULT_VERSION)
        found = _equilibrium(data)
        if game is None:
            return found
        caveats = verify(game, data).caveats
    return replace(found, certificate=replace(found.certificate, caveats=caveats), **names_of(game), _unchecked=False)


def _equilibrium(data: Mapping[str, Any]) -> Equilibrium:
    fields: dict[str, Any] = {key: as_text(data.get(key), key) for key in ("name", "row_name", "column_name")}
    for player in PLAYERS:
        mix = fields[f"{player}_strategy"] = _array(data, f"{player}_strategy")
        labels = fields[f"{player}_actions"] = as_labels(data.get(f"{player}_actions"), f"{player}_actions")
        if labels and len(labels) != len(mix):
            raise InvalidGameError(f"{player}_actions has {len(labels)} labels for {len(mix)} weights")
        with located(f"{player}_constraints"):
            fields[f"{player}_constraints"] = tuple(map(_report, _list(data, f"{player}_constraints")))
    stated = result_field(data, "certificate")
    figures = {key: result_number(stated, key) for key in ("lower", "upper", "gap", "violation", "scale", "tolerance")}
    proof = Certificate(**figures, caveats=tuple(map(str, _list(stated, "caveats") if "caveats" in stated else ())))
    backend = str(result_field(data, "backend"))
    return Equilibrium(result_number(data, "value"), certificate=proof, backend=backend, **fields, _unchecked=True)


def _report(stated: Any) -> ConstraintReport:
    chances: dict[str, Any] = {
        key: result_field(stated, key) and result_number(stated, key) for key in ("probability", "confidence")
    }
    rows, cuts = stated.get("rows"), stated.get("cuts")
    return ConstraintReport(
        name=str(result_field(stated, "name")),
        slack=result_number(stated, "slack"),
        binding=bool(result_field(stated, "binding")),
        shadow_price=result_number(stated, "shadow_price"),
        adverse_shift=_array(stated, "adverse_shift"),
        rows=_rows(rows) if rows else None,
        cuts=Cuts(_array(cuts, "weights"), _array(cuts, "mixes", 2) if "mixes" in cuts else None) if cuts else None,
        **chances,
    )


def _rows(stated: Any) -> RowReports:
    names = tuple(map(str, _list(stated, "names")))
    binding: Mask = frozen(np.array(list(map(bool, _list(stated, "binding"))), dtype=bool))
    dimensions = {"adverse_shifts": 2, "probabilities": 1, "risk_shares": 1}
    arrays = {key: _array(stated, key) for key in ("slacks", "shadow_prices")}
    arrays |= {key: _array(stated, key, count) for key, count in dimensions.items() if key in stated}
    if any(len(array) != len(names) for array in (binding, *arrays.values())):
        raise InvalidGameError(f"each list in rows needs an entry for each of its {len(names)} names")
    return RowReports(names=names, binding=binding, **arrays)  # type: ignore[arg-type]


def _array(stated: Any, key: str, dimensions: int = 1) -> Array:
    return as_array(result_field(stated, key), key, dimensions)


def _list(stated: Any, key: str) -> list[Any]:
    if not isinstance(value := result_field(stated, key), list):
        raise InvalidGameError(f"{key} must be a list, not {brief(value)}")
    return value

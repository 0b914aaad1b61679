"""Checks a saved result again, with no solver and no repair."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ccg_core.certificate.bounds import Certificate, measure
from ccg_core.certificate.feasibility import into_cones, relative_margins
from ccg_core.dispatch.settings import checked_tolerance
from ccg_core.errors import InvalidGameError, NotCertifiedError, brief, located
from ccg_core.formats.disk import PathLike
from ccg_core.formats.documents.reading import require_version
from ccg_core.formats.result_files import read_result
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.model.game import Game, require_game
from ccg_core.model.values import as_array, as_number
from ccg_core.problems.saddle import Candidate
from ccg_core.reductions.to_saddle import ScaledSet, reduce_game
from ccg_core.results.equilibrium import RESULT_VERSION, Equilibrium


def verify(
    game: Game, result: Equilibrium | Mapping[str, Any] | PathLike, tolerance: float | None = None
) -> Certificate:
    """Recompute the certificate of an equilibrium, its dict or its file, by default at the tolerance it records.

    Raises NotCertifiedError unless the strategies and multipliers prove the value and the bounds that it states.
    """
    reduced = reduce_game(require_game(game))
    data = result.to_dict() if isinstance(result, Equilibrium) else result
    data = data if isinstance(data, Mapping) else read_result(data)
    with located("result"), np.errstate(all="ignore"):
        if (status := _field(data, "status")) != "solved":
            raise InvalidGameError(f"its status is {brief(status)}; only a solved game has a certificate to check")
        require_version(data.get("version", RESULT_VERSION), RESULT_VERSION)
        stated = _field(data, "certificate")
        value = as_number(_field(data, "value"), "value")
        lower, upper = (as_number(_field(stated, key), key) for key in ("lower", "upper"))
        tolerance = checked_tolerance(_field(stated, "tolerance") if tolerance is None else tolerance)
        x, row = _side(data, "row", reduced.row, 1)
        y, column = _side(data, "column", reduced.column, -1)
        margins = relative_margins(reduced.row.set, x), relative_margins(reduced.column.set, y)
        proof = measure(reduced, Candidate(x, y, row, column), *margins, tolerance).certificate

    if not proof.certified:
        raise NotCertifiedError(f"The result does not hold for this game: {proof.shortcoming}.")
    slack = 1e-3 * tolerance * proof.scale + 4 * EPSILON * abs(value)
    proven = f"the proven bounds are [{proof.lower:.12g}, {proof.upper:.12g}]"
    if not proof.lower - slack <= value <= proof.upper + slack:
        raise NotCertifiedError(f"The result states the value {value:.12g}, but {proven}.")
    if lower > proof.lower + slack or upper < proof.upper - slack:
        raise NotCertifiedError(f"The result states the bounds [{lower:.12g}, {upper:.12g}], but {proven}.")
    return proof


def _field(mapping: Any, key: str) -> Any:
    if not isinstance(mapping, Mapping) or key not in mapping:
        raise InvalidGameError(f"the key {key!r} is missing; a result is what `ccg solve --json` prints")
    return mapping[key]


def _side(data: Mapping[str, Any], player: str, side: ScaledSet, sign: int) -> tuple[Array, Array]:
    """The player's mix and multipliers. This undoes `report_constraints`."""
    strategies = side.set
    mix = as_array(_field(data, f"{player}_strategy"), f"{player}_strategy", 1)
    reports = _field(data, f"{player}_constraints")
    if len(mix) != strategies.size or not isinstance(reports, list) or len(reports) != strategies.count:
        raise InvalidGameError(
            f"it is for another game: here the {player} player has {strategies.size} actions and "
            f"{strategies.count} constraints"
        )
    if mix.min() < 0 or abs(mix.sum() - 1) > 1e-13:
        raise NotCertifiedError(
            f"The result's {player} strategy is not a mix: its weights sum to {mix.sum():.15g}, from {mix.min():g} up."
        )
    heads, pulls = np.zeros(strategies.count), np.zeros((strategies.count, strategies.size))
    for k, report in enumerate(reports):
        with located(f"{player}_constraints, entry {k + 1}"):
            price = as_number(_field(report, "shadow_price"), "shadow_price")
            shift = as_array(_field(report, "adverse_shift"), "adverse_shift", 1)
            if len(shift) != strategies.size:
                raise InvalidGameError(f"adverse_shift has {len(shift)} entries, not {strategies.size}")
        heads[k], pulls[k] = -sign * price * side.units[k], -sign * price * shift
    return mix, into_cones(strategies, np.column_stack([heads, strategies.spread.tails_behind(pulls)]))

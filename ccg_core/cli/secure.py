"""`ccg secure`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.output import Output
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.errors import InvalidGameError, located
from ccg_core.formats.disk import read_bytes
from ccg_core.formats.documents.matrices import parsed_table
from ccg_core.formats.tables.table_file import TABLE_SUFFIXES
from ccg_core.model.constraints.base import Form
from ccg_core.model.players import role_of
from ccg_core.model.random_payoffs import read_random_payoffs
from ccg_core.reading.cells import number_in
from ccg_core.reading.options import TableOptions
from ccg_core.studies import security

_MATRICES = "A table over the player's actions. Give one for each of the opponent's actions, in their order."


@click.command()
@click.argument("game")
@reporting
@click.option(
    "--player", default="row", show_default=True, metavar="NAME", help="Whose level: row, column or their name."
)
@click.option("--confidence", type=float, required=True, help="The probability with which the level is reached.")
@click.option("--deviations", metavar="FILE", help="The payoffs' standard errors: a table like theirs, or one number.")
@click.option("--covariances", multiple=True, metavar="FILE", help=_MATRICES)
@click.option("--scales", multiple=True, metavar="FILE", help="The same for scale matrices.")
@click.option("--distribution", default="normal", show_default=True, metavar="NAME", help="Or NAME:key=value,...")
@options.backend
@click.option("--tolerance", type=float, default=DEFAULT_TOLERANCE, show_default=True, help="The relative gap allowed.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For the whole solve.")
@options.show_all
@options.as_json
@options.reading
def secure(
    out: Output,
    *,
    game: str,
    load: options.Loader,
    player: str,
    confidence: float,
    deviations: str | None,
    covariances: tuple[str, ...],
    scales: tuple[str, ...],
    distribution: str,
    backend: str,
    tolerance: float,
    time_limit: float | None,
    show_all: bool,
    as_json: bool,
) -> int:
    """Find the payoff that a player reaches with a given probability, if the payoffs are random."""
    loaded, how = load(game, beside_tables=True), load.spelling
    player = role_of(player, loaded._names)
    given = {
        "deviations": None if deviations is None else _deviations(deviations, how),
        "covariances": [_table(path, how, "covariances", Form.SYMMETRIC) for path in covariances] or None,
        "scales": [_table(path, how, "scales", Form.SYMMETRIC) for path in scales] or None,
    }
    random = read_random_payoffs(loaded, player, confidence, distribution, given)
    found = security.secure(loaded, player, random, backend, Settings(tolerance, time_limit=time_limit))
    if as_json:
        out.json({"status": "solved", **found.to_dict()})
    else:
        out.result(found, show_all)
    return 0


def _deviations(text: str, how: TableOptions) -> Any:
    number = number_in(text, ".")
    return _table(text, how, "deviations", Form.MATRIX) if number is None else number


def _table(path: str, how: TableOptions, key: str, form: Form) -> Any:
    with located(f"--{key} {path}"):
        if (suffix := Path(path).suffix.lower()) not in TABLE_SUFFIXES:
            raise InvalidGameError(f"this is no table's file ({', '.join(TABLE_SUFFIXES)})")
        return parsed_table(read_bytes(Path(path)), suffix, how, key, form)

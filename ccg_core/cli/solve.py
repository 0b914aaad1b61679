"""`ccg solve`."""

from __future__ import annotations

import os
from contextlib import closing
from functools import partial
from pathlib import Path

import click

from ccg_core.cli import options
from ccg_core.cli.equilibrium_view import gap_text, show_bracket, show_caveats, show_equilibrium
from ccg_core.cli.output import Output, exit_code, note, reporting
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solving import outcome_of
from ccg_core.errors import InvalidGameError, NotCertifiedError, located
from ccg_core.formats.disk import require_not_an_input
from ccg_core.formats.result_files import save_result
from ccg_core.model.game import Game
from ccg_core.studies.batches import stream_outcomes

_SPREADSHEET_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"}


@click.command()
@click.argument("games", nargs=-1, required=True, metavar="GAME...")
@reporting
@options.backend
@options.confidence
@options.solving()
@click.option("--isolate", is_flag=True, help="Run the solver in a child process.")
@options.as_json
@options.as_csv
@click.option("-o", "--output", metavar="FILE", help="Also save the result as JSON, for `ccg verify`.")
@options.parallel
@options.reading
def solve(
    out: Output,
    *,
    games: tuple[str, ...],
    load: options.Loader,
    settings: Settings,
    backend: str,
    confidence: float | None,
    isolate: bool,
    as_json: bool,
    as_csv: bool,
    output: str | None,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Find a saddle point and prove it. Several games give a row each."""
    options.one_format(as_json, as_csv)
    if output and (len(games) > 1 or as_csv or scheduler):
        raise InvalidGameError(
            "--output saves one game's result, without --csv or --scheduler; redirect --json instead"
        )

    def source(path: str) -> Game:
        return options.at_confidence(load(path), confidence)

    if len(games) == 1 and not as_csv and not scheduler:
        game = source(games[0])
        if output:
            _require_fit_for_a_result(Path(output))
        outcome = outcome_of(game, backend, settings, isolate=isolate)
        if as_json:
            out.json(outcome.to_dict())
        elif outcome.equilibrium:
            show_equilibrium(out, game, outcome.equilibrium)
        elif isinstance(outcome.error, NotCertifiedError) and outcome.error.bracket:
            show_bracket(out, game, outcome.error.bracket)
        if outcome.error:
            note("Error: " * (outcome.status == "invalid") + str(outcome.error))
        try:
            if output:
                save_result(outcome, output)
        except InvalidGameError as error:  # the result is on standard output already
            note(f"Error: {error}")
            return exit_code(["invalid"])
        return exit_code([outcome.status])

    pool, window = options.executor_for(jobs, scheduler)
    rows = []
    with pool as executor:
        sources = (partial(source, path) for path in games)
        with closing(stream_outcomes(sources, backend, settings, executor, window, isolate=isolate)) as outcomes:
            for path, outcome in out.track(zip(games, outcomes, strict=True), len(games), "Solving"):
                rows.append({"game": path, **(outcome.to_dict() if as_json else outcome.record())})
                if as_csv:
                    out.csv_row(rows[-1])
    if as_json:
        out.json(rows[0] if len(games) == len(rows) == 1 else {"results": rows})
    elif not as_csv:
        out.table(
            ["Game", "Status", ">Value", ">Gap", "Backend"],
            ([r["game"], r["status"], r["value"], r["gap"] and gap_text(r["gap"]), r["backend"]] for r in rows),
        )
        for row in rows:
            show_caveats(out, [row["caveats"]], f"{row['game']}: ")
    for row in rows:
        if message := row.get("message"):
            note(message if message.startswith(row["game"]) else f"{row['game']}: {message}")
    return exit_code(row["status"] for row in rows)


def _require_fit_for_a_result(path: Path) -> None:
    with located(f"--output {path}"):
        require_not_an_input(path)
        if {path.suffix.lower(), Path(os.path.realpath(path)).suffix.lower()} & _SPREADSHEET_SUFFIXES:
            raise InvalidGameError("a result is JSON, but this names a table; use .json, or redirect --csv for a table")

"""`ccg solve`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import click

from ccg_core.cli import options, plotting
from ccg_core.cli.ending import exit_code, reporting
from ccg_core.cli.output import Output, note
from ccg_core.dispatch.settings import Settings
from ccg_core.errors import InvalidGameError, NotCertifiedError, located
from ccg_core.formats.disk import require_not_an_input
from ccg_core.formats.result_files import save_result
from ccg_core.model.game import Game
from ccg_core.results.display.figures import caveat_lines, gap_text
from ccg_core.results.outcome import Outcome
from ccg_core.studies.batches import stream_outcomes

_SPREADSHEET_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"}


@click.command()
@click.argument("games", nargs=-1, required=True, metavar="GAME...")
@reporting
@options.backend
@options.confidence
@options.solving()
@click.option("--isolate", is_flag=True, help="Run the solver in a child process.")
@options.show_all
@options.as_json
@options.as_csv
@click.option("--strategies", is_flag=True, help="Print CSV with a row for each action and its weight.")
@plotting.option("both strategies and the constraints' probabilities")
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
    show_all: bool,
    as_json: bool,
    as_csv: bool,
    strategies: bool,
    plot: str | None,
    output: str | None,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Find a saddle point and prove it. Several games give a row each."""
    options.one_format(as_json, as_csv := as_csv or strategies)
    plotting.require_drawable(plot)
    if len(games) > 1 and (output or plot):
        raise InvalidGameError(
            f"{'--output' if output else '--plot'} is for one game; for several, redirect --json or --csv"
        )
    if len(games) == 1 and jobs > 1 and not scheduler:
        options.no_effect("--jobs", "there is only one game")
        jobs = 1

    def source(path: str) -> Game:
        game = load.at(confidence, path)
        if output:
            _require_fit_for_a_result(Path(output))
        return game

    pool, window = options.executor_for(jobs, scheduler)
    rows: list[dict[str, Any]] = []
    with pool as executor:
        sources = (partial(source, path) for path in games)
        with closing(stream_outcomes(sources, backend, settings, executor, window, isolate=isolate)) as outcomes:
            for path, outcome in out.track(zip(games, outcomes, strict=True), len(games), "Solving"):
                rows.append({"game": path, **(outcome.to_dict() if as_json else outcome.record())})
                for row in _strategy_rows(path, outcome) if strategies else rows[-1:] * as_csv:
                    out.csv_row(row)
    if len(games) == 1:
        if not rows:
            raise KeyboardInterrupt
        if as_json:
            out.json({key: value for key, value in rows[0].items() if scheduler or key != "game"})
        elif not as_csv:
            _show_one(out, outcome, show_all)
        return _finish_one(outcome, output, plot)
    if as_json:
        out.json({"results": rows})
    elif not as_csv:
        _show_many(out, rows)
    for row in rows:
        if message := row.get("message"):
            note(message if message.startswith(row["game"]) else f"{row['game']}: {message}")
    return exit_code(row["status"] for row in rows)


def _strategy_rows(path: str, outcome: Outcome) -> Iterable[dict[str, Any]]:
    for record in outcome.equilibrium.records() if outcome.equilibrium else ():
        yield {"game": path, **record, "caveats": record.get("caveats", "")}


def _show_one(out: Output, outcome: Outcome, show_all: bool) -> None:
    bracket = outcome.error.bracket if isinstance(outcome.error, NotCertifiedError) else None
    if answer := outcome.equilibrium or bracket:
        out.result(answer, show_all)


def _finish_one(outcome: Outcome, output: str | None, plot: str | None) -> int:
    """A file that cannot be written is only noted, since the result is on standard output already."""
    statuses = [outcome.status]
    if outcome.error:
        note("Error: " * (outcome.status == "invalid") + str(outcome.error))
    if plot and outcome.equilibrium is None:
        options.no_effect("--plot", "there is no equilibrium to draw")
    if plot and outcome.equilibrium and not plotting.saved(outcome.equilibrium.plot(), plot):
        statuses.append("invalid")
    try:
        if output and outcome.status != "invalid":
            save_result(outcome, output)
    except InvalidGameError as error:
        note(f"Error: {error}")
        statuses.append("invalid")
    return exit_code(statuses)


def _show_many(out: Output, rows: list[dict[str, Any]]) -> None:
    out.table(
        ["Game", "Status", ">Value", ">Gap", "Backend"],
        ([r["game"], r["status"], r["value"], r["gap"] and gap_text(r["gap"]), r["backend"]] for r in rows),
    )
    for row in rows:
        out.show(*caveat_lines([row["caveats"]], f"{row['game']}: "))


def _require_fit_for_a_result(path: Path) -> None:
    with located(f"--output {path}"):
        require_not_an_input(path)
        if {path.suffix.lower(), Path(os.path.realpath(path)).suffix.lower()} & _SPREADSHEET_SUFFIXES:
            raise InvalidGameError("a result is JSON, but this names a table; use .json, or redirect --csv for a table")

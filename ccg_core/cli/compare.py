"""`ccg compare`."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ccg_core.cli import options, plotting
from ccg_core.cli.ending import exit_code, reporting
from ccg_core.cli.output import Output, note
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.errors import InvalidGameError, brief
from ccg_core.results.agreement import in_agreement, unavailable_lines
from ccg_core.results.ranking import Ranking
from ccg_core.studies.ranking import DEFAULT_TIME_LIMIT, RankingPlan, Round


@click.command()
@click.argument("games", nargs=-1, required=True, metavar="GAME_OR_FOLDER...")
@reporting
@click.option(
    "--backend",
    "--backends",
    "backends",
    multiple=True,
    metavar="NAME",
    help="A backend, or NAME:option=value,... Repeat it or list several with commas. [default: all]",
)
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="GAPS",
    help=f"The relative gap allowed, or several with commas. [default: {DEFAULT_TOLERANCE:g}]",
)
@click.option("--repeat", type=click.IntRange(1), default=1, metavar="N", help="Make each run N times.")
@options.jobs
@click.option("-o", "--output", metavar="FILE", help="Add each run to this CSV file, and skip those that it has.")
@plotting.option("the performance profile")
@options.confidence
@options.solving(explains=False, one_tolerance=False, presolve=False, time_limit=DEFAULT_TIME_LIMIT)
@click.option("--isolate/--no-isolate", default=True, show_default=True, help="Run each backend in a child process.")
@options.as_json
@options.as_csv
@options.reading
def compare(
    out: Output,
    *,
    games: tuple[str, ...],
    load: options.Loader,
    settings: Settings,
    backends: tuple[str, ...],
    tolerances: tuple[str, ...],
    repeat: int,
    jobs: int,
    output: str | None,
    plot: str | None,
    confidence: float | None,
    isolate: bool,
    as_json: bool,
    as_csv: bool,
) -> int:
    """Run several backends, judge their certificates, and rank them."""
    options.one_format(as_json, as_csv)
    plotting.require_drawable(plot)

    specs = options.split_specs(backends) or None
    plan = RankingPlan(games, partial(load.at, confidence), specs, settings, _numbers(tolerances), repeat, output)
    single = len(plan) == 1 and not output and not Path(games[0]).is_dir()
    rounds: list[Round] = []
    with closing(plan.run(jobs, isolate=isolate)) as stream:
        for each in out.track(stream, len(plan), "Comparing"):
            if single and each.error:
                raise InvalidGameError(each.error)
            rounds.append(each if single or as_json else replace(each, comparison=None))
            for row in each.rows if as_csv else ():
                out.csv_row(row)

    ranking, report = plan.result(rounds), rounds[0].comparison if single and rounds else None
    if as_json:
        out.json(report.to_dict() if report else _document(ranking, rounds, complete=len(rounds) == len(plan)))
    elif (report or ranking.rows) and not as_csv:
        out.result(report or ranking)
    elif ranking.unavailable:
        note("\n".join(unavailable_lines(ranking.unavailable)))
    if reused := len(ranking.rows) - sum(len(each.new_rows) for each in rounds):
        note(f"{reused:,} of the {len(ranking.rows):,} runs were taken from {output}.")
    for message in ranking.invalid.values():
        note(f"Error: {message}")
    if plot and ranking.rows and not plotting.saved(ranking.plot(), plot):
        return exit_code(["invalid"])
    return exit_code(map(_status, rounds))


def _numbers(texts: Iterable[str]) -> list[float]:
    parts = [part for text in texts for part in text.split(",")]
    try:
        return list(map(float, parts)) or [DEFAULT_TOLERANCE]
    except ValueError:
        raise InvalidGameError(f"--tolerance: {brief(','.join(parts))} is not a list of numbers") from None


def _document(ranking: Ranking, rounds: list[Round], *, complete: bool) -> dict[str, Any]:
    """Runs that were taken from a file have only their columns there."""
    runs, games = [], []
    for each in rounds:
        if each.comparison:
            details = each.comparison.to_dict()
            fresh = {run["backend"]: run for run in details.pop("runs")}
            runs += [{**row, **fresh.get(row["backend"], {})} for row in each.rows]
            place = {key: row[key] for row in each.rows[:1] for key in ("tolerance", "repeat")}
            whole = len(fresh) == len(each.rows)
            games.append({"game": each.game, **(details if whole else {"agree": in_agreement(each.rows)}), **place})
    return {**ranking.to_dict(), "agree": complete and ranking.agree, "runs": runs, "games": games}


def _status(each: Round) -> str:
    if each.error or not in_agreement(each.rows):
        return "invalid" if each.error else "not-certified"
    return "solved" if any(row["verdict"] == "solved" for row in each.rows) else "infeasible"

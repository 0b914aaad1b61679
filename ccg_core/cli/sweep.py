"""`ccg sweep`."""

from __future__ import annotations

from contextlib import closing
from decimal import Decimal

import click

from ccg_core.cli import options, plotting
from ccg_core.cli.ending import exit_code, reporting
from ccg_core.cli.output import Output
from ccg_core.dispatch.settings import Settings
from ccg_core.errors import InvalidGameError, brief
from ccg_core.studies.sweeping import SweepPlan

_MAX_POINTS = 100_000


@click.command()
@click.argument("game")
@reporting
@click.option("--confidence", metavar="LEVELS", help="Such as 0.6,0.7,0.8, or START:STOP:STEP with STOP included.")
@click.option("--bound", metavar="LEVELS", help="Sweep a constraint's bound instead.")
@click.option("--player", metavar="NAME", help="Change only this player's constraints: row, column or their name.")
@click.option("--constraint", metavar="NAME", help="Change only this constraint.")
@click.option(
    "--distribution",
    "distributions",
    multiple=True,
    metavar="NAME",
    help="A law, or NAME:key=value,... Repeat it or list several with commas to see them side by side.",
)
@plotting.option("the sweep")
@options.backend
@options.solving()
@options.show_all
@options.as_json
@options.as_csv
@options.parallel
@options.reading
def sweep(
    out: Output,
    *,
    game: str,
    load: options.Loader,
    settings: Settings,
    confidence: str | None,
    bound: str | None,
    player: str | None,
    constraint: str | None,
    distributions: tuple[str, ...],
    plot: str | None,
    backend: str,
    show_all: bool,
    as_json: bool,
    as_csv: bool,
    jobs: int,
    scheduler: str | None,
) -> int:
    """Solve a game along a range of confidences or bounds."""
    options.one_format(as_json, as_csv)
    plotting.require_drawable(plot)
    levels = _levels(confidence, "--confidence"), _levels(bound, "--bound")
    plan = SweepPlan(load(game), *levels, player, constraint, options.split_specs(distributions))
    pool, window = options.executor_for(jobs, scheduler)
    points = []
    with pool as executor, closing(plan.run(backend, settings, executor, window)) as stream:
        for point in out.track(stream, len(plan), "Sweeping"):
            points.append(point)
            if as_csv:
                out.csv_row(plan.result(()).record(point))
    result = plan.result(points)
    if as_json:
        out.json(result.to_dict())
    elif not as_csv:
        out.result(result, show_all)
    if plot and points and not plotting.saved(result.plot(), plot):
        return exit_code(["invalid"])
    return exit_code(point.status for point in points)


def _levels(text: str | None, option: str) -> list[float] | None:
    """Decimal arithmetic keeps 0.6:0.8:0.1 from giving 0.7999999999999999."""
    if text is None:
        return None
    levels: list[Decimal] = []
    for part in text.split(","):
        try:
            numbers = [Decimal(number) for number in part.split(":")]
            start, stop, step = numbers if len(numbers) > 1 else (*numbers, *numbers, Decimal(1))
            steps = (stop - start) / step
            valid = 0 <= steps < _MAX_POINTS
        except (ArithmeticError, ValueError):
            raise InvalidGameError(f"{option}: {brief(part)} is neither a number nor START:STOP:STEP") from None
        if not valid:
            raise InvalidGameError(
                f"{option}: the step in {brief(part)} must lead to STOP in under {_MAX_POINTS:,} points"
            )
        levels += [start + k * step for k in range(int(steps) + 1)]
    return [float(level) for level in levels]

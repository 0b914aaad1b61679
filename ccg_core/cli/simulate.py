"""`ccg simulate`."""

from __future__ import annotations

import click

from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.output import Output
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solving import solve_game
from ccg_core.results.display.figures import to_tolerance
from ccg_core.studies import simulation


@click.command()
@click.argument("game")
@reporting
@click.option("--distribution", metavar="NAME", help="Draw from this law, or NAME:key=value,..., not the game's own.")
@click.option("--draws", type=int, default=100_000, show_default=True, help="Draws for each constraint.")
@click.option("--seed", type=int, default=0, show_default=True, help="The random seed.")
@options.backend
@options.confidence
@options.solving()
@options.show_all
@options.as_json
@options.reading
def simulate(
    out: Output,
    *,
    game: str,
    load: options.Loader,
    settings: Settings,
    distribution: str | None,
    draws: int,
    seed: int,
    backend: str,
    confidence: float | None,
    show_all: bool,
    as_json: bool,
) -> int:
    """Count how often each constraint holds in random draws."""
    loaded = load.at(confidence, game)
    found = solve_game(loaded, backend, settings)
    result = simulation.simulate(loaded, found, distribution=distribution, draws=draws, seed=seed)
    if as_json:
        out.json({"status": "solved", "value": found.value, **result.to_dict()})
    else:
        out.show(f"At the equilibrium of value {to_tolerance(found.value, found.certificate)}")
        out.result(result, show_all)
    return 0

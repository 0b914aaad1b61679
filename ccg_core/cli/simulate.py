"""`ccg simulate`."""

from __future__ import annotations

import click

from ccg_core.cli import options
from ccg_core.cli.equilibrium_view import show_caveats
from ccg_core.cli.output import Output, reporting
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solving import solve_game
from ccg_core.model.constraints.drawing import INTERVAL_LEVEL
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
    as_json: bool,
) -> int:
    """Count how often each constraint holds in random draws."""
    loaded = options.at_confidence(load(game), confidence)
    found = solve_game(loaded, backend, settings)
    result = simulation.simulate(loaded, found, distribution=distribution, draws=draws, seed=seed)
    if as_json:
        out.json({"status": "solved", "value": found.value, **result.to_dict()})
    elif not result.constraints:
        out.line("The game has no chance constraints, so there is nothing to draw.")
    else:
        out.line(f"{draws:,} draws for each constraint, at the equilibrium of value {found.value:.7g}")
        out.line()
        interval = f"{INTERVAL_LEVEL:.1%} interval"
        out.table(
            ["Player", "Constraint", "Drawn from", ">Promised", ">Achieved", interval, "Promise"],
            map(_row, result.constraints),
        )
        for row in result.constraints:
            if row.tail_mean is not None:
                out.line(f"{row.name}: the worst {100 * (1 - row.confidence):g}% have the mean {row.tail_mean:.6g}.")
        for note in dict.fromkeys(f"{row.distribution}: {row.note}." for row in result.constraints if row.note):
            out.line(note)
        show_caveats(out, found.certificate.caveats)
    return 0


def _row(row: simulation.Frequency) -> list[object]:
    place = [row.player, row.name, row.distribution, row.confidence]
    if row.frequency is None:
        return [*place, None, None, "not drawn"]
    return [*place, f"{row.frequency:.5f}", f"[{row.low:.5f}, {row.high:.5f}]", "kept" if row.kept else "BROKEN"]

"""`ccg inspect`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click
from scipy import sparse

from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.output import Output
from ccg_core.model.constraints import display_name
from ccg_core.model.constraints.base import listed
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS
from ccg_core.reading.rules import recording
from ccg_core.results.display.strategies import PlayerNames

_MOST_SHOWN = 8


@click.command()
@click.argument("game")
@reporting
@options.as_json
@options.reading
def inspect(out: Output, *, game: str, load: options.Loader, as_json: bool) -> int:
    """Show how a game was read, without solving it."""
    with recording() as remarks:
        loaded = load(game)
    sides: dict[str, Any] = {player: _side(loaded, player) for player in PLAYERS}
    if as_json:
        out.json({"name": loaded.name, "shape": loaded.shape, **sides, "remarks": [asdict(r) for r in remarks]})
        return 0

    rows, columns = loaded.shape
    extent = f"with payoffs from {loaded._payoff.min():g} to {loaded._payoff.max():g}"
    out.line(f"{loaded.name or game}: {rows} by {columns}, {extent}")
    out.line()
    _show_payoff(out, loaded)
    for player in PLAYERS:
        side, labels = sides[player], loaded.actions(player)
        out.line()
        out.line(PlayerNames.of(loaded, player).heading)
        out.line(f"  Actions: {listed(labels)}" if side["actions"] else f"  Actions: {len(labels)}, without labels")
        for entry in side["constraints"]:
            out.line(f"  {entry['name']}: {entry['statement']}")
            for detail in entry["details"]:
                out.line(f"    {detail}")
    out.line()
    out.line("How it was read" if remarks else "Everything was read as it stands.")
    for remark in remarks:
        out.line(f"  {'Warning, ' * remark.doubtful}{remark.rule}: {remark.text.removeprefix(f'{game}: ')}")
    return 0


def _show_payoff(out: Output, game: Game) -> None:
    shown = sparse.csr_array(game._payoff[:_MOST_SHOWN, :_MOST_SHOWN]).toarray()
    headings = [f">{label}" for label in game.actions("column")[:_MOST_SHOWN]]
    out.table(
        ["Payoff", *headings], ([label, *row] for label, row in zip(game.actions("row"), shown.tolist(), strict=False))
    )
    if shown.shape != game.shape:
        out.line(f"These are the first {shown.shape[0]} rows and {shown.shape[1]} columns.")


def _side(game: Game, player: str) -> dict[str, Any]:
    actions, constraints = game.actions(player), []
    for k, constraint in enumerate(game.constraints(player)):
        found = constraint._describe(actions)
        words = {"statement": found.statement, "details": found.details}
        constraints.append({"name": display_name(constraint, k), "kind": constraint.kind, **found.figures, **words})
    return {"name": game._names[player], "actions": game._labels[player], "constraints": constraints}

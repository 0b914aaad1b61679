"""The commands that work on files and run no solver: convert, verify and schema."""

from __future__ import annotations

from importlib import resources
from pathlib import Path

import click

from ccg_core.certificate.record import UNCHECKED_BOUNDS
from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.output import Output
from ccg_core.formats.cbf import export_cbf
from ccg_core.formats.game_files import save_game
from ccg_core.results.display.figures import caveat_lines, proof_lines
from ccg_core.studies import verification


@click.command()
@click.argument("source")
@click.argument("target")
@reporting
@click.option("--drop-constraints", is_flag=True, help="Write the payoffs alone.")
@click.option("--program", type=click.Choice(["P", "D"]), help="The program that a .cbf file holds. [default: P]")
@options.as_json
@options.reading
def convert(
    out: Output,
    *,
    source: str,
    target: str,
    load: options.Loader,
    drop_constraints: bool,
    program: str | None,
    as_json: bool,
) -> int:
    """Write a game in the format that TARGET's name ends with.

    Formats: .json .yaml .toml .npz; for payoffs alone .csv .tsv .txt .xlsx .nfg; for the conic problem .cbf.
    """
    game = load(source)
    if drop_constraints and not game.row_constraints + game.column_constraints:
        options.no_effect("--drop-constraints", "the game has none")
    if drop_constraints:
        game = game.replace(row_constraints=(), column_constraints=())
    if Path(target).suffix.lower() == ".cbf":
        export_cbf(game, target, program or "P")
    else:
        if program:
            options.no_effect("--program", "only a .cbf file holds one")
        save_game(game, target)
    return wrote(out, target, as_json=as_json)


@click.command()
@click.argument("game")
@click.argument("result")
@reporting
@click.option("--tolerance", type=float, help="The relative gap allowed. [default: the result's own]")
@options.confidence
@options.as_json
@options.reading
def verify(
    out: Output,
    *,
    game: str,
    result: str,
    load: options.Loader,
    tolerance: float | None,
    confidence: float | None,
    as_json: bool,
) -> int:
    """Check a saved result's certificate again, without any solver."""
    proof = verification.verify(load.at(confidence, game), result, tolerance)
    if as_json:
        out.json({"status": "solved", "certificate": proof.to_dict()})
    elif UNCHECKED_BOUNDS in proof.caveats:
        out.line("Both strategies meet their constraints.")
        out.show(*caveat_lines(proof.caveats))
    else:
        out.line(f"Certified at tolerance {proof.tolerance:g}.")
        out.show(*proof_lines(proof))
    return 0


@click.command()
@reporting
def schema(out: Output) -> int:
    """Print the game file's JSON Schema, for editors."""
    for line in resources.files("ccg_core.formats.documents").joinpath("game.schema.json").read_text().splitlines():
        out.line(line)
    return 0


def wrote(out: Output, path: str, *, as_json: bool) -> int:
    if as_json:
        out.json({"written": path})
    else:
        out.line(f"Wrote {path}")
    return 0

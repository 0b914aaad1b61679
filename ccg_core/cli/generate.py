"""`ccg generate`."""

from __future__ import annotations

from pathlib import Path

import click

from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.files import wrote
from ccg_core.cli.output import Output
from ccg_core.errors import InvalidGameError
from ccg_core.formats.documents.writing import document_of, with_lists
from ccg_core.formats.game_files import save_game
from ccg_core.studies.generation import KINDS, SUITE_ACTIONS, SUITE_SIZE, generate_game, generate_suite


@click.command()
@click.argument("kind", type=click.Choice([*KINDS, "suite"]))
@click.argument("sizes", nargs=-1, type=int, metavar="[M N P Q]")
@reporting
@click.option("--seed", type=int, default=0, show_default=True, help="The random seed.")
@click.option("-o", "--output", metavar="PATH", help="The file for a game, .npz being quickest, or a suite's folder.")
@click.option("--count", type=int, metavar="N", help=f"The number of games in a suite. [default: {SUITE_SIZE}]")
@click.option("--largest", type=int, metavar="N", help=f"The most actions in a suite. [default: {SUITE_ACTIONS}]")
@options.as_json
def generate(
    out: Output,
    *,
    kind: str,
    sizes: tuple[int, ...],
    seed: int,
    output: str | None,
    count: int | None,
    largest: int | None,
    as_json: bool,
) -> int:
    """Make a random M by N game with P row and Q column constraints, or a suite of varied games.

    "paper" follows the paper's recipe, in which no constraint binds. "binding" moves the bounds so that many do.
    "suite" takes no sizes, and fills a folder for `ccg compare`.
    """
    if kind == "suite":
        if sizes or output is None:
            raise InvalidGameError("a suite takes no sizes and needs a folder, as in: ccg generate suite -o games")
        count, largest = SUITE_SIZE if count is None else count, SUITE_ACTIONS if largest is None else largest
        _write_suite(out, Path(output), count, largest, seed)
        return 0 if out.interrupted else wrote(out, output, as_json=as_json)
    if len(sizes) != 4 or count is not None or largest is not None:
        raise InvalidGameError(f"a {kind} game takes the four sizes M N P Q, and neither --count nor --largest")
    game = generate_game(kind, *sizes, seed=seed)
    if output is None:
        out.json(with_lists(document_of(game)))
        return 0
    save_game(game, output)
    return wrote(out, output, as_json=as_json)


def _write_suite(out: Output, folder: Path, count: int, largest: int, seed: int) -> None:
    games = generate_suite(count, largest=largest, seed=seed)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidGameError(f"{folder}: cannot make it a folder: {error.strerror or error}") from None
    for game in out.track(games, count, "Generating"):
        save_game(game, folder / f"{game.name}.npz")

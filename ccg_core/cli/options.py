"""Options that several commands share."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

import click

from ccg_core.cli.output import note
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.errors import InvalidGameError, remarks_on
from ccg_core.formats.game_files import read_game
from ccg_core.interfaces.specs import split_outside_brackets
from ccg_core.model.game import Game
from ccg_core.reading.options import TableOptions
from ccg_core.studies.batches import DEFAULT_WINDOW
from ccg_core.studies.executors import LocalProcesses, dask_cluster

Command: TypeAlias = Callable[..., Any]

_DASK_WINDOW = 256
_SPELLING = ("encoding", "delimiter", "decimal")

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
as_csv = click.option("--csv", "as_csv", is_flag=True, help="Print CSV, a row as each result comes.")
show_all = click.option("--all", "show_all", is_flag=True, help="List every action and constraint of a large game.")
backend = click.option(
    "--backend", default="auto", show_default=True, metavar="NAME", help="A backend, or NAME:option=value,..."
)
confidence = click.option("--confidence", type=float, help="Give every chance constraint this confidence.")


@dataclasses.dataclass(frozen=True)
class Loader:
    """`load_game` with the options that the user gave."""

    given: dict[str, Any]

    def __call__(self, path: str | Path, *, beside_tables: bool = False) -> Game:
        return read_game(Path(path), TableOptions(**self.given), _SPELLING if beside_tables else ())

    def at(self, confidence: float | None, path: str | Path) -> Game:
        """With the --confidence, if one was given."""
        game = self(path)
        with remarks_on(str(path)):
            return game if confidence is None else game.with_confidence(confidence)

    @property
    def spelling(self) -> TableOptions:
        """Those that say how text is written, which a second table shares with the game's."""
        return TableOptions(**{key: self.given[key] for key in _SPELLING})


def _adding(command: Command, *options: Callable[[Command], Command]) -> Command:
    return functools.reduce(lambda inner, option: option(inner), reversed(options), command)


def _listed(_context: click.Context, _option: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]


def reading(command: Command) -> Command:
    """Adds the options of `load_game`, and passes the command one function, `load`, in their place."""

    @functools.wraps(command)
    def wrapper(*first: Any, **arguments: Any) -> Any:
        options = {field.name: arguments.pop(field.name) for field in dataclasses.fields(TableOptions)}
        return command(*first, load=Loader(options), **arguments)

    return _adding(
        wrapper,
        click.option("--encoding", metavar="NAME", help="The text encoding of the input, such as cp1252."),
        click.option("--delimiter", metavar="CHAR", help="What separates a table's cells: a character, tab or space."),
        click.option("--decimal", metavar="CHAR", help="A table's decimal mark: . or ,"),
        click.option("--header/--no-header", default=None, help="Whether a table's first row holds labels."),
        click.option("--labels/--no-labels", default=None, help="Whether a table's first column holds labels."),
        click.option("--skip-rows", type=int, metavar="N", help="Leave out a table's first N lines."),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
        click.option("--table", type=int, metavar="N", help="Read the Nth table in a file."),
        click.option(
            "--columns", callback=_listed, metavar="A,B", help="Read only these columns of the payoffs or samples."
        ),
        click.option("--missing", callback=_listed, metavar="CODES", help="The samples' codes for a missing value."),
        click.option("--drop-incomplete", is_flag=True, default=None, help="Drop the samples' incomplete rows."),
    )


def solving(
    *, presolve: bool = True, explains: bool = True, one_tolerance: bool = True, time_limit: float | None = None
) -> Callable[[Command], Command]:
    """Adds the settings of a solve, and passes the command one object, `settings`, in their place."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(*first: Any, **arguments: Any) -> Any:
            keys = [field.name for field in dataclasses.fields(Settings) if field.name in arguments]
            settings = Settings(**{key: arguments.pop(key) for key in keys})
            return command(*first, settings=settings, **arguments)

        option = functools.partial(click.option, show_default=True)
        tolerance = option("--tolerance", type=float, default=DEFAULT_TOLERANCE, help="The relative gap allowed.")
        return _adding(
            wrapper,
            *[tolerance] * one_tolerance,
            option("--max-iterations", type=int, metavar="N", help="For each call of a solver."),
            option("--time-limit", type=float, default=time_limit, metavar="SECONDS", help="For each solve."),
            option("--presolve/--no-presolve", default=presolve, help="Hide constraints that do not bind."),
            *[option("--explain/--no-explain", default=True, help="Look for the cause of an empty set.")] * explains,
        )

    return decorate


jobs = click.option("--jobs", type=click.IntRange(1), default=1, metavar="N", help="Solve in N local processes.")


def parallel(command: Command) -> Command:
    """Adds --jobs and --scheduler."""
    return _adding(
        command,
        jobs,
        click.option("--scheduler", metavar="ADDRESS", help="Solve on the workers of this Dask scheduler."),
    )


def executor_for(jobs: int, scheduler: str | None) -> tuple[AbstractContextManager[Executor | None], int]:
    """The executor, and how many games to keep in flight on it."""
    if scheduler and jobs > 1:
        raise InvalidGameError("choose either --jobs or --scheduler")
    if scheduler:
        return dask_cluster(scheduler), _DASK_WINDOW
    return LocalProcesses(jobs) if jobs > 1 else nullcontext(), max(DEFAULT_WINDOW, 2 * jobs)


def split_specs(texts: Iterable[str]) -> list[str]:
    """Split "a,b:x=1,y=2,c" into a, b and c: a comma starts another name unless a parameter follows it."""
    specs: list[str] = []
    for text in texts:
        for i, part in enumerate(filter(None, split_outside_brackets(text))):
            if i and re.match("[^:]*=", part):
                specs[-1] += f",{part}"
            else:
                specs.append(part)
    return specs


def one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise InvalidGameError("choose either --json or --csv")


def no_effect(option: str, reason: str) -> None:
    note(f"Warning: {option} has no effect, since {reason}.")

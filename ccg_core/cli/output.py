"""Where a command's results go, and how it ends."""

from __future__ import annotations

import functools
import io
import json
import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO, TypeVar

import click

from ccg_core.dispatch import logs
from ccg_core.errors import GameError, InfeasibleGameError, InvalidGameError, NotCertifiedError
from ccg_core.formats.disk import protecting_inputs
from ccg_core.quiet import diverted
from ccg_core.results.outcome import Outcome
from ccg_core.results.tabular import cell_text, csv_lines, printable

EXIT_CODES = {"solved": 0, "not-certified": 1, "invalid": 2, "infeasible": 3}
INTERRUPTED = 130
_PROGRESS_SECONDS = 3

_T = TypeVar("_T")


class Output:
    """The real standard output. All text from users passes through `printable`, and is never read as markup."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._csv_columns: list[str] = []
        self.interrupted = False

    def line(self, text: str = "") -> None:
        self._write(printable(text) + "\n")

    def json(self, document: Mapping[str, Any]) -> None:
        marked = {**document, "interrupted": True} if self.interrupted else document
        self._write(json.dumps(marked, allow_nan=False) + "\n")

    def csv_row(self, record: Mapping[str, Any]) -> None:
        """Written at once, so that a run that is cut short keeps it."""
        header = [] if self._csv_columns else [list(record)]
        self._csv_columns = self._csv_columns or list(record)
        self._write(csv_lines([*header, [record.get(key) for key in self._csv_columns]]))

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """A heading that starts with ">" aligns its column to the right."""
        from rich.cells import cell_len

        cells = [
            [printable(heading.lstrip(">")) for heading in headings],
            *([cell_text(cell) for cell in row] for row in rows),
        ]
        widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        for row in cells:
            gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
            padded = (
                gap + cell if heading[:1] == ">" else cell + gap
                for cell, gap, heading in zip(row, gaps, headings, strict=True)
            )
            self._write("  ".join(padded).rstrip() + "\n")

    def track(self, items: Iterable[_T], total: int, what: str) -> Iterator[_T]:
        """Yield the items under a progress bar, on a terminal only. Ctrl-C ends the stream and sets `interrupted`."""
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        progress = Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        shown = total > 1 and sys.stderr.isatty()
        task = progress.add_task(what, total=total)
        with ExitStack() as stack:
            if shown:
                stack.enter_context(progress)
            try:
                for item in items:
                    if shown and self._csv_columns and self._stream.isatty():
                        progress.stop()  # the rows themselves show the progress
                    yield item
                    progress.advance(task)
            except KeyboardInterrupt:
                self.interrupted = True

    def _write(self, text: str) -> None:
        encoding = self._stream.encoding or "utf-8"
        self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        self._stream.flush()


def note(text: str) -> None:
    """A message on standard error."""
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(f"[{record.relativeCreated / 1e3:.2f} s] {record.getMessage()}")


class _Progress(_Notes):
    """Only now and then, so that a quick run shows none."""

    def __init__(self) -> None:
        super().__init__()
        self._due = time.time() + _PROGRESS_SECONDS

    def emit(self, record: logging.LogRecord) -> None:
        if record.created >= self._due:
            self._due = record.created + _PROGRESS_SECONDS
            super().emit(record)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def _showing(logger: logging.Logger, handler: logging.Handler) -> Iterator[None]:
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _log_to_standard_error(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    log = logging.getLogger("ccg_core")
    if wanted and not any(isinstance(handler, _Notes) for handler in log.handlers):
        context.call_on_close(functools.partial(log.setLevel, log.level))
        context.call_on_close(functools.partial(log.removeHandler, handler := _Notes()))
        log.addHandler(handler)
        log.setLevel(logging.DEBUG)


verbose = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_log_to_standard_error,
    help="Log the choice of backend and each retry.",
)


def exit_code(statuses: Iterable[str]) -> int:
    """For several games: the worst thing that happened. An infeasible game among solved ones is just a result."""
    seen = set(statuses)
    return EXIT_CODES[
        next((status for status in ("invalid", "not-certified", "solved") if status in seen), "infeasible")
    ]


def reporting(command: Callable[..., int]) -> Callable[..., None]:
    """Give the command an Output, turn errors into messages, and exit with the code that it returns."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        with (
            _exclusive_stdout() as stream,
            warnings.catch_warnings(),
            protecting_inputs(),
            _showing(logs.progress, _Progress()),
            _showing(logs.notices, _Notices()),
        ):
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            out = Output(stream)
            try:
                code = command(out, **arguments)
            except KeyboardInterrupt:
                out.interrupted = True
            except BrokenPipeError:
                code = 1
            except MemoryError:
                code = _report(out, InvalidGameError("the game does not fit in memory"), arguments)
            except GameError as error:
                code = _report(out, error, arguments)
        if out.interrupted:
            note("Interrupted.")
        sys.exit(INTERRUPTED if out.interrupted else code)

    return wrapper


def _report(out: Output, error: GameError, arguments: Mapping[str, Any]) -> int:
    unsolved = isinstance(error, InfeasibleGameError | NotCertifiedError)
    outcome = Outcome(error=error if unsolved else InvalidGameError(str(error)))
    if arguments.get("as_json"):
        out.json(outcome.to_dict())
    note(str(error) if unsolved else f"Error: {error}")
    return EXIT_CODES[outcome.status]


@contextmanager
def _exclusive_stdout() -> Iterator[TextIO]:
    """Yield standard output, and send whatever else is printed, by Python or by C, to standard error."""
    with ExitStack() as stack:
        stream = sys.stdout
        with suppress(io.UnsupportedOperation):  # a test's stand-in has no descriptor
            if stream.fileno() == 1:
                stack.enter_context(suppress(BrokenPipeError))
                stream = stack.enter_context(os.fdopen(os.dup(1), "w", encoding=stream.encoding))
                stack.enter_context(diverted(1, 2))
        stack.enter_context(redirect_stdout(sys.stderr))
        yield stream

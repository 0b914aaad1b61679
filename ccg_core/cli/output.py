"""Where a command's results go, and how it ends."""

from __future__ import annotations

import errno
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
from ccg_core.results.display.readable import Part, Readable, lines_of, terminal_width
from ccg_core.results.display.table import Table
from ccg_core.results.display.text import printable
from ccg_core.results.outcome import Outcome
from ccg_core.results.tabular import csv_lines
from ccg_core.startup import INTERRUPTED

EXIT_CODES = {"solved": 0, "not-certified": 1, "invalid": 2, "infeasible": 3}
_PROGRESS_SECONDS = 3

_T = TypeVar("_T")


class Output:
    """The real standard output. All text from users passes through `printable`, and is never read as markup."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._csv_columns: list[str] = []
        self.interrupted = False

    def show(self, *parts: Part) -> None:
        self._write("".join(f"{line}\n" for line in lines_of(parts, terminal_width(self._stream))))

    def line(self, text: str = "") -> None:
        self.show(text)

    def result(self, result: Readable, show_all: bool = False) -> None:
        self.show(*result._parts(show_all))

    def json(self, document: Mapping[str, Any]) -> None:
        marked = {**document, "interrupted": True} if self.interrupted else document
        self._write(json.dumps(marked, allow_nan=False) + "\n")

    def csv_row(self, record: Mapping[str, Any]) -> None:
        """In UTF-8 on every platform, and at once, so that a run that is cut short keeps it."""
        header = [] if self._csv_columns else [list(record)]
        self._csv_columns = self._csv_columns or list(record)
        self._write(csv_lines([*header, [record.get(key) for key in self._csv_columns]]), "utf-8")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.show(Table(headings, rows))

    def track(self, items: Iterable[_T], total: int, what: str) -> Iterator[_T]:
        """Yield the items under a progress bar, on a terminal only. Ctrl-C ends the stream and sets `interrupted`."""
        shown = total > 1 and sys.stderr.isatty()
        try:
            yield from self._under_bar(items, total, what) if shown else items
        except KeyboardInterrupt:
            self.interrupted = True

    def _under_bar(self, items: Iterable[_T], total: int, what: str) -> Iterator[_T]:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        console = Console(stderr=True)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
            task = bar.add_task(what, total=total)
            for item in items:
                if self._csv_columns and self._stream.isatty():
                    bar.stop()  # the rows themselves show the progress
                yield item
                bar.advance(task)

    def _write(self, text: str, encoding: str | None = None) -> None:
        try:
            data = text.replace("\n", os.linesep).encode(
                encoding or self._stream.encoding or "utf-8", "backslashreplace"
            )
            self._stream.buffer.write(data)
            self._stream.flush()
        except OSError as error:
            if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows has the second for a closed pipe
                raise BrokenPipeError from None
            raise OSError(f"cannot write the output: {error.strerror or error}") from None


def note(text: str) -> None:
    """A message on standard error."""
    with suppress(OSError):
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
            except OSError as error:  # such as a full disk
                note(f"Error: {error}")
                code = EXIT_CODES["invalid"]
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
    with suppress(OSError):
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
                stack.enter_context(suppress(OSError))  # closing it would repeat a failed write
                stream = stack.enter_context(os.fdopen(os.dup(1), "w", encoding=stream.encoding))
                stack.enter_context(diverted(1, 2))
        stack.enter_context(redirect_stdout(sys.stderr))
        yield stream

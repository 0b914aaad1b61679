"""Where a command's results and messages go."""

from __future__ import annotations

import errno
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TextIO, TypeVar

from ccg_core.results.display.readable import Part, Readable, lines_of, terminal_width
from ccg_core.results.display.table import Table
from ccg_core.results.display.text import printable
from ccg_core.results.tabular import csv_lines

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

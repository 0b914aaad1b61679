"""Shows the package's log on standard error."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from ccg_core.cli.output import note
from ccg_core.dispatch import logs

_PROGRESS_SECONDS = 3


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
def showing_progress() -> Iterator[None]:
    with _showing(logs.progress, _Progress()), _showing(logs.notices, _Notices()):
        yield


@contextmanager
def _showing(logger: logging.Logger, handler: logging.Handler, level: int = logging.INFO) -> Iterator[None]:
    before = logger.level
    logger.addHandler(handler)
    logger.setLevel(level)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)


def _log_to_standard_error(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted and not any(isinstance(handler, _Notes) for handler in logs.log.handlers):
        context.with_resource(_showing(logs.log, _Notes(), logging.DEBUG))


verbose = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_log_to_standard_error,
    help="Log the choice of backend and each retry.",
)

"""How a command ends: its errors as messages, and its exit code."""

from __future__ import annotations

import functools
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from ccg_core.cli.logging import showing_progress
from ccg_core.cli.output import Output, note
from ccg_core.errors import GameError, InfeasibleGameError, InvalidGameError, NotCertifiedError
from ccg_core.formats.disk import protecting_inputs
from ccg_core.quiet import diverted
from ccg_core.results.outcome import Outcome
from ccg_core.startup import INTERRUPTED

EXIT_CODES = {"solved": 0, "not-certified": 1, "invalid": 2, "infeasible": 3}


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
            showing_progress(),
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

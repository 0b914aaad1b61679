"""The errors and warnings that the package raises, and the wording they share."""

from __future__ import annotations

import difflib
import reprlib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any

_SHORT = reprlib.Repr()  # never walks the whole of a huge value
_SHORT.maxstring = _SHORT.maxother = 60
_SHORT.maxlevel = 3
_place = ContextVar("ccg_place", default="")


class GameError(Exception):
    """Base class of every error that this package raises on purpose."""


class InvalidGameError(GameError, ValueError):
    """A game, a file or an argument is not valid. The message names the place and the cause."""


class BackendUnavailableError(GameError):
    """The backend is unknown, or its solver is not installed."""


class PluginError(GameError):
    """An object cannot be registered."""


class InfeasibleGameError(GameError):
    """A checked certificate shows that a player has no strategy that meets their constraints.

    `players` holds "row", "column" or both; `conflicts` holds one `Conflict` for each, unless `explain` was off.
    """

    def __init__(self, message: str, players: Sequence[str] = (), conflicts: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.players = tuple(players)
        self.conflicts = tuple(conflicts)


class NotCertifiedError(GameError):
    """No answer passed the certificate. `attempts` holds a `Run`, with its best candidate, for each backend tried.

    With joint constraints, `bracket` holds each player's best strategy found, and what it is proven to secure.
    """

    def __init__(self, message: str, attempts: Sequence[Any] = (), bracket: Any = None) -> None:
        super().__init__(message)
        self.attempts = tuple(attempts)
        self.bracket = bracket


class GameWarning(UserWarning):
    """Input was used, but may not mean what it was taken to mean. The message says how to settle it."""


def warn(message: str, category: type[GameWarning] = GameWarning) -> None:
    """Issue a warning from the user's own line, however deep in the package it arises."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("ccg_core", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def located(place: str, joint: str = ": ") -> Iterator[None]:
    """Put `place` in front of any InvalidGameError raised inside, and of any remark on the reading."""
    try:
        with remarks_on(place, joint):
            yield
    except InvalidGameError as error:
        raise InvalidGameError(f"{place}{joint}{error}") from error.__cause__


@contextmanager
def remarks_on(place: str, joint: str = ": ") -> Iterator[None]:
    """Like `located`, for errors that get their place later."""
    token = _place.set(f"{_place.get()}{place}{joint if place else ''}")
    try:
        yield
    finally:
        _place.reset(token)


def current_place() -> str:
    """What the surrounding `located` blocks put in front of a message."""
    return _place.get()


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, with the nearest one or else all of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name)[:80].lower(), choices, n=1)
    advice = f"did you mean {nearest[0]!r}?" if nearest else f"choose from: {', '.join(choices) or '(none)'}"
    return f"unknown {kind} {brief(name)}; {advice}"


def brief(value: object, width: int = 80) -> str:
    """A repr short enough for a message."""
    text = _SHORT.repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def describe(error: BaseException) -> str:
    """One line for an exception raised by foreign code."""
    return f"{type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ")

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
    """The base class of every error that this package raises on purpose.

    A feature whose optional extra is not installed raises a `GameError` that is also an `ImportError`.

    Examples
    --------
    >>> try:
    ...     solve(Game([[1, 0], [0, 1]], [ActionBounds(upper=0.4)]))
    ... except GameError as error:
    ...     print(type(error).__name__)
    InfeasibleGameError
    """


class InvalidGameError(GameError, ValueError):
    """A game, a file or an argument is not valid, or a game is too large for the memory.

    The message names the place and the cause. This error is also a `ValueError`.

    Examples
    --------
    >>> cap = LinearConstraint(coefficients=[1, 0, 0], sense="<=", bound=0.5)
    >>> try:
    ...     Game([[1, 0], [0, 1]], [cap])
    ... except InvalidGameError as error:
    ...     print(error)
    row player, constraint 1: coefficients has 3 entries but the row player has 2 actions
    """


class BackendUnavailableError(GameError):
    """A backend is unknown, or its solver is not installed.

    Examples
    --------
    >>> try:
    ...     solve(Game([[1, 0], [0, 1]]), backend="clarabell")
    ... except BackendUnavailableError as error:
    ...     print(error)
    unknown backend 'clarabell'; did you mean 'clarabel'?
    """


class PluginError(GameError):
    """An object cannot be registered as a plugin.

    It may be of the wrong type, have a faulty hook, or have a name that is not valid or is already taken.

    Examples
    --------
    >>> try:
    ...     Registry().register(object())
    ... except PluginError as error:
    ...     print(error)
    it has no hook; define ... and mark it with @hookimpl
    """


class InfeasibleGameError(GameError):
    """A player is proven to have no strategy that meets their constraints.

    The proof is checked on the game's own numbers, and does not rest on a solver's status.

    Parameters
    ----------
    message : str
        The text of the error.
    players, conflicts : sequence, optional
        The values of the attributes.

    Attributes
    ----------
    players : tuple of str
        Whose strategy set is empty: "row", "column" or both.
    conflicts : tuple of Conflict
        For each of those players, the constraints that cannot be met together. It is empty if `explain` was off.

    Examples
    --------
    Two weights of at most 0.4 cannot add up to 1.

    >>> try:
    ...     solve(Game([[1, 0], [0, 1]], [ActionBounds(upper=0.4, name="cap")]))
    ... except InfeasibleGameError as error:
    ...     print(error.players, error.conflicts[0].constraints)
    ('row',) ('cap',)
    """

    def __init__(self, message: str, players: Sequence[str] = (), conflicts: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.players = tuple(players)
        self.conflicts = tuple(conflicts)


class NotCertifiedError(GameError):
    """No answer passed the certificate.

    That does not show that the game has no solution: a limit may have stopped the solver, or the tolerance may be too
    tight. `verify` raises this error too, for a result that does not prove what it states.

    Parameters
    ----------
    message : str
        The text of the error.
    attempts : sequence of Run, optional
        The value of the attribute.
    bracket : Bracket, optional
        The value of the attribute.

    Attributes
    ----------
    attempts : tuple of Run
        A run for each backend that was tried, with its best candidate.
    bracket : Bracket or None
        With joint constraints, it holds the best strategy found for each player, and what that is proven to secure.

    Examples
    --------
    One iteration is too few for this game.

    >>> try:
    ...     solve(generate_game("binding", 20, 20, 5, 5), "clarabel", max_iterations=1)
    ... except NotCertifiedError as error:
    ...     print([run.backend for run in error.attempts])
    ['clarabel']
    """

    def __init__(self, message: str, attempts: Sequence[Any] = (), bracket: Any = None) -> None:
        super().__init__(message)
        self.attempts = tuple(attempts)
        self.bracket = bracket


class GameWarning(UserWarning):
    """The category of warnings about input that was used, but may not mean what it was taken to mean.

    The message says how to settle the doubt. To make every doubt an error, run
    `warnings.simplefilter("error", GameWarning)`.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=GameWarning) as caught:
    ...     cap = ActionBounds(upper=40)
    >>> print(caught[0].message)
    upper holds 40, but the weights add up to 1; divide percentages by 100
    """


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

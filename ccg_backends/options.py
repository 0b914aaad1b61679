"""Turns a solver's complaint about a native option into bad input."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ccg_core import InvalidGameError
from ccg_core.plugins import Backend


@contextmanager
def blaming_options(backend: Backend, *errors: type[Exception]) -> Iterator[None]:
    """The core's own problems and settings are valid, so these errors can only come from the user's options."""
    try:
        yield
    except errors as error:
        if not backend.options:
            raise
        raise InvalidGameError(str(error)) from None

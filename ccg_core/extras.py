"""Imports an optional library at the moment it is needed."""

from __future__ import annotations

import importlib
from typing import Any

from ccg_core.errors import GameError


class MissingExtraError(GameError, ImportError):
    """An optional feature's library is not installed."""


def require(module: str, *, extra: str) -> Any:
    """The module, or an error that gives the install command."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module} ({error}): pip install 'chance-constrained-games[{extra}]'"
        ) from None

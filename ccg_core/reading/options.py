"""What the user can say about a table that its content leaves open."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ccg_core.errors import InvalidGameError, brief
from ccg_core.reading.values import unwrapped

SAMPLE_OPTIONS = ("columns", "missing", "drop_incomplete")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """None leaves a choice to detection. `header` and `labels` say whether the first row and column hold labels.

    `table` counts the tables in a file from 1. `missing` and `drop_incomplete` are for samples.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    labels: bool | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    table: int | None = None
    columns: Any = None
    missing: Any = None
    drop_incomplete: bool | None = None

    def __post_init__(self) -> None:
        for key in ("columns", "missing"):
            object.__setattr__(self, key, _names_or_numbers(getattr(self, key), key))
        if self.table == 0:
            raise InvalidGameError("table counts from 1")
        kinds: dict[str, tuple[type, str]] = dict.fromkeys(
            ("header", "labels", "drop_incomplete"), (bool, "true or false")
        )
        kinds |= dict.fromkeys(("skip_rows", "table"), (int, "a count")) | dict.fromkeys(
            ("columns", "missing"), (tuple, "")
        )
        for key, value in vars(self).items():
            kind, wanted = kinds.get(key, (str, "text"))
            if value is not None and (type(value) is not kind or (isinstance(value, int) and value < 0)):
                raise InvalidGameError(f"{key} must be {wanted}, not {brief(value)}")
        if self.decimal not in (None, ".", ","):
            raise InvalidGameError(f"decimal must be '.' or ',', not {brief(self.decimal)}")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\n\r':
                raise InvalidGameError(f"delimiter must be one character, 'tab' or 'space', not {brief(delimiter)}")
            object.__setattr__(self, "delimiter", delimiter)


def why_unused(key: str) -> str:
    """What a game lacks, if this option has no bearing on it."""
    if key in SAMPLE_OPTIONS:
        return "no samples or scenarios take it"
    return {"sheet": "no workbook takes it", "encoding": "no text is read"}.get(key, "no table in a file takes it")


def _names_or_numbers(value: Any, key: str) -> tuple[Any, ...] | None:
    """One of them, or a list."""
    if value is None:
        return None
    value = unwrapped(value)
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else (value,)
    if any(isinstance(item, bool) or not isinstance(item, str | numbers.Real | tuple) for item in items):
        raise InvalidGameError(f"{key} must be a list of names or numbers, not {brief(value)}")
    if key == "columns" and not items:
        raise InvalidGameError("columns is empty")
    return items

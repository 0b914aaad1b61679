"""The named rules by which input is read, and the record of those that applied.

A rule notes what it did where the meaning is clear, and warns where it may not be. docs/reading.md has them as a table.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum

from ccg_core.errors import GameWarning, current_place, warn


@dataclass(frozen=True)
class Remark:
    """One application of a rule. It is `doubtful` if it would be a warning."""

    rule: str
    text: str
    doubtful: bool


_remarks: ContextVar[list[Remark] | None] = ContextVar("ccg_remarks", default=None)


class Rule(StrEnum):
    ENCODING = "encoding"
    TITLES = "titles and notes"
    BLOCKS = "several tables"
    HEADER = "header"
    LABEL_COLUMN = "label column"
    TEXT_COLUMNS = "text columns"
    PAIRS = "pairs"
    LONG_TABLE = "long table"
    SUMMARIES = "summaries"
    MISSING = "missing values"
    SPELLING = "spelling of labels"
    ORDER = "order"
    TRIANGLE = "triangle"
    ROUNDING = "rounded matrix"

    def note(self, text: str) -> None:
        """Record a reading that is clear, for `ccg inspect`."""
        if (remarks := _remarks.get()) is not None:
            remarks.append(Remark(self.value, current_place() + text, doubtful=False))

    def warn(self, text: str, category: type[GameWarning] = GameWarning) -> None:
        """Tell the user of a reading that may be wrong. The text says what settles it."""
        if (remarks := _remarks.get()) is None:
            warn(current_place() + text, category)
        else:
            remarks.append(Remark(self.value, current_place() + text, doubtful=True))


@contextmanager
def recording() -> Iterator[list[Remark]]:
    """Collect the remarks made inside, in place of any warnings."""
    remarks: list[Remark] = []
    token = _remarks.set(remarks)
    try:
        yield remarks
    finally:
        _remarks.reset(token)

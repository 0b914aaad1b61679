"""What every result with a table can do: records, DataFrames and CSV."""

from __future__ import annotations

import csv
import io
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ccg_core.extras import require
from ccg_core.results.display.readable import Readable
from ccg_core.results.display.text import printable


class Tabular(Readable):
    """A result that is, in the main, one table."""

    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """Return the table as one flat dict for each row."""

    def to_frame(self) -> Any:
        """Return the table as a pandas DataFrame."""
        return require("pandas", extra="pandas").DataFrame(self.records())

    def to_csv(self) -> str:
        """Return the table as CSV text. A label that a spreadsheet would run as a formula gets an apostrophe first."""
        records = self.records()
        columns = _columns(records)
        return csv_lines([columns, *([record.get(key) for key in columns] for record in records)])


def with_caveats(records: list[dict[str, Any]], caveats: Sequence[str]) -> list[dict[str, Any]]:
    """With a column for the caveats, if there are any."""
    return [{**record, "caveats": " ".join(caveats)} for record in records] if caveats else records


def inert(text: str) -> str:
    """The text in a form that no spreadsheet takes for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip("' ").startswith(("=", "+", "-", "@")) else text


def csv_lines(rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    """CSV text for rows of numbers, text and None."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerows([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return out.getvalue()


def public_fields(record: object) -> dict[str, Any]:
    return {key: value for key, value in vars(record).items() if not key.startswith("_")}


def finite_or_none(number: float | None) -> float | None:
    """Strict JSON has no NaN or infinity."""
    return number if number is not None and math.isfinite(number) else None


def _columns(records: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))

"""What every result with a table can do: DataFrames, CSV and display in a notebook."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

from ccg_core.certificate.record import rounded_text
from ccg_core.extras import require

# Control codes, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_HTML_ROWS = 40
_OUTWARDS = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, "gap": ROUND_CEILING}


class Tabular(ABC):
    """A result that is, in the main, one table."""

    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """The table, one flat dict for each row."""

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame."""
        return require("pandas", extra="pandas").DataFrame(self.records())

    def to_csv(self) -> str:
        """The table as CSV text. A label that a spreadsheet would run as a formula gets a leading apostrophe."""
        records = self.records()
        columns = _columns(records)
        return csv_lines([columns, *([record.get(key) for key in columns] for record in records)])

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.records())


def with_caveats(records: list[dict[str, Any]], caveats: Sequence[str]) -> list[dict[str, Any]]:
    """With a column for the caveats, if there are any."""
    return [{**record, "caveats": " ".join(caveats)} for record in records] if caveats else records


def printable(text: str) -> str:
    """The text with anything that a terminal would act on written as an escape."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, longest: int) -> str:
    """Printable, and cut in the middle, since long labels often differ only at their ends."""
    text = printable(text)
    tail = (longest - 1) // 3
    return text if len(text) <= longest else f"{text[: longest - 1 - tail]}…{text[len(text) - tail :]}"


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


def finite_or_none(number: float | None) -> float | None:
    """Strict JSON has no NaN or infinity."""
    return number if number is not None and math.isfinite(number) else None


def cell_text(cell: Any, column: str = "") -> str:
    """A table cell for people to read. A bound is rounded outwards, so that it stays true."""
    if isinstance(cell, float) and column in _OUTWARDS:
        return rounded_text(cell, 7, _OUTWARDS[column])
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else f"{cell:.7g}" if isinstance(cell, float) else printable(str(cell))


def html_table(caption: str, records: Sequence[Mapping[str, Any]]) -> str:
    """An escaped HTML table of the first rows."""
    columns = _columns(records)
    rows = ["".join(f"<th>{html.escape(key)}</th>" for key in columns)]
    for record in records[:_HTML_ROWS]:
        rows.append("".join(f"<td>{html.escape(cell_text(record.get(key), key))}</td>" for key in columns))
    if len(records) > _HTML_ROWS:
        rows.append(f'<td colspan="{len(columns)}">and {len(records) - _HTML_ROWS} more rows</td>')
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{body}</table>"


def _columns(records: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))

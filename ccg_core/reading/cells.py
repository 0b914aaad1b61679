"""What a cell holds, and the number that it spells."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.reading.fractions import fraction_in

_MISSING = re.compile(r"|[+-]?nan|n/?a|<na>|null|#[a-z/0]+[!?]|#n/a|#+|[-?\u2013\u2014]", re.IGNORECASE)
_INFINITE = re.compile(r"[+\-\u2212]?\.?(?:inf(?:inity)?|\u221e)", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T].*)?|\d{4}[-/ ]?[-/QMWH]\d{1,2}|\d{1,2}:\d\d.*", re.IGNORECASE
)
# A number with a sign or a short unit attached, such as 5% or 12 kg.
_QUANTITY = re.compile(r"[^\w]{0,3}\d[\d.,]*+\s?\S{0,4}|[A-Z]{3} ?-?\d[\d.,]*+")
_CURRENCY = "$€£¥"
_GAPS = "[ '\u2019\xa0\u2009\u202f]"
_PLAIN_ROW = re.compile(r"[0-9eE+\-.,]*")
_DOT_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")
_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:[0-9]++|[1-9][0-9]{{0,2}}(?:(?:{re.escape(group)}|{_GAPS})[0-9]{{3}})++)"
        rf"(?:{re.escape(decimal)}[0-9]*+)?|{re.escape(decimal)}[0-9]++)(?:[eE][+-]?[0-9]++)?"
    )
    for decimal, group in (".,", ",.")
}


@dataclass(frozen=True)
class Row:
    """The cells of one line, with its number in the file. `indented` is for lines split at white space.

    `after_gap` says that a blank line comes before it.
    """

    line: int
    cells: list[str]
    indented: bool = False
    after_gap: bool = False


class StoredNumber(str):
    """A workbook's numeric cell, as its repr. It has no decimal mark to guess."""


def number_in(cell: str, decimal: str) -> float | None:
    """The number, with this decimal mark. Thousands marks, a currency sign, (5) for -5 and 1/3 are understood."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = cell.replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    sign = text[:1] if text.startswith(("+", "-")) else ""
    text = sign + text[len(sign) :].strip(_CURRENCY + " \xa0")
    if (fraction := fraction_in(text)) is not None:
        return fraction
    if not _SPELLINGS[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[^0-9eE+\\-{decimal}]", "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def is_text(cell: str) -> bool:
    """Whether the cell could only be a label: it is no number, and no sign for a missing one."""
    return not (is_number(cell) or is_missing(cell) or _INFINITE.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or a usual sign for a missing number."""
    return bool(_MISSING.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_quantity(cell: str) -> bool:
    """Whether the cell was surely meant as a number, though it may not be readable as one."""
    return is_number(cell) or bool(_INFINITE.fullmatch(cell) or (_QUANTITY.fullmatch(cell) and not is_date(cell)))


def read_numbers(
    rows: Sequence[Row], columns: list[int], decimal: str | None, delimiter: str
) -> Array | tuple[int, int]:
    """These columns, with NaN for a missing cell, or else the place of the first cell that is no number.

    One decimal mark holds for the whole table.
    """
    grid = [[row.cells[j] for j in columns] if len(columns) < len(row.cells) else row.cells for row in rows]
    readings = {mark: _read(grid, mark) for mark in (decimal or ".,")}
    tables = {mark: found for mark, found in readings.items() if isinstance(found, np.ndarray)}
    if not tables:
        i, j = max(found for found in readings.values() if isinstance(found, tuple))
        return i, columns[j]
    if len(tables) == 2 and (differing := np.argwhere((tables["."] != tables[","]) & ~np.isnan(tables["."]))).size:
        i, j = differing[0]
        if _could_be_thousands([cell for cells in grid for cell in cells if type(cell) is str and cell], delimiter):
            raise InvalidGameError(
                f"line {rows[i].line}, column {columns[j] + 1}: {brief(grid[i][j])} could be "
                f"{tables['.'][i, j]:.15g} or {tables[','][i, j]:.15g}; name the decimal mark with the option "
                "`decimal` (--decimal . or --decimal ,)"
            )
    return next(iter(tables.values()))


def _read(grid: list[list[str]], decimal: str) -> Array | tuple[int, int]:
    table = []
    other = "," if decimal == "." else "."
    for i, cells in enumerate(grid):
        joined = "".join(cells)
        if other not in joined and _PLAIN_ROW.fullmatch(joined):
            try:
                table.append(np.array(cells if decimal == "." else [c.replace(",", ".") for c in cells], dtype=float))
                continue
            except ValueError:
                pass
        numbers = [math.nan if is_missing(cell) else number_in(cell, decimal) for cell in cells]
        if None in numbers:
            return i, numbers.index(None)
        table.append(np.array(numbers, dtype=float))
    return np.array(table)


def _could_be_thousands(cells: list[str], delimiter: str) -> bool:
    """Every mark is followed by three digits. A dot is still taken as decimal unless something speaks against it."""
    if delimiter == ";" or any("," in cell for cell in cells):
        return True
    # Beside a bare 5, nobody writes 1.2 as 1.200.
    padded = any(cell.endswith("0") and _DOT_GROUPED.fullmatch(cell) for cell in cells)
    return delimiter != "," and padded and any("." not in cell for cell in cells)


def why_no_number(cell: str) -> str:
    """What is wrong with a cell, to follow its place in a message."""
    if not cell:
        return " is empty; an empty cell is not read as zero"
    if is_number(cell):
        return f": {brief(cell)} has another decimal mark than the rest of the table, or than the option `decimal`"
    if cell.endswith("%"):
        return f": {brief(cell)} is a percentage; save the table with plain numbers"
    return f": {brief(cell)} is not a {'finite ' if _INFINITE.fullmatch(cell) else ''}number"

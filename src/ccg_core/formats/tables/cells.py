"""What a cell holds, and the number that it spells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.fractions import fraction_in
from ccg_core.linalg.arrays import Array

_MISSING = re.compile(
    r"[+-]?(?:nan|inf(?:inity)?)|n/?a|<na>|null|#[a-z/0]+[!?]|#n/a|#+|[-?\u2013\u2014]", re.IGNORECASE
)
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
    """The cells of one line, with its number in the file. `indented` is for lines split at white space."""

    line: int
    cells: list[str]
    indented: bool = False


def number_in(cell: str, decimal: str) -> float | None:
    """The number, with this decimal mark. Thousands marks, a currency sign, (5) for -5 and 1/3 are understood."""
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
    return bool(cell) and not is_number(cell) and not _MISSING.fullmatch(cell)


def read_numbers(rows: Sequence[Row], first: int, decimal: str | None, delimiter: str, hints: tuple[str, str]) -> Array:
    """The cells from column `first` on. One decimal mark holds for the whole table.

    `hints` go with a complaint about text in the first row and in the first column.
    """
    readings = {mark: _read(rows, first, mark) for mark in (decimal or ".,")}
    tables = {mark: found for mark, found in readings.items() if isinstance(found, np.ndarray)}
    if not tables:
        i, j = max(found for found in readings.values() if isinstance(found, tuple))
        raise InvalidGameError(_complaint(rows, i, j, hints))
    if len(tables) == 2 and (differing := np.argwhere(tables["."] != tables[","])).size:
        i, j = differing[0]
        if _could_be_thousands([cell for row in rows for cell in row.cells[first:]], delimiter):
            raise InvalidGameError(
                f"line {rows[i].line}, column {j + first + 1}: {brief(rows[i].cells[j + first])} could be "
                f"{tables['.'][i, j]:.15g} or {tables[','][i, j]:.15g}; name the decimal mark with the option "
                "`decimal` (--decimal . or --decimal ,)"
            )
    return next(iter(tables.values()))


def _read(rows: Sequence[Row], first: int, decimal: str) -> Array | tuple[int, int]:
    """The table, or the position of the first cell that is no number."""
    table = []
    other = "," if decimal == "." else "."
    for i, row in enumerate(rows):
        cells = row.cells[first:]
        joined = "".join(cells)
        if other not in joined and _PLAIN_ROW.fullmatch(joined):
            try:
                table.append(np.array(cells if decimal == "." else [c.replace(",", ".") for c in cells], dtype=float))
                continue
            except ValueError:
                pass
        numbers = [number_in(cell, decimal) for cell in cells]
        if None in numbers:
            return i, first + numbers.index(None)
        table.append(np.array(numbers, dtype=float))
    return np.array(table)


def _could_be_thousands(cells: list[str], delimiter: str) -> bool:
    """Every mark is followed by three digits. A dot is still taken as decimal unless something speaks against it."""
    if delimiter == ";" or any("," in cell for cell in cells):
        return True
    # Beside a bare 5, nobody writes 1.2 as 1.200.
    padded = any(cell.endswith("0") and _DOT_GROUPED.fullmatch(cell) for cell in cells)
    return delimiter != "," and padded and any("." not in cell for cell in cells)


def _complaint(rows: Sequence[Row], i: int, j: int, hints: tuple[str, str]) -> str:
    cell = rows[i].cells[j]
    place = f"line {rows[i].line}, column {j + 1}"
    if not cell:
        return f"{place} is empty; an empty cell is not read as zero"
    if is_number(cell):
        return (
            f"{place}: {brief(cell)} has another decimal mark than the rest of the table, or than the option `decimal`"
        )
    if cell.endswith("%"):
        return f"{place}: {brief(cell)} is a percentage; save the table with plain numbers"
    advice = ""
    if j and len(rows) > 1 and all(is_text(row.cells[j]) for row in rows):
        advice = "; only the first column may hold text"
    elif is_text(cell):
        advice = hints[1] if j == 0 else hints[0] if i == 0 else ""
    return f"{place}: {brief(cell)} is not a number{advice}"

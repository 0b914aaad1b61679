"""Rows of cells from and to an Excel workbook."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

from ccg_core.errors import InvalidGameError, describe, unknown
from ccg_core.formats.limits import ValueBudget, open_archive
from ccg_core.reading.cells import Row, StoredNumber, is_number
from ccg_core.reading.options import TableOptions

_MAX_ROWS, _MAX_COLUMNS = 1 << 20, 1 << 14  # Excel's own


def split_workbook(data: bytes, options: TableOptions) -> list[Row]:
    """The rows of the chosen sheet, or of the only one with numbers."""
    open_archive(data, "xlsx").close()
    budget = ValueBudget(len(data), "its cells")
    try:
        with _without_openpyxl_warnings():
            name, rows, formulas = _only_sheet(data, options, budget)
            if formulas:
                with closing(_open(data, results=True)) as book:
                    results = {row.line: row for row in _rows(book[name], options, budget)[0]}
                for line, j in formulas:
                    if line not in results or not any(results[line].cells[j : j + 1]):
                        raise InvalidGameError(
                            f"line {line}, column {j + 1} holds a formula with no saved result; open the workbook in a "
                            "spreadsheet program and save it again"
                        )
                rows = list(results.values())
    except InvalidGameError:
        raise
    except Exception as error:
        raise InvalidGameError(f"it is not a valid xlsx file ({describe(error)})") from None
    width = max((len(row.cells) for row in rows), default=0)
    budget.spend(width * len(rows))
    return [replace(row, cells=row.cells + [""] * (width - len(row.cells))) for row in rows]


def join_workbook(rows: Sequence[Sequence[str | float]]) -> bytes:
    """A workbook of one sheet, in which text is never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _MAX_ROWS or len(rows[0]) > _MAX_COLUMNS:
        raise InvalidGameError(f"a sheet holds at most {_MAX_ROWS:,} rows and {_MAX_COLUMNS:,} columns")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("payoff")

    def cell(value: str | float) -> Any:
        # Numbers go in as their repr, since openpyxl would round them to 16 digits.
        made = WriteOnlyCell(sheet, str(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        return made

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(out := io.BytesIO())
    return out.getvalue()


@contextmanager
def _without_openpyxl_warnings() -> Iterator[None]:
    """They are about styles and extensions, which do not matter here.

    `catch_warnings` would swap the whole process's filters, and overlapping threads would restore the wrong ones.
    """
    own_filter: Any = ("ignore", None, UserWarning, re.compile("openpyxl"), 0)
    filters: Any = warnings.filters
    filters.insert(0, own_filter)
    try:
        yield
    finally:
        with suppress(ValueError):  # another thread has reset the filters
            filters.remove(own_filter)


def _open(data: bytes, *, results: bool) -> Any:
    from openpyxl import load_workbook

    return load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _only_sheet(
    data: bytes, options: TableOptions, budget: ValueBudget
) -> tuple[str, list[Row], list[tuple[int, int]]]:
    with closing(_open(data, results=False)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if options.sheet is not None and options.sheet not in sheets:
            raise InvalidGameError(unknown("sheet", options.sheet, sheets))
        read = [
            (name, *_rows(sheet, options, budget)) for name, sheet in sheets.items() if options.sheet in (None, name)
        ]
    used = [entry for entry in read if entry[1]]
    used = [entry for entry in used if entry[2] or any(is_number(c) for row in entry[1] for c in row.cells)] or used
    if len(used) > 1:
        names = ", ".join(repr(name) for name, _, _ in used)
        raise InvalidGameError(f"it has several sheets ({names}); choose one with the option `sheet` (--sheet)")
    return used[0] if used else ("", [], [])


def _rows(sheet: Any, options: TableOptions, budget: ValueBudget) -> tuple[list[Row], list[tuple[int, int]]]:
    """The rows that are not blank, and the line and index of each formula."""
    sheet.reset_dimensions()  # the declared size may be wrong, or enormous
    rows: list[Row] = []
    formulas = []
    for line, cells in enumerate(sheet.iter_rows(), 1):
        budget.spend(1 + 4 * len(cells))
        if line > _MAX_ROWS:
            raise InvalidGameError(f"it has more rows than a sheet can hold ({_MAX_ROWS:,})")
        texts = [_text(cell.value) for cell in cells]
        if any(texts) and line > (options.skip_rows or 0):
            rows.append(Row(line, texts, after_gap=bool(rows) and line > rows[-1].line + 1))
            formulas += [(line, j) for j, cell in enumerate(cells) if cell.data_type == "f"]
    return rows, formulas


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return StoredNumber(value)
    return "" if value is None else str(value).strip()

"""Finds the title, the header and the label column of a grid. Where two readings are plausible, it asks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.tables.cells import Row, is_number, is_text, read_numbers
from ccg_core.formats.tables.options import TableOptions
from ccg_core.model.labels import Labelled, Labels, as_labels

# Top left cells that announce a header and a label column, even if the labels are numbers.
_CORNER = re.compile(
    r"|unnamed: 0|index|rows?|actions?|strateg(?:y|ies)|labels?|names?|idx?|year|date|.+\\.+", re.IGNORECASE
)
_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|sum|average)", re.IGNORECASE)
_SAY_HEADER = "the option `header` (--header or --no-header)"
_SAY_LABELS = "the option `labels` (--labels or --no-labels)"


def read_grid(rows: list[Row], options: TableOptions, delimiter: str) -> Labelled:
    """The numbers and their labels. The rows are not blank."""
    rows = _without_titles(_without_margins(rows), delimiter)
    rows = _with_corner(rows, options, delimiter)
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise InvalidGameError(
                f"line {row.line} has {len(row.cells)} cells but line {rows[0].line} has {width}; a missing cell "
                "is not read as zero, and a title or note can be left out with the option `skip_rows` (--skip-rows)"
            )
    header = _has_header(rows, options) if options.header is None else options.header
    body = rows[header:]
    corner = rows[0].cells[0] if header else None
    labels = _has_labels(body, corner) if options.labels is None else options.labels
    if not body or width == labels:
        raise InvalidGameError(f"it holds labels but no numbers; if that is wrong, set {_SAY_HEADER} or {_SAY_LABELS}")

    hints = (
        "" if header else f"; if this line holds labels, set {_SAY_HEADER}",
        "" if labels else f"; if this column holds labels, set {_SAY_LABELS}",
    )
    values = read_numbers(body, labels, options.decimal, delimiter, hints)
    row_labels = _labels([row.cells[0] for row in body], "the first column") if labels else None
    column_labels = _labels(rows[0].cells[labels:], f"line {rows[0].line}") if header else None
    if not (options.header and options.labels):
        _refuse_bookkeeping(row_labels, column_labels)
    return Labelled(values, (row_labels, column_labels))


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop the empty columns on either side."""
    if not rows:
        raise InvalidGameError("it holds no table")
    used = [
        [j for j, cell in enumerate(row.cells) if cell] if "" in row.cells else [0, len(row.cells) - 1] for row in rows
    ]
    table = [columns for columns in used if len(columns) > 1] or used  # a title may stand further left
    left, right = min(columns[0] for columns in table), max(columns[-1] for columns in used)
    return [
        replace(row, cells=row.cells[min(left, columns[0]) : right + 1])
        for row, columns in zip(rows, used, strict=True)
    ]


def _without_titles(rows: list[Row], delimiter: str) -> list[Row]:
    width = max(len(rows[-1].cells), len(rows[len(rows) // 2].cells))
    labelled = is_text(rows[-1].cells[0])

    def is_title(row: Row, following: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        words = sum(map(is_text, filled))
        if not is_text(filled[0]):
            return False
        if delimiter == " " and len(filled) not in (width, width - 1):
            return words > labelled or len(filled) == 1
        above_header = not any(map(is_number, following.cells)) or not following.cells[0]
        if len(filled) == 1:
            return above_header or (width > 1 and (width > 2 or bool(row.cells[0]) or len(row.cells) > width))
        if delimiter == " " and above_header:
            return True
        return words == len(filled) and len(filled) != width and bool(row.cells[0]) and above_header

    first = 0
    while first + 1 < len(rows) and is_title(rows[first], rows[first + 1]):
        first += 1
    return _without_margins(rows[first:]) if first else rows


def _with_corner(rows: list[Row], options: TableOptions, delimiter: str) -> list[Row]:
    """R and aligned text leave the header one cell short, with nothing above the labels."""
    top, body = rows[0], rows[1:]
    if not body or len(top.cells) != len(body[0].cells) - 1 or options.header is False:
        return rows
    column = [row.cells[0] for row in body]
    worded = all(map(is_text, top.cells))
    if options.labels is None and not any(map(is_text, column)):
        if _counts(column) and (_counts(top.cells) or (worded and (top.indented or delimiter != " "))):
            return [replace(top, cells=["", *top.cells]), *body]
        if delimiter == " " and is_text(top.cells[0]) and not _rises(column):
            return body
        if worded:
            raise InvalidGameError(
                f"line {top.line} could be a title, or a header with row labels below it; say which with the option "
                f"`skip_rows` (--skip-rows {top.line}) or {_SAY_LABELS}"
            )
        return rows
    if options.labels is not False and (worded or top.indented or options.header or _counts(top.cells)):
        return [replace(top, cells=["", *top.cells]), *body]
    return rows


def _has_header(rows: list[Row], options: TableOptions) -> bool:
    (corner, *rest), column = rows[0].cells, [row.cells[0] for row in rows[1:]]
    worded = all(map(is_text, rest)) and not is_number(corner) if rest else is_text(corner)
    if worded or (corner and column and _CORNER.fullmatch(corner)):
        return True
    if not column:
        return False
    if not corner:
        if options.labels or any(map(is_text, [*rest, *column])) or (_counts(rest) and _counts(column)):
            return True
        raise InvalidGameError(
            f"line {rows[0].line}, column 1 is empty; an empty cell is not read as zero. If it is the corner of a "
            "table with numbers for labels, set the options `header` and `labels` (--header --labels)"
        )
    like_labels = (
        _progresses(rest) or (len(rest) > 1 and _counts(rest)) if is_text(corner) else _counts([corner, *rest], (0,))
    )
    if like_labels:
        raise InvalidGameError(
            f"line {rows[0].line} could be numbered column labels or payoffs; say which with {_SAY_HEADER}"
        )
    return False


def _has_labels(body: list[Row], corner: str | None) -> bool:
    column = [row.cells[0] for row in body]
    if not body or len(body[0].cells) == 1:
        return False
    if (corner is not None and _CORNER.fullmatch(corner)) or all(map(is_text, column)):
        return True
    like_index = len(column) > 1 and _counts(column, (0,) if corner is None else (0, 1))
    if like_index or (corner is not None and (_progresses(column) or (len(column) > 4 and _rises(column)))):
        raise InvalidGameError(f"the first column could be an index or payoffs; say which with {_SAY_LABELS}")
    return False


def _integers(cells: Sequence[str]) -> list[int]:
    """The cells as whole numbers, or nothing unless all of them are."""
    return [int(cell) for cell in cells] if all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells) else []


def _counts(cells: Sequence[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    numbers = _integers(cells)
    return bool(numbers) and numbers[0] in starts and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _rises(cells: Sequence[str]) -> bool:
    numbers = _integers(cells)
    return bool(numbers) and all(a < b for a, b in pairwise(numbers))


def _progresses(cells: Sequence[str]) -> bool:
    """Like years or price levels: three or more in equal steps, or two years in a row."""
    numbers = _integers(cells)
    steps = {b - a for a, b in pairwise(numbers)}
    return len(steps) == 1 and min(steps) > 0 and (len(numbers) > 2 or (steps == {1} and 1900 <= numbers[0] <= 2100))


def _labels(cells: list[str], place: str) -> Labels | None:
    if "" in cells:
        raise InvalidGameError(f"{place}: label {cells.index('') + 1} is empty")
    if _counts(cells, (0,)):  # pandas's default
        return None
    # An apostrophe keeps a spreadsheet from running a label as a formula.
    return as_labels([re.sub(r"^'(?=[' ]*[=+\-@])", "", cell) for cell in cells], place)


def _refuse_bookkeeping(rows: Labels | None, columns: Labels | None) -> None:
    suspects = [labels[-1] for labels in (rows, columns) if labels and _TOTAL.fullmatch(labels[-1])]
    suspects += [label for label in columns or () if re.fullmatch(r"Unnamed: \d+(?:\.\d+)?|index|level_\d", label)]
    if suspects:
        raise InvalidGameError(
            f"{brief(suspects[0])} looks like a total or an index, not an action; remove it, or keep it with "
            "the options `header` and `labels` (--header --labels)"
        )

"""Finds the title, the header and the label column of a grid. Where two readings are plausible, it asks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.reading.blocks import the_table
from ccg_core.reading.cells import Row, is_date, is_number, is_text, read_numbers, why_no_number
from ccg_core.reading.columns import NOTES, TIME
from ccg_core.reading.options import TableOptions
from ccg_core.reading.pairs import without_second_payoffs
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Role, Table, TextColumn, picked_columns
from ccg_core.reading.triangles import padded_rows

# Top left cells that announce a header and a label column, even if the labels are numbers.
_CORNER = re.compile(
    r"|unnamed: 0|index|rows?|actions?|strateg(?:y|ies)|labels?|names?|idx?|year|date|.+\\.+", re.IGNORECASE
)
# These may head the labels too, but may as well name an action.
_HEADING = re.compile(r"(?:decision|alternative|plan|option|choice|move|stock|order|price|item|state)s?", re.IGNORECASE)
_SAY_HEADER = "the option `header` (--header or --no-header)"
_SAY_LABELS = "the option `labels` (--labels or --no-labels)"


def read_grid(rows: list[Row], options: TableOptions, delimiter: str, role: Role) -> Table:
    """The numbers, their labels and any columns of text. The rows are not blank."""
    rows = _rectangle(rows, options, delimiter, role)
    has_header = _has_header(rows, options) if options.header is None else options.header
    header, body = _header(rows, role) if has_header else (None, rows)
    width, corner = len(rows[0].cells), header[0] if header else None
    picked = picked_columns(header, width, options.columns) if options.columns else None
    if options.labels is not None:
        labels = options.labels
    elif picked:
        counts = TIME.fullmatch(corner or "?") and len({row.cells[0] for row in body}) == len(body)
        labels = 0 not in picked and bool(counts or _CORNER.fullmatch(corner or "?") or is_text(rows[-1].cells[0]))
    else:
        labels = _has_labels(body, corner, role)
    if not body or width == labels:
        raise InvalidGameError(f"it holds labels but no numbers; if that is wrong, set {_SAY_HEADER} or {_SAY_LABELS}")

    def place(i: int, j: int) -> str:
        return f"line {body[i].line}, column {j + 1}"

    def cause(i: int, j: int) -> str:
        cell, advice = body[i].cells[j], ""
        if is_text(cell) and j == 0 and not labels:
            advice = f"; if this column holds labels, set {_SAY_LABELS}"
            advice += f", and if this line does too, {_SAY_HEADER}" if i == 0 and not header else ""
        elif is_text(cell) and i == 0 and not header:
            advice = f"; if this line holds labels, set {_SAY_HEADER}"
        elif is_text(cell) and role is Role.SAMPLES:
            advice = "; if it marks a missing value, name it in the option `missing`"
        return why_no_number(cell) + advice

    columns = picked or list(range(labels, width))
    texts = _text_columns(body, header, columns) if len(body) > 1 or header else []
    texts = texts if len(texts) < len(columns) else []
    columns = [j for j in columns if j not in {text.place for text in texts}]
    passed_over = [j for j in range(labels, width) if j not in picked] if picked and options.labels is not False else []
    numbers = read_numbers(
        _with_blanks(body, options) if role is Role.SAMPLES else body, columns, options.decimal, delimiter
    )
    if isinstance(numbers, tuple):
        raise InvalidGameError(place(*numbers) + cause(*numbers))
    return Table(
        numbers=numbers,
        header=header and [_label(header[j]) for j in columns],
        index=[_label(row.cells[0]) for row in body] if labels else None,
        index_name=corner or "",
        texts=tuple(texts),
        unchosen=tuple(_text_columns(body, header, passed_over)),
        rows=np.arange(len(body)),
        columns=np.array(columns),
        place=place,
        cause=cause,
        from_file=True,
        literal=bool(options.header and options.labels) or (options.labels is False and not header),
        own_spelling=corner == "action" and all(re.search("[.e]", row.cells[-1]) for row in body),
    )


def _rectangle(rows: list[Row], options: TableOptions, delimiter: str, role: Role) -> list[Row]:
    """The header and the body alone, with as many cells in each line."""
    if not rows:
        raise InvalidGameError("it holds no table")
    if role is Role.PAYOFF:
        rows = without_second_payoffs(rows, options.decimal, delimiter)
    rows = the_table(rows, options, delimiter, role)
    rows = _without_margins(padded_rows(rows) if role is Role.SYMMETRIC else rows)
    rows = _with_corner(_without_side_title(_without_titles(rows, delimiter)), options, delimiter)
    width = len(rows[0].cells)
    if NOTES.fullmatch(rows[0].cells[-1]):  # a line with no note may end early
        rows = [replace(row, cells=[*row.cells, ""]) if len(row.cells) == width - 1 else row for row in rows]
    for row in rows:
        if len(row.cells) != width:
            raise InvalidGameError(
                f"line {row.line} has {len(row.cells)} cells but line {rows[0].line} has {width}; a missing cell "
                "is not read as zero, and a title or note can be left out with the option `skip_rows` (--skip-rows)"
            )
    return rows


def _header(rows: list[Row], role: Role) -> tuple[list[str], list[Row]]:
    """The columns' names, from a header of one level or several, and the lines below it."""
    top, depth = rows[0].cells[1:], 1
    if role is Role.SAMPLES or len(set(top)) < len(top):
        while depth < len(rows) - 1 and _is_level(rows[depth]):
            depth += 1
    if depth == 1:
        return rows[0].cells, rows[1:]
    levels = [list(accumulate(row.cells[1:], _unmerged)) for row in rows[:depth]]
    varying = [level for level in levels if len(set(level)) > 1] or levels[-1:]
    names = next((level for level in varying if len(set(level)) == len(level)), None)
    names = names or [" ".join(parts) for parts in zip(*varying, strict=True)]
    corner = next((row.cells[0] for row in reversed(rows[:depth]) if row.cells[0]), "")
    if not any(rows[depth].cells[1:]) and not is_date(rows[depth].cells[0]) and is_text(rows[depth].cells[0]):
        corner, depth = rows[depth].cells[0], depth + 1  # pandas gives the index's name a line of its own
    if not is_number(rows[-1].cells[0]):
        corner = corner if _CORNER.fullmatch(corner) else ""
    else:
        corner = next((row.cells[0] for row in rows[:depth] if row.cells[1:] == names), corner)
    Rule.HEADER.note(f"the header has {len(levels)} levels, and the columns are named {brief(names)}")
    return [corner, *names], rows[depth:]


def _unmerged(left: str, cell: str) -> str:
    """A merged cell leaves the cells to its right empty."""
    return cell or left


def _is_level(row: Row) -> bool:
    first, *rest = row.cells
    return not (is_number(first) or is_date(first)) and any(rest) and all(is_text(cell) for cell in rest if cell)


def _text_columns(body: list[Row], header: list[str] | None, columns: list[int]) -> list[TextColumn]:
    texts = []
    for j in columns:
        name = header[j] if header else ""
        if NOTES.fullmatch(name) or not is_number(body[0].cells[j]):
            cells = [row.cells[j] for row in body]
            numeric, worded = any(map(is_number, cells)), any(map(is_text, cells))
            if (worded and not numeric) or (NOTES.fullmatch(name) and (worded or not numeric)):
                texts.append(TextColumn(j, name, [_label(cell) for cell in cells]))
    return texts


def _with_blanks(body: list[Row], options: TableOptions) -> list[Row]:
    """With nothing in the cells that hold the user's own words for a missing value."""
    words = {code for code in options.missing or () if isinstance(code, str) and is_text(code)}
    return (
        [replace(row, cells=["" if cell in words else cell for cell in row.cells]) for row in body] if words else body
    )


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop the empty columns on either side."""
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
        Rule.TITLES.note(f"line {rows[first].line} is a title: {brief(' '.join(rows[first].cells).strip())}")
        first += 1
    return _without_margins(rows[first:]) if first else rows


def _without_side_title(rows: list[Row]) -> list[Row]:
    """The row player's name, in a cell that was merged down the side of the labels."""
    filled = [row.cells[0] for row in rows if row.cells[0]]
    if len(rows) < 3 or rows[0].cells[:2] != ["", ""] or len(filled) != 1 or not is_text(filled[0]):
        return rows
    Rule.TITLES.note(f"the first column is a title: {brief(filled[0])}")
    return [replace(row, cells=row.cells[1:]) for row in rows]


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
    named = [cell for cell in rest if cell] if any(map(is_text, rest)) and not any(map(is_number, rest)) else rest
    worded = all(map(is_text, named)) and not is_number(corner) if rest else is_text(corner)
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
    amounts = bool(options.labels) and all(map(is_number, column))
    if is_text(corner) and (amounts or (_rises(rest) and (_are_years(rest) or _HEADING.fullmatch(corner)))):
        Rule.HEADER.warn(
            f"line {rows[0].line} may be a header with numbers for labels, but was read as the action {brief(corner)}; "
            f"say which with {_SAY_HEADER}"
        )
    elif _are_years([corner, *rest]) and _rises([corner, *rest]) and not any(_are_years(row.cells) for row in rows[1:]):
        Rule.HEADER.warn(
            f"line {rows[0].line} may be a header of years, but was read as data; say which with {_SAY_HEADER}"
        )
    return False


def _has_labels(body: list[Row], corner: str | None, role: Role) -> bool:
    column = [row.cells[0] for row in body]
    if not body or len(body[0].cells) == 1:
        return False
    if (corner is not None and _CORNER.fullmatch(corner)) or all(map(is_text, column)):
        return True
    if role is Role.SAMPLES and corner is not None:
        # Summaries and merged cells may stand among the years, and later rules judge a column that is named like time.
        if any(map(is_date, column[:2])) or (TIME.fullmatch(corner) and not all(map(is_number, column))):
            return True
        if TIME.fullmatch(corner):
            return False
    like_index = len(column) > 1 and _counts(column, (0,) if corner is None else (0, 1))
    if like_index or (corner is not None and (_progresses(column) or (len(column) > 4 and _rises(column)))):
        raise InvalidGameError(f"the first column could be an index or payoffs; say which with {_SAY_LABELS}")
    return False


def _integers(cells: Sequence[str]) -> list[int]:
    """The cells as whole numbers, or nothing unless all of them are."""
    return [int(cell) for cell in cells] if all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells) else []


def _are_years(cells: Sequence[str]) -> bool:
    numbers = _integers(cells)
    return len(numbers) > 1 and all(1900 <= number <= 2100 for number in numbers)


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


def _label(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    return re.sub(r"^'(?=[' ]*[=+\-@])", "", cell) if cell.startswith("'") else cell

"""Finds the one table among a file's lines: other tables, a line of sizes and notes may stand beside it."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array
from ccg_core.reading.cells import Row, is_date, is_number, is_text, read_numbers
from ccg_core.reading.options import TableOptions
from ccg_core.reading.pairs import COLUMN_PLAYER, ROW_PLAYER, has_constant_sum, row_players_payoffs
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Role

_NOTE = re.compile(r"(?:sources?|(?:foot)?notes?|copyright|data)\b[:. ]|[*©†]|\(c\)", re.IGNORECASE)
_CHOOSE = "choose one with the option `table` (--table 1)"


def the_table(rows: list[Row], options: TableOptions, delimiter: str, role: Role) -> list[Row]:
    """The lines of the table, with any titles and header above it."""
    rows = _without_size_line(_without_notes(rows), delimiter, role)
    blocks = _blocks(rows, role, at_every_gap=options.table is not None)
    blocks = _side_by_side(blocks[0]) if len(blocks) == 1 else blocks
    if options.table is not None:
        if options.table > len(blocks):
            raise InvalidGameError(f"the option `table` is {options.table}, but the file holds {len(blocks)}")
        return _without_notes(blocks[options.table - 1])

    halves = _blocks(rows, role, at_every_gap=True) if len(blocks) == 1 else blocks
    if role is Role.PAYOFF and len(halves) == 2 and _are_both_players(halves, options, delimiter):
        if len(blocks) == 1:
            Rule.BLOCKS.warn(
                f"the two tables around the blank line above line {halves[1][0].line} were read as the two players' "
                f"payoffs; if they are one table, remove that line, and if not, {_CHOOSE}"
            )
        titles = [" ".join(half[0].cells).strip() for half in halves]
        own = int(bool(COLUMN_PLAYER.fullmatch(titles[0]) and ROW_PLAYER.fullmatch(titles[1])))
        Rule.BLOCKS.note(f"the table from line {halves[own][0].line} is taken as the row player's")
        return _without_notes(halves[own])
    if len(blocks) > 1:
        second_at = f"it holds several tables, the second from line {blocks[1][0].line}"
        if role is not Role.SAMPLES:
            raise InvalidGameError(f"{second_at}; {_CHOOSE}")
        Rule.BLOCKS.warn(f"{second_at}, and only the first was read; {_CHOOSE}")
        return _without_notes(blocks[0])
    heights = {sum(map(_holds_numbers, half)) for half in halves}
    if (
        role is not Role.SAMPLES
        and len(halves) > 1
        and len(heights) == 1 < min(heights)
        and not is_text(rows[-1].cells[0])
    ):
        Rule.BLOCKS.warn(
            f"the blank line above line {halves[1][0].line} may part two tables, which were read as one; remove it, "
            f"or {_CHOOSE}"
        )
    return blocks[0]


def _holds_numbers(row: Row) -> bool:
    """Whether it is a line of data. A title may hold a year, but then mostly words."""
    filled = [cell for cell in row.cells[:40] if cell]
    numbers = sum(map(is_number, filled[:4])) + sum(map(is_number, filled[-1:])) if len(filled) > 4 else None
    if numbers is not None and numbers >= 3:
        return True
    numbers = sum(map(is_number, filled))
    return numbers > 0 and (2 * numbers >= sum(map(is_text, filled[1:])) or len(filled) <= 4)


def _without_notes(rows: list[Row]) -> list[Row]:
    """Lines of words below the table. One word alone may be an action whose numbers are missing."""
    width = len(rows[len(rows) // 2].cells) if rows else 0
    end = len(rows)
    for i in range(len(rows) - 1, 0, -1):
        row = rows[i]
        filled = [cell for cell in row.cells if cell]
        numbers, text = sum(map(is_number, filled)), " ".join(filled)
        if (
            not is_text(filled[0])
            or is_date(filled[0])
            or (numbers and len(row.cells) == width and not _NOTE.match(text + " "))
        ):
            break
        if numbers > max(1, len(filled) / 2) or (
            numbers and numbers == width - 1 == len(filled) - 1 and ":" not in text
        ):
            break
        words = len(text.split()) - numbers
        if _NOTE.match(text + " ") or (words > 1 and row.after_gap) or (words > 3 and len(filled) < max(width, 2)):
            end = i
    if end == len(rows) or not any(map(_holds_numbers, rows[:end])):
        return rows
    Rule.TITLES.note(
        f"the notes from line {rows[end].line} on were left out: {brief(' '.join(rows[end].cells).strip())}"
    )
    return rows[:end]


def _without_size_line(rows: list[Row], delimiter: str, role: Role) -> list[Row]:
    """A first line such as "2 3" that gives the shape of what follows."""
    sizes = [int(cell) for cell in rows[0].cells if re.fullmatch("[0-9]{1,9}", cell)] if len(rows) > 1 else []
    if len(sizes) != 2 or sum(map(bool, rows[0].cells)) != 2 or role is Role.SAMPLES:
        return rows
    if sum(map(bool, rows[1].cells)) != sizes[1] or len(rows) - 1 not in (sizes[0], 2 * sizes[0]):
        return rows
    spaced_out = all(row.after_gap for row in rows[1:])
    if sizes[1] != 2 or (rows[1].after_gap and not spaced_out):
        Rule.TITLES.note(f"line {rows[0].line} gives the table's size, and was left out")
        return rows[1:]
    if delimiter == " " and len(rows) > 2:
        Rule.TITLES.warn(
            f"line {rows[0].line} may give the table's size, but was read as payoffs; leave it out with the option "
            f"`skip_rows` (--skip-rows {rows[0].line}), or write its numbers with a decimal point"
        )
    return rows


def _blocks(rows: list[Row], role: Role, *, at_every_gap: bool) -> list[list[Row]]:
    """A new table starts with its own header or title, or after a blank line with another width or old labels."""
    blocks: list[list[Row]] = [[]]
    spaced_out, last, labels = all(row.after_gap for row in rows[1:]), None, set[str]()
    for i, row in enumerate(rows):
        gap = row.after_gap and not spaced_out
        if last is not None and (gap or is_text(row.cells[-1] or row.cells[0]) or not row.cells[0]):
            if not _holds_numbers(row):
                worded = any(map(is_text, row.cells[1:])) or (gap and not is_date(row.cells[0]))
                starts = worded and (gap or any(row.cells == old.cells for old in blocks[-1][:3]) or not row.cells[0])
                starts = starts and any(map(_holds_numbers, rows[i:]))
            else:
                reshaped = len(row.cells) != len(last.cells) and role is not Role.SYMMETRIC
                relabelled = row.cells[0] in labels and is_text(row.cells[0]) and role is not Role.SAMPLES
                starts = gap and (at_every_gap or reshaped or relabelled)
            if starts:
                blocks.append([])
                last, labels = None, set()
        blocks[-1].append(row)
        labels.add(row.cells[0])
        # A title such as "Table 3" holds a number too, but stands apart.
        title = is_text(row.cells[0]) and any(below.after_gap or not below.cells[0] for below in rows[i + 1 : i + 2])
        last = row if last is not None or (_holds_numbers(row) and not title) else None
    return blocks


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    """Tables in a sheet that an empty column parts. Remarks to the right of the last one are left out."""
    width = len(rows[-1].cells) if rows else 0
    if len(rows) < 2 or "" not in rows[-1].cells or any(len(row.cells) != width for row in rows):
        return [rows]
    cuts = [-1, *(j for j in range(width) if not any(row.cells[j] for row in rows)), width]
    parts = [
        [replace(row, cells=row.cells[a + 1 : b]) for row in rows if any(row.cells[a + 1 : b])]
        for a, b in pairwise(cuts)
    ]
    parts = list(filter(None, parts))
    tables = [part for part in parts if any(map(_holds_numbers, part))]
    if len(parts) < 2 or not tables or (parts[0] is not tables[0] and len(parts[0]) > 1):
        return [rows]
    if len(tables) < len(parts):
        Rule.TITLES.note("the text beyond an empty column was left out")
    return tables


def _are_both_players(blocks: list[list[Row]], options: TableOptions, delimiter: str) -> bool:
    """Two single lines are more likely the rows of one game, as in matching pennies."""
    first, second = (_numbers(block, options, delimiter) for block in blocks)
    if first is None or second is None or len(first) < 2 or not has_constant_sum(first, second):
        return False
    row_players_payoffs(first, second)
    return True


def _numbers(block: list[Row], options: TableOptions, delimiter: str) -> Array | None:
    body = [row for row in block if _holds_numbers(row)]
    columns = [j for j, cell in enumerate(body[-1].cells) if is_number(cell)] if body else []
    body = [row for row in body if len(row.cells) == len(body[-1].cells)]
    found = read_numbers(body, columns, options.decimal, delimiter) if columns else None
    return found if isinstance(found, np.ndarray) else None

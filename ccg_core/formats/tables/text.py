"""Splits delimited text into rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

from ccg_core.errors import InvalidGameError
from ccg_core.reading.cells import Row, is_number, is_text
from ccg_core.reading.options import TableOptions
from ccg_core.reading.pairs import NUMBER, pair_in

_DELIMITERS = "\t;|, "
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)  # Excel's first line
_SAMPLED_LINES = 8
_SAMPLED_CHARACTERS = 2000
# Pairs of payoffs may hold the delimiter unquoted: in brackets, or in a line such as "5, -5   -1, 1".
_BRACKETED = re.compile(rf"[(\[] *{NUMBER}(?:,\d++)? *[,;] *{NUMBER}(?:,\d++)? *[)\]]")
_SPACED = re.compile(rf"{NUMBER}, ++{NUMBER}")
_SPACED_LINE = re.compile(rf"[^,]*?{_SPACED.pattern}(?:[ \t;|]++{_SPACED.pattern})++\s*+")
_HIDE, _SHOW = (
    str.maketrans(",; ", "\ufdd0\ufdd1\ufdd2"),
    str.maketrans("\ufdd0\ufdd1\ufdd2", ",; "),
)  # no text has these


def split_text(text: str, options: TableOptions) -> tuple[list[Row], str]:
    """The rows, without comments, and the delimiter. A comment that names the columns, as savetxt's does, stays."""
    lines = [_with_pairs_hidden(line) for line in text.split("\n")]
    skipped = min(options.skip_rows or 0, len(lines))
    lines[:skipped] = [""] * skipped
    delimiter = options.delimiter
    if declared := _DECLARED.fullmatch(lines[0]):
        delimiter, lines[0] = delimiter or TableOptions(delimiter=declared[1]).delimiter, ""
    delimiter = delimiter or _detect_delimiter(lines)

    blank = [i for i, line in enumerate(lines) if not line.strip(f'{delimiter} \t"')]
    comments, quotes = [], 0
    for i, line in enumerate(lines):
        if quotes % 2 == 0 and line.lstrip().startswith("#"):
            comments.append((i + 1, line))
            lines[i] = ""
        quotes += lines[i].count('"')
    rows = [row for row in _rows(lines, delimiter) if any(row.cells)]
    rows, gaps = _with_comments(rows, comments, delimiter, options), {i + 2 for i in blank}
    # Comments may stand between a blank line and the row that it comes before.
    for number, _ in comments:
        gaps |= {number + 1} if number in gaps else set()
    return [replace(row, after_gap=True) if row.line in gaps else row for row in rows], delimiter


def _with_pairs_hidden(line: str) -> str:
    if "(" in line or "[" in line:
        line = _BRACKETED.sub(lambda pair: pair[0].translate(_HIDE), line)
    if ", " in line and len(line) <= _SAMPLED_CHARACTERS and _SPACED_LINE.fullmatch(line):
        return _SPACED.sub(lambda pair: pair[0].translate(_HIDE), line)
    return line


def _rows(lines: list[str], delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    spaced = delimiter == " "
    source = "\n".join(line.replace("\t", " ").strip() if spaced else line for line in lines)
    hiding = "\ufdd0" in source or "\ufdd1" in source
    reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            cells = [cell.translate(_SHOW) for cell in cells] if hiding else cells
            yield Row(start + 1, [cell.strip() for cell in cells], spaced and lines[start][:1].isspace())
            # An unclosed quote swallows the lines after it.
            if strict and reader.line_num > start + 1 and "".join(lines[start : reader.line_num]).count('"') % 2:
                raise InvalidGameError(f"line {start + 1}: a quote is never closed")
            start = reader.line_num
    except csv.Error as error:
        if strict:
            raise InvalidGameError(f"line {start + 1}: {error}") from None


def _cells(line: str, delimiter: str) -> list[str]:
    return next((row.cells for row in _rows([line], delimiter, strict=False)), [])


def _detect_delimiter(lines: list[str]) -> str:
    """The one under which the last lines, which hold data, split into numbers best."""
    content = [line for line in lines if re.search("[0-9]", line) and not line.lstrip().startswith("# ")]
    sample = [line[:_SAMPLED_CHARACTERS] for line in content[-_SAMPLED_LINES:]]

    def score(delimiter: str) -> float:
        tails = ([cell for cell in _cells(line, delimiter)[1:] if cell] for line in sample)
        return sum(
            sum(is_number(cell) or bool(pair_in(cell)) for cell in cells) / len(cells) for cells in tails if cells
        )

    best = max(_DELIMITERS, key=score)
    if score(best):
        return best
    return next((delimiter for delimiter in _DELIMITERS[:-1] if any(delimiter in line for line in sample)), "\t")


def _with_comments(
    rows: list[Row], comments: list[tuple[int, str]], delimiter: str, options: TableOptions
) -> list[Row]:
    """Put back the lines starting with '#' that belong to the table."""
    width = len(rows[-1].cells) if rows else None
    kept = list(rows)
    for number, line in comments:
        cells, spaced = _cells(line, delimiter), line.lstrip()[1:2].isspace()
        if width not in (None, len(cells)) or any(map(is_text, cells[1:])):
            continue
        if not spaced and (len(cells) > 1 or not is_text(cells[0])) and line.strip().strip("#"):
            kept.append(Row(number, cells))  # a label such as "#1", or a spreadsheet's "#N/A"
        elif spaced and len(cells) > 1 and all(cells) and is_text(cells[0][1:].strip()):
            if not options.labels:
                raise InvalidGameError(
                    f"line {number} could be a comment or a row whose label starts with '#'; remove it, or keep it "
                    "with the option `labels` (--labels)"
                )
            kept.append(Row(number, cells))
    kept.sort(key=lambda row: row.line)

    above = [(number, line) for number, line in comments if kept and number < kept[0].line]
    if above and options.header is not False:
        number, line = above[-1]
        cells, first = _cells(line.lstrip()[1:].lstrip(" "), delimiter), kept[0].cells[1:]
        numbers_rows = delimiter != " " and line.startswith("#" + delimiter) and any(map(is_number, first))
        if any(map(is_text, first)) and not numbers_rows:
            return kept
        if len(cells) == width and len(set(cells)) == len(cells) > 1 and all(map(is_text, cells[1:])):
            kept.insert(0, Row(number, cells))
    return kept

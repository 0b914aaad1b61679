"""A table file as labelled numbers, and a payoff as a table file."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

from ccg_core.errors import InvalidGameError
from ccg_core.formats.decoding import decode
from ccg_core.formats.tables.text import split_text
from ccg_core.formats.tables.xlsx import join_workbook, split_workbook
from ccg_core.model.game import Game
from ccg_core.reading.labels import Labelled
from ccg_core.reading.layout import read_grid
from ccg_core.reading.options import TableOptions
from ccg_core.reading.payoffs import read_payoff, with_recipe
from ccg_core.reading.table import Role, Table
from ccg_core.results.tabular import inert

DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": " ", ".dat": " "}
TABLE_SUFFIXES = (*DELIMITERS, ".xlsx")


def read_table(data: bytes, suffix: str, options: TableOptions, role: Role) -> Table:
    """The delimiter is found from the content, since names often lie about it."""
    if suffix == ".xlsx":
        return read_grid(split_workbook(data, options), options, ",", role)
    rows, delimiter = split_text(decode(data, options.encoding), options)
    return read_grid(rows, options, delimiter, role)


def layout_options(suffix: str) -> set[str]:
    """The options that say how a table is laid out in such a file."""
    own = {"sheet"} if suffix == ".xlsx" else {"encoding", "delimiter"}
    return {"decimal", "header", "labels", "skip_rows", "table", *own}


def read_payoff_table(data: bytes, suffix: str, options: TableOptions) -> Labelled:
    try:
        table = read_table(data, suffix, options, Role.PAYOFF)
    except InvalidGameError as error:
        raise with_recipe(error) from None
    return read_payoff(table)


def table_spellings(game: Game, suffix: str) -> Iterator[bytes]:
    """Ways to write the payoff, the plainest first. A side without labels is numbered from 0, as pandas does."""
    payoff = game.payoff.tolist()
    grids: list[list[list[str | float]]] = [] if game.row_actions or game.column_actions else [payoff]
    rows, columns = (
        [inert(label) for label in labels] if labels else [str(i) for i in range(size)]
        for labels, size in zip((game.row_actions, game.column_actions), game.shape, strict=True)
    )
    grids.append([["action", *columns], *([label, *row] for label, row in zip(rows, payoff, strict=True))])
    for grid in grids:
        if suffix == ".xlsx":
            yield join_workbook(grid)
            continue
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC):
            out = io.StringIO()
            csv.writer(out, delimiter=DELIMITERS[suffix], lineterminator="\n", quoting=quoting).writerows(grid)
            text = out.getvalue()
            yield text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark Excel guesses a code page

"""Both players' payoffs, as textbooks give them. Only the row player's are kept, and only if the sum is constant."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import EPSILON, Array
from ccg_core.reading.cells import Row, StoredNumber, is_number, number_in
from ccg_core.reading.fractions import fraction_in
from ccg_core.reading.rules import Rule

NUMBER = r"[+\-\u2212]?(?:\d++(?:[./]\d*+)?|\.\d++)(?:[eE][+-]?\d++)?"
_PAIR = re.compile(rf"[(\[]?\s*({NUMBER}(?:,\d++(?=\s*[;|]))?)\s*[,;|]\s*({NUMBER}(?:,\d++)?)\s*[)\]]?")
# What headers and titles call the two players.
_PAYOFF_OF = r"(?:payoffs?[\W_](?:(?:of|to|for)[\W_])?(?:the[\W_])?)?"
_PLAYER = _PAYOFF_OF + r"(?:{}|(?:p|u|player|action|strategy|move)[\W_]?[{}])(?:[\W_].*)?"
ROW_PLAYER = re.compile(_PLAYER.format("i|rows?", "1a"), re.IGNORECASE)
COLUMN_PLAYER = re.compile(_PLAYER.format("j|col(?:umn)?s?", "2b"), re.IGNORECASE)
_THOUSANDS = re.compile(r"\(?-?[1-9]\d{0,2},\d{3}(?:\.\d*)?\)?")


def pair_in(cell: str) -> tuple[float, float] | None:
    """The two numbers of a cell such as (3,1) or 5, -5."""
    match = _PAIR.fullmatch(cell)
    if not match or ("," in match[2] and not re.search("[;|]", cell)):
        return None
    first, second = (number_in(part.replace(",", "."), ".") for part in match.groups())
    return None if first is None or second is None else (first, second)


def has_constant_sum(first: Array, second: Array) -> bool:
    return first.shape == second.shape and _odd_cells(first, second) is None


def require_constant_sum(first: Array, second: Array) -> None:
    if cells := _odd_cells(first, second):
        places = [f"{first[i, j] + second[i, j]:.15g} in row {i + 1}, column {j + 1}" for i, j in cells]
        raise InvalidGameError(
            f"it holds both players' payoffs, and is not constant-sum: the two payoffs add up to {places[0]} but to "
            f"{places[1]}; only zero-sum and constant-sum games can be solved, from the row player's payoffs"
        )


def row_players_payoffs(first: Array, second: Array) -> Array:
    require_constant_sum(first, second)
    Rule.PAIRS.note(f"both players' payoffs add up to {first[0, 0] + second[0, 0]:.15g}; the row player's are used")
    return first


def _odd_cells(first: Array, second: Array) -> list[tuple[int, int]] | None:
    """Two cells whose sums differ by more than rounding."""
    with np.errstate(all="ignore"):
        sums, sizes = (first + second).ravel(), (np.abs(first) + np.abs(second)).ravel()
        best = int(sizes.argmin())  # the cell whose sum is known most exactly
        odd = np.flatnonzero(~(np.abs(sums - sums[best]) <= 4 * EPSILON * sizes) | ~np.isfinite(sums))
    return [divmod(int(k), first.shape[1]) for k in (best, odd[0])] if odd.size else None


def without_second_payoffs(rows: list[Row], decimal: str | None, delimiter: str) -> list[Row]:
    """If a grid's numbers come in pairs, the grid with the first of each."""
    _doubt_slashes(rows)
    if not any(map(pair_in, rows[-1].cells[-2:] + rows[len(rows) // 2].cells[-2:])):
        return rows
    found = [[pair_in(cell) for cell in row.cells] for row in rows]
    lines = [i for i, pairs in enumerate(found) if any(pairs)]
    columns = [j for j, pair in enumerate(found[lines[-1]]) if pair]
    if any([j for j, pair in enumerate(found[i]) if pair] != columns for i in lines):
        return rows
    if lines[-1] - lines[0] >= len(lines) or any(is_number(c) for i in lines for c in rows[i].cells[columns[-1] + 1 :]):
        return rows
    both = np.array([[found[i][j] for j in columns] for i in lines])
    cells = [rows[i].cells[j] for i in lines for j in columns]
    if not _are_pairs(cells, both[..., 0], both[..., 1], decimal, delimiter):
        return rows
    row_players_payoffs(both[..., 0], both[..., 1])
    return [
        replace(row, cells=[StoredNumber(pair[0]) if pair else c for c, pair in zip(row.cells, pairs, strict=True)])
        for row, pairs in zip(rows, found, strict=True)
    ]


def _are_pairs(cells: Sequence[str], first: Array, second: Array, decimal: str | None, delimiter: str) -> bool:
    """60,40 is also a number with a decimal comma, and (3,1) is one in accounts."""
    if any(number_in(cell, decimal or ",") is None for cell in cells):
        return not all(map(_THOUSANDS.fullmatch, cells)) or decimal == ","
    constant = has_constant_sum(first, second) and len(set(cells)) > 1
    if decimal or (all(map(_THOUSANDS.fullmatch, cells)) and not constant):
        return False
    if all(cell.startswith("(") for cell in cells):
        return True
    sure = constant and (len(set(cells)) > 2 or delimiter == ",")
    symmetric = len(first) > 1 and len(set(cells)) > 2 and np.array_equal(first, second.T)
    if constant or symmetric:
        reading = "a pair of payoffs, one for each player" if sure else "one number, though it may be a pair of payoffs"
        Rule.PAIRS.warn(
            f"a cell such as {brief(cells[0])} was read as {reading}; set the option `decimal` to ',' for numbers, "
            "or to '.' for pairs"
        )
    return sure


def _doubt_slashes(rows: list[Row]) -> None:
    """Shares are written 60/40, and so are fractions."""
    if not fraction_in(rows[-1].cells[-1]):
        return
    cells = {cell for row in rows for cell in row.cells[1:] if is_number(cell)}
    if len(cells) > 2 and all("/" in cell for cell in cells):
        sums = {sum(map(int, re.findall("-?[0-9]+", cell))) for cell in cells}
        if len(sums) == 1:
            Rule.PAIRS.warn(
                f"a cell such as {brief(rows[-1].cells[-1])} was read as a fraction, though it may be a pair of "
                "payoffs; write pairs as (60,40), and numbers with a decimal point"
            )


def doubt_paired_columns(header: Sequence[str], numbers: Array) -> None:
    """A header such as "left P1, left P2, right P1, right P2" may give each player a column."""
    if len(header) < 4 or len(header) % 2:
        return
    actions, _, players = zip(*(name.rpartition(" ") for name in header), strict=True)
    alternates = actions[::2] == actions[1::2] and players == players[:2] * (len(header) // 2)
    if alternates and has_constant_sum(numbers[:, ::2], numbers[:, 1::2]):
        Rule.PAIRS.warn(
            f"{brief(header[0])} and {brief(header[1])} may be the two players' payoffs, but were read as two actions; "
            "choose the row player's with the option `columns`, or confirm all with `header` and `labels`"
        )

"""The payoff matrix, from any of the shapes that it comes in."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.linalg.arrays import Array
from ccg_core.reading.columns import COUNTER, with_label_column
from ccg_core.reading.frames import as_table
from ccg_core.reading.labels import Labelled, index_labels
from ccg_core.reading.long_tables import pivoted
from ccg_core.reading.pairs import doubt_paired_columns, has_constant_sum, pair_in, row_players_payoffs
from ccg_core.reading.summaries import without_summaries
from ccg_core.reading.table import Table
from ccg_core.reading.values import as_array, as_sparse, unmasked

_FORBIDDEN = (
    "; payoffs must be finite, so to forbid a cell give it a large payoff against the player who must avoid it, "
    "or remove the action"
)


def read_payoff(value: Any) -> Labelled:
    """The row player's payoffs, finite and read-only, with any labels."""
    try:
        if (
            type(value) is not np.ndarray
            and sparse.issparse(matrix := getattr(value, "values", value))
            and matrix.ndim == 2
        ):
            return Labelled(as_sparse(matrix, "payoff"), (None, None))
        found = _read(value)
        return Labelled(as_array(found.values, "payoff", 2), found.axes)
    except InvalidGameError as error:
        raise with_recipe(error) from None


def with_recipe(error: InvalidGameError) -> InvalidGameError:
    """An infinite or crossed-out cell was meant to forbid a pair of actions."""
    signs = ("inf, not a finite", "' is not a finite", "inf'", "'X'", "'x'", "'M'", "'-M'", "'-'", "'forbidden'")
    return InvalidGameError(f"{error}{_FORBIDDEN}") if any(sign in str(error) for sign in signs) else error


def require_opposite(payoff: Labelled, other: Any) -> None:
    """For Game(A, B), where B holds the column player's payoffs."""
    second = read_payoff(other)
    for axis in (0, 1):
        second = second.aligned(axis, payoff.axes[axis], "the second matrix", "those of the first")
    if second.values.shape != payoff.values.shape:
        raise InvalidGameError(
            "the second argument is for the row player's constraints; a zero-sum game needs one matrix, "
            "the row player's payoffs"
        )
    with located("payoff"):
        first, other = payoff.values, second.values
        if sparse.issparse(first) and sparse.issparse(other) and not sparse.csr_array(first + other).count_nonzero():
            return
        row_players_payoffs(*(as_array(matrix, "payoff", 2) for matrix in (first, other)))


def is_matrix(value: Any) -> bool:
    """Whether what stands in the place of a list of constraints is a table of numbers."""
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], list | tuple | np.ndarray) and _numbers(value) is not None
    return len(getattr(value, "shape", ())) == 2


def _read(value: Any) -> Labelled:
    if isinstance(value, Labelled):
        return value
    if isinstance(value, Mapping):
        raise InvalidGameError(
            "payoff is a mapping, which leaves open whose actions its keys are; give a list of rows or a DataFrame"
        )
    if isinstance(value, list | tuple) and len(value) == 2 and all(len(getattr(m, "shape", ())) == 2 for m in value):
        first = read_payoff(value[0])
        require_opposite(first, value[1])
        return first
    if found := _from_pairs(value) or _from_two_level_index(value):
        return found
    if (table := as_table(value, "payoff")) is None:
        return Labelled(value, (None, None))
    if table.header is None and table.numbers.shape[1] == 1 and len(getattr(value, "shape", "  ")) == 1:
        raise InvalidGameError("payoff must be a table of numbers (a list of rows), not a vector")
    return pivoted(table, "payoff") or _from_table(table)


def _from_table(table: Table) -> Labelled:
    table = with_label_column(table, least_others=2 if table.from_file else 1)
    counters = [name for name in table.header or () if name and COUNTER.fullmatch(name)]
    if counters and table.from_file and not table.literal:
        raise InvalidGameError(
            f"{brief(counters[0])} looks like an index, not an action; remove it, or keep it with the options "
            "`header` and `labels` (--header --labels)"
        )
    if table.header and not table.literal:
        doubt_paired_columns(table.header, table.numbers)
    return without_summaries(table, in_columns=True).labelled("payoff")


def _from_two_level_index(value: Any) -> Labelled | None:
    """One column of pandas under the two players' actions, as `groupby` and `stack` leave it."""
    if getattr(getattr(value, "index", None), "nlevels", 1) != 2 or value.shape[1:] not in ((), (1,)):
        return None
    table = as_table(value.reset_index(allow_duplicates=True), "payoff")
    return pivoted(table, "payoff") if table else None


def _from_pairs(value: Any) -> Labelled | None:
    """Cells that each hold two payoffs, or two matrices in one array."""
    axes: tuple[Any, Any] = None, None
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame) and value.size and _is_pair(value.iat[-1, -1]):
        axes = index_labels(value.index, "the index of payoff"), index_labels(value.columns, "the columns of payoff")
        value = value.to_numpy()
    if not isinstance(value, list | tuple | np.ndarray):
        return None
    try:
        corner = value[-1][-1]
    except (IndexError, KeyError, TypeError):
        return None
    if not (_is_pair(corner) or (isinstance(corner, list | np.ndarray) and len(value) == 2)):
        return None
    both = None
    with suppress(TypeError):
        both = _numbers([[pair_in(cell) if isinstance(cell, str) else cell for cell in row] for row in value])
    if both is None or both.ndim != 3:
        return None
    readings = [(both[..., 0], both[..., 1])] if both.shape[2] == 2 else []
    if len(both) == 2 and not isinstance(corner, tuple | str):
        readings.append((both[0], both[1]))
    sound = [pair for pair in readings if has_constant_sum(*pair)] or readings[:1]
    if len(sound) > 1:
        raise InvalidGameError("payoff could be two matrices or a table of pairs; give the row player's payoffs alone")
    with located("payoff"):
        return Labelled(row_players_payoffs(*sound[0]), axes) if sound else None


def _is_pair(cell: Any) -> bool:
    if isinstance(cell, str):
        return pair_in(cell) is not None
    return isinstance(cell, list | tuple | np.ndarray) and getattr(cell, "ndim", 1) == 1 and len(cell) == 2


def _numbers(value: Any) -> Array | None:
    try:
        array = np.asarray(unmasked(value))
        return array.astype(float) if array.dtype.kind in "fiuO" and array.size else None
    except (TypeError, ValueError, OverflowError):
        return None

"""Rough costs of one iteration of the two quickest routes, from which `auto` chooses.

Both take about as many iterations. Only the ratio of their times matters, which varies less between machines than
the times do. The rates were fitted to benchmarks/structured.py.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ccg_backends.saddle.parts import Parts
from ccg_core.plugins import StructuredProblem, StructuredSet

# Seconds for each operation of dense LAPACK and of a sparse factorisation.
_DENSE_FLOP, _SPARSE_FLOP = 4e-11, 6e-10
# Seconds for each stored entry in NumPy and in Clarabel, and for an iteration's calls from Python.
_NUMPY_ENTRY, _SPARSE_ENTRY, _CALLS = 1e-8, 6e-8, 3e-4
# Below this, a look at the pattern would cost more than a wrong choice.
_WORTH_A_LOOK = 3e-3
_NEVER_TOO_LARGE = 5000  # actions, whatever the fill
_PEELING_ROUNDS = 20
_heights: WeakKeyDictionary[StructuredProblem, Any] = WeakKeyDictionary()  # asked for by `priority` and by `memory`


@dataclass(frozen=True)
class Cost:
    seconds: float
    bytes: float


def saddle_cost(problem: StructuredProblem) -> Cost:
    """The player with fewer actions always has a dense matrix, and so do the payoff and the equalities."""
    second, first = sorted((problem.row, problem.column), key=lambda side: side.size)
    m, n = float(first.size), float(second.size)
    equalities = sum(float(side.equality.sum()) for side in (first, second))
    columns, own = n + equalities, m
    if m**3 * _DENSE_FLOP > _WORTH_A_LOOK and ((parts := Parts(first)).is_thin(second.size) or not parts.rank):
        columns, own = columns + parts.rank, min(float(parts.band[1]), m)
    flops = m * own**2 / (3 if own == m else 1) + m * own * columns + m * columns**2 + columns**3 / 3
    flops += sum(float(side.size) ** 2 * _dense_columns(side) for side in ((first, second) if own == m else (second,)))
    cells = m * (own + columns) + columns**2
    vectors = sum(side.cones * (side.size + side.spread.width) + side.count for side in (first, second))
    seconds = _CALLS + _DENSE_FLOP * flops + _NUMPY_ENTRY * (cells + 10 * vectors + problem.entries / 5)
    return Cost(seconds, 40 * cells + 200 * vectors + 16 * problem.entries)


def conic_is_quicker(problem: StructuredProblem) -> bool:
    rival, least = saddle_cost(problem).seconds, _SPARSE_ENTRY * problem.entries
    return least < rival and conic_cost(problem, look=rival > _WORTH_A_LOOK).seconds < rival


def conic_memory(problem: StructuredProblem) -> float:
    """Every built-in conic solver factorises much the same sparse matrix."""
    return conic_cost(problem, look=sum(problem.payoff.shape) > _NEVER_TOO_LARGE).bytes


def conic_cost(problem: StructuredProblem, *, look: bool = True) -> Cost:
    """A sparse factorisation pays for its fill. Dense rows and columns form one block, and the rest a graph."""
    m, n = problem.payoff.shape
    dense = sum(_dense_columns(side) + side.spread.definite_rank for side in (problem.row, problem.column))
    flops: float = sum(
        side.size * min(side.size, side.spread.definite_rank) * side.spread.definite_rank
        for side in (problem.row, problem.column)
    )
    dense = min(dense, m + n) + (min(m, n) if isinstance(problem.payoff, np.ndarray) else 0)
    if look and problem not in _heights:
        _heights[problem] = _column_heights(problem)
    heights = _heights.get(problem, np.zeros(0))
    block = min(dense, m + n)
    flops += float(m + n - block) * block**2 + block**3 / 3 + float(heights @ (heights + 2 * block))
    entries = problem.entries + 8 * (m + n + problem.row.count + problem.column.count)
    entries += 2 * sum(problem.row.spread.ranks + problem.column.spread.ranks)
    fill = float(m + n - block) * block + block**2 / 2 + heights.sum()
    return Cost(_SPARSE_ENTRY * entries + _SPARSE_FLOP * flops, 100 * entries + 16 * fill)


def _dense_columns(side: StructuredSet) -> int:
    return int(side.heads.split + side.cones + side.spread.dense_rank - side.spread.definite_rank)


def _column_heights(problem: StructuredProblem) -> Any:
    """Of the factor of the sparse part. Hubs are best eliminated last, so two guesses at them are tried."""
    graph = _graph(problem)
    degrees = np.diff(graph.indptr)
    counts = {int((degrees > limit).sum()) for limit in (10 * np.sqrt(len(degrees)), 4 * degrees.mean())}
    guesses = (_envelope(graph, np.sort(np.argsort(-degrees)[hubs:])) + hubs for hubs in counts)
    return min(guesses, key=lambda heights: heights @ heights)


def _envelope(graph: Any, nodes: Any) -> Any:
    """Among these nodes, in a banded order, without the trees, which add no fill."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph, inner, heights = graph[nodes][:, nodes], np.ones(len(nodes)), np.zeros(len(nodes))
    for _ in range(_PEELING_ROUNDS):
        inner *= graph @ inner > 1
    if (graph := graph[inner > 0][:, inner > 0]).nnz:
        places, entries = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True)), graph.tocoo()
        np.maximum.at(heights, entries.row, places[entries.row] - places[entries.col] + 0.0)
    return heights / 2  # a minimum-degree order does better than a banded one


def _graph(problem: StructuredProblem) -> Any:
    """With a node for each action and each sparse row, and no loops."""
    blocks = []
    for side in (problem.row, problem.column):
        pattern, rows = side.spread.sparse_pattern, side.heads.stored
        pattern = sparse.csr_array((side.size, side.size)) if pattern is None else pattern
        rows = sparse.csr_array((0, side.size)) if rows is None else rows[np.diff(rows.indptr) > 1]
        blocks.append((sparse.triu(pattern, 1), rows.T))
    (row, row_rows), (column, column_rows) = blocks
    payoff = sparse.csr_array(problem.payoff.shape) if isinstance(problem.payoff, np.ndarray) else problem.payoff
    upper = sparse.block_array([[row, payoff, row_rows, None], [None, column, None, column_rows]], format="csr")
    upper.resize((upper.shape[1],) * 2)
    return sparse.csr_array((upper != 0) + (upper.T != 0), dtype=float)

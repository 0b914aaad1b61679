"""Replaces each uncertainty set by the linear rows of a relaxation.

Without caps, each shift gives one row. With caps c it is Rockafellar and Uryasev's form: for the costs L x of the
shifted rows, t + c's <= 0 with s >= L x - t and s >= 0. If t >= -R, then (1 + t / R, c s / R) is a block of extra
actions, and the first inequality is its sum.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ccg_core.errors import InvalidGameError
from ccg_core.linalg.arrays import Array, Indices, Sparse
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet
from ccg_core.reductions.extra_actions import Extended, NewRows, extended, with_zeros
from ccg_core.uncertainty.sets import Relaxation, UncertaintySet

# R is this much more than it need be, so that t never reaches its floor.
_SPARE_RANGE = 0.5


@dataclass(frozen=True, eq=False)
class RelaxedSet:
    """`rows` says where the rows of each uncertain row's relaxation lie in the `extension`."""

    original: StructuredSet
    extension: Extended
    kept: Indices
    relaxations: Mapping[int, Relaxation]
    rows: Mapping[int, Indices]

    def weights(self, found: Multipliers, k: int) -> Array:
        """The shares of a relaxation's rows in the multiplier of row k."""
        heads = np.maximum(found.heads[self.rows[k]], 0)
        return heads / total if (total := heads.sum()) > 0 else np.full(len(heads), 1 / len(heads))

    def multipliers(self, found: Multipliers) -> Multipliers:
        restored = self.original.embedded(self.kept, self.extension.multipliers(found))
        for k, rows in self.rows.items():
            restored.heads[k] = np.maximum(found.heads[rows], 0).sum() / self.extension.stretch
        cuts = {k: relaxation.cuts(self.weights(found, k)) for k, relaxation in self.relaxations.items()}
        return Multipliers(restored.heads, restored.tails, cuts)


@dataclass(frozen=True, eq=False)
class RelaxedProblem:
    """A problem with the same value, if the relaxations lose nothing at its saddle point."""

    problem: StructuredProblem
    row: RelaxedSet
    column: RelaxedSet

    def restore(self, found: StructuredCandidate) -> StructuredCandidate:
        return StructuredCandidate(
            self.row.extension.mix(found.row_strategy),
            self.column.extension.mix(found.column_strategy),
            self.row.multipliers(found.row_multipliers),
            self.column.multipliers(found.column_multipliers),
        )


def relaxed_problem(
    problem: StructuredProblem, relaxation_of: Callable[[UncertaintySet], Relaxation], margin: float = 0.0
) -> RelaxedProblem:
    """Each uncertain row is to be met with this `margin`."""
    row, column = (relaxed_set(side, relaxation_of, margin) for side in (problem.row, problem.column))
    extra = (side.extension.set.size - side.original.size for side in (row, column))
    payoff = with_zeros(problem.payoff * (row.extension.stretch * column.extension.stretch), *extra)
    return RelaxedProblem(StructuredProblem(payoff, row.extension.set, column.extension.set), row, column)


def relaxed_set(
    original: StructuredSet, relaxation_of: Callable[[UncertaintySet], Relaxation], margin: float = 0.0
) -> RelaxedSet:
    relaxations = {k: relaxation_of(root.uncertainty) for k, root in original.uncertain.items()}
    costs = {k: shifted_costs(original, k, relaxation) + margin for k, relaxation in relaxations.items()}
    capped = {k: relaxation.caps for k, relaxation in relaxations.items() if relaxation.caps is not None}
    plain, blocks = [k for k in relaxations if k not in capped], [1 + len(caps) for caps in capped.values()]

    dense = np.vstack([np.zeros((0, original.size)), *(-costs[k] for k in plain)])
    parts = [_capped_rows(costs[k], caps) for k, caps in capped.items()]
    stored = None
    if parts:
        own = sparse.csr_array(np.vstack([on_mix for on_mix, _ in parts]))
        stored = sparse.hstack([own, sparse.block_diag([on_block for _, on_block in parts])], format="csr")
    kept = np.setdiff1d(np.arange(original.count), list(relaxations)).astype(np.intp)
    extension = extended(original.subset(kept), blocks, NewRows(np.pad(dense, ((0, 0), (0, sum(blocks)))), stored))
    order = [*plain, *capped]
    rows = np.split(extension.new_rows, np.cumsum([len(costs[k]) for k in order], dtype=int))
    return RelaxedSet(original, extension, kept, relaxations, dict(zip(order, rows, strict=False)))


def shifted_costs(strategies: StructuredSet, k: int, relaxation: Relaxation) -> Array:
    """The rows L, of which row k demands that no allowed average has L x > 0."""
    shifts = strategies.uncertain[k].padded(relaxation.shifts)
    return np.asarray(strategies.spread.weights[k] * shifts - strategies.heads.dense[k])


def without_loss(uncertainty: UncertaintySet) -> Relaxation:
    """For `relaxation_of`, where a problem is to be written out once and for all."""
    if (whole := uncertainty.whole()) is None:
        raise InvalidGameError(
            "a constraint of a plugin's kind is known only by its cuts, so it has no finite conic form to write out"
        )
    return whole


def _capped_rows(costs: Array, caps: Array) -> tuple[Array, Sparse]:
    """s + t - L x >= 0, as its terms in the mix and in the block."""
    # No mix has its value at risk below that of the rows' least entries.
    least = costs.min(axis=1)
    order = np.argsort(-least)
    floor = least[order[min(int(np.searchsorted(np.cumsum(caps[order]), 1.0, "right")), len(order) - 1)]]
    reach = max(-float(floor), 0.0) + _SPARE_RANGE
    return -costs - reach, reach * sparse.hstack([np.ones((len(caps), 1)), sparse.diags_array(1 / caps)])

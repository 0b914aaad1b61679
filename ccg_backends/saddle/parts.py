"""A strategy set, sorted into what the method treats differently, and the shape that gives its Hessian."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ccg_backends.saddle.inequalities import Inequalities
from ccg_core.plugins import StructuredSet

# With fewer actions than this, a plain LU of the whole system is quickest.
LARGE = 80


class Parts:
    """The Hessian is a banded matrix plus `rank` columns. Rows with no terms at all are left out."""

    def __init__(self, strategies: StructuredSet) -> None:
        self.whole = strategies
        unequal = np.flatnonzero(~strategies.equality & (strategies.magnitudes @ np.ones(strategies.size) > 0))
        self.cone_rows, self.linear_rows = unequal[unequal < strategies.cones], unequal[unequal >= strategies.cones]
        self.cones = strategies.subset(self.cone_rows)
        self.linear = Inequalities(strategies.heads.take(self.linear_rows))

    @cached_property
    def rank(self) -> int:
        return self.cones.spread.dense_rank + 2 * self.cones.count + self.linear.rank

    @cached_property
    def band(self) -> tuple[Any, int]:
        """An order of the actions that makes the band narrow, and its width on each side of the diagonal."""
        patterns = [part for part in (self.cones.spread.sparse_pattern, self.linear.pattern) if part is not None]
        if not patterns:
            return None, 0
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        pattern = sum(patterns[1:], patterns[0]).tocsr()
        order, entries = reverse_cuthill_mckee(pattern, symmetric_mode=True), pattern.tocoo()
        places = np.argsort(order)
        return order, int(np.abs(places[entries.row] - places[entries.col]).max(initial=0))

    def is_thin(self, opponents: int) -> bool:
        """Whether a few columns beside the band are cheaper than a square matrix."""
        size, columns = self.whole.size, self.rank + opponents if self.whole.size >= LARGE else self.whole.size
        return 3 * columns < size and 3 * (columns + self.band[1]) < size

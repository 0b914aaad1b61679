"""The payoffs less one that is near the value, so that a large common offset costs no digits."""

from __future__ import annotations

import numpy as np

from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.exact import ExactVector, exact_product
from ccg_core.linalg.rounding import UNDERFLOW, bounded_product, gamma, rounded_with_error
from ccg_core.model.players import sign_of
from ccg_core.reductions.to_saddle import ReducedGame


class CentredPayoff:
    """Subtracting the centre would fill a sparse payoff, so there it is subtracted from each product instead."""

    def __init__(self, reduced: ReducedGame, x: Array, y: Array, centre: float | None = None) -> None:
        payoff = self._payoff = reduced.game._payoff
        self.centre = reduced.levels.nearest(float(x @ (payoff @ y))) if centre is None else centre
        if isinstance(payoff, np.ndarray):
            self._entries, self._constant = payoff - self.centre, 0.0
            self._sizes: Array | Sparse = np.abs(self._entries)
        else:
            self._entries, self._constant, sizes = payoff, self.centre, payoff.copy()
            sizes.data = np.abs(payoff.data - self.centre) - abs(self.centre)
            self._sizes = sizes
        self.scale = max(float(x @ self.sizes("row", y)), reduced.levels.step(self.centre))

    def gains(self, player: str, against: Array) -> Array:
        """What each of the player's actions gains over the centre."""
        return np.asarray(sign_of(player) * (_seen(self._entries, player) @ against - self._constant * against.sum()))

    def sizes(self, player: str, against: Array) -> Array:
        """The same for the sizes of the centred payoffs."""
        return np.asarray(_seen(self._sizes, player) @ against + abs(self._constant) * against.sum())

    def bounded_gains(self, player: str, against: Array, *, exactly: bool) -> tuple[Array, Array]:
        """`gains`, and a bound on each one's error."""
        if exactly:
            weights = ExactVector.of(against)
            centres = ExactVector.of(np.array([-self.centre])) * exact_product(np.ones((1, len(against))), weights)
            gains, errors = rounded_with_error(exact_product(_seen(self._payoff, player), weights) + centres)
            return sign_of(player) * gains, errors
        terms = gamma(int(np.count_nonzero(against)))
        if isinstance(self._entries, np.ndarray):
            return self.gains(player, against), terms * self.sizes(player, against) + UNDERFLOW
        errors = bounded_product(_seen(self._entries, player), against)[1]
        return self.gains(player, against), errors + terms * abs(self._constant)


def _seen(matrix: Array | Sparse, player: str) -> Array | Sparse:
    return matrix if player == "row" else matrix.T

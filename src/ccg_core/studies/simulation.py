"""Checks the constraints' promises by drawing from their laws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.feasibility import ROUNDING
from ccg_core.dispatch.settings import checked_count
from ccg_core.errors import InvalidGameError, located
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint, Law, display_name, place_of
from ccg_core.model.game import PLAYERS, Game, require_game
from ccg_core.plugins.specs import distribution_label
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import Tabular
from ccg_core.studies.responses import mix_of

# A binding constraint sits exactly on its promise, so a 95% interval would cry wolf on one in forty.
INTERVAL_LEVEL = 0.999
_CHUNK_ENTRIES = 1 << 21


@dataclass(frozen=True)
class Frequency:
    """How often one constraint held, with the exact (Clopper-Pearson) 99.9% interval from `low` to `high`.

    `kept` is False if the whole interval lies below the `confidence` promised. The other fields are None, and
    `note` says why, for a set of laws, which cannot be drawn from.
    """

    player: str
    name: str
    distribution: str
    confidence: float
    frequency: float | None = None
    low: float | None = None
    high: float | None = None
    kept: bool | None = None
    note: str = ""


@dataclass(frozen=True, repr=False)
class Simulation(Tabular):
    """A Frequency for each chance constraint."""

    constraints: tuple[Frequency, ...]
    draws: int
    seed: int

    def records(self) -> list[dict[str, Any]]:
        """A row for each chance constraint."""
        return [asdict(row) for row in self.constraints]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {"draws": self.draws, "seed": self.seed, "interval_level": INTERVAL_LEVEL, "constraints": self.records()}

    def __repr__(self) -> str:
        broken = sum(row.kept is False for row in self.constraints)
        return f"<Simulation of {self.draws:,} draws: {broken} of {len(self.constraints)} promises broken>"


def simulate(
    game: Game,
    strategies: Equilibrium | Sequence[ArrayLike],
    *,
    distribution: Law | None = None,
    draws: int = 100_000,
    seed: int = 0,
) -> Simulation:
    """Count how often each chance constraint holds at an equilibrium, or at a pair of mixes.

    Each constraint is drawn from its own law, or from `distribution` with the same mean and matrix.
    """
    require_game(game)
    draws, seed = checked_count(draws, "draws"), checked_count(seed, "seed", 0)
    pair = (strategies.row_strategy, strategies.column_strategy) if isinstance(strategies, Equilibrium) else strategies
    if len(pair) != 2:
        raise InvalidGameError("strategies must be an Equilibrium or a pair (row strategy, column strategy)")
    rng = np.random.default_rng(seed)
    rows = []
    for player, given in zip(PLAYERS, pair, strict=True):
        mix = mix_of(game, player, given)
        for i, promised in enumerate(game.constraints(player)):
            if isinstance(promised, ChanceConstraint):
                with located(place_of(player, i, promised.name)):
                    actual = promised.replace(distribution=distribution)
                place = player, display_name(promised, i), distribution_label(actual.distribution), promised.confidence
                rows.append(_frequency(place, _count_held(actual, mix, draws, rng), draws))
    return Simulation(tuple(rows), draws, seed)


def _count_held(constraint: ChanceConstraint, mix: Array, draws: int, rng: np.random.Generator) -> int | None:
    """By symmetry a @ mix is mean @ mix plus |F'mix| times one coordinate of the standard law."""
    offsets = constraint.mean - constraint.bound
    lead = (offsets @ mix) * (1 if constraint.sense == ">=" else -1)
    noise = 2 * ROUNDING * (np.abs(offsets) + constraint._spread.root.norms) @ mix
    spread = constraint._deviation_at(mix) / constraint._law_deviation
    held, chunk = 0, max(1, _CHUNK_ENTRIES // len(mix))
    for start in range(0, draws, chunk):
        marginals = constraint.distribution.sample_marginal(min(chunk, draws - start), len(mix), rng)
        if marginals is None:
            return None
        held += int((spread * marginals <= lead + noise).sum())
    return held


def _frequency(place: tuple[str, str, str, float], held: int | None, draws: int) -> Frequency:
    from scipy.special import betaincinv

    if held is None:
        return Frequency(*place, note="this law has no sampler; choose a distribution to draw from")
    tail = (1 - INTERVAL_LEVEL) / 2
    low = float(betaincinv(held, draws - held + 1, tail)) if held else 0.0
    high = float(betaincinv(held + 1, draws - held, 1 - tail)) if held < draws else 1.0
    return Frequency(*place, held / draws, low, high, kept=high >= place[3])

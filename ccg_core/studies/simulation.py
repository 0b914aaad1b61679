"""Checks the constraints' promises by drawing from their laws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.feasibility import ROUNDING
from ccg_core.certificate.record import caveats_text
from ccg_core.dispatch.settings import checked_count
from ccg_core.errors import InvalidGameError, located
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint, Law, display_name, place_of
from ccg_core.model.game import PLAYERS, Game, require_game
from ccg_core.model.safety import standard_deviation
from ccg_core.plugins.distribution import Distribution
from ccg_core.plugins.registry import current_registry
from ccg_core.plugins.specs import distribution_label
from ccg_core.reading.labels import Labelled
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import Tabular, with_caveats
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
    """A Frequency for each chance constraint, and the `caveats` of the equilibrium, if one was given."""

    constraints: tuple[Frequency, ...]
    draws: int
    seed: int
    caveats: tuple[str, ...] = ()

    def records(self) -> list[dict[str, Any]]:
        """A row for each chance constraint."""
        return with_caveats([asdict(row) for row in self.constraints], self.caveats)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        settings = {"draws": self.draws, "seed": self.seed, "interval_level": INTERVAL_LEVEL}
        return {**settings, "constraints": [asdict(row) for row in self.constraints], "caveats": list(self.caveats)}

    def __repr__(self) -> str:
        broken = sum(row.kept is False for row in self.constraints)
        outcome = f"{broken} of {len(self.constraints)} promises broken{caveats_text(self.caveats)}"
        return f"<Simulation of {self.draws:,} draws: {outcome}>"


def simulate(
    game: Game,
    strategies: Equilibrium | Sequence[ArrayLike],
    *,
    distribution: Law | None = None,
    draws: int = 100_000,
    seed: int = 0,
) -> Simulation:
    """Count how often each chance constraint holds at an equilibrium, or at a pair of mixes.

    Each constraint is drawn from its own law, or from `distribution` with the same mean and matrix. The matrix of a
    set of laws that is known by its covariance stays a covariance, under whichever keyword it was given.
    """
    require_game(game)
    draws, seed = checked_count(draws, "draws"), checked_count(seed, "seed", 0)
    pair = _labelled_mixes(strategies) if isinstance(strategies, Equilibrium) else strategies
    if len(pair) != 2:
        raise InvalidGameError("strategies must be an Equilibrium or a pair (row strategy, column strategy)")
    rng = np.random.default_rng(seed)
    rows = []
    for player, given in zip(PLAYERS, pair, strict=True):
        mix = mix_of(game, player, given)
        for i, promised in enumerate(game.constraints(player)):
            if isinstance(promised, ChanceConstraint):
                with located(place_of(player, i, promised.name)):
                    law = (
                        promised.distribution if distribution is None else current_registry().distribution(distribution)
                    )
                    unit, note = _matrix_unit(promised, law)
                    held = _count_held(promised, law, unit, mix, draws, rng)
                place = player, display_name(promised, i), distribution_label(law), promised.confidence
                rows.append(_frequency(place, held, draws, note))
    return Simulation(
        tuple(rows), draws, seed, strategies.certificate.caveats if isinstance(strategies, Equilibrium) else ()
    )


def _labelled_mixes(found: Equilibrium) -> Sequence[ArrayLike]:
    """The game that is drawn from may list the same actions in another order."""
    return Labelled(found.row_strategy, (found.row_actions,)), Labelled(found.column_strategy, (found.column_actions,))


def _matrix_unit(constraint: ChanceConstraint, law: Distribution) -> tuple[float, str]:
    """The deviation of a draw that the constraint's matrix stands for, and a note if that needs saying."""
    own, size, key = constraint.distribution, len(constraint.mean), constraint._spread.key
    if key == "covariance":
        return standard_deviation(law, size), ""
    is_set = _draws(own, np.eye(1, size)[0], 1, np.random.default_rng(0)) is None
    if law is own or not is_set or own.variance(size) != 1:
        return 1.0, ""
    with located(f"under {own.name!r} the {key} stands for the covariance"):
        unit = standard_deviation(law, size)
    return unit, "" if unit == 1 else f"the {key} was read as the covariance's, as it is under {own.name!r}"


def _count_held(
    constraint: ChanceConstraint, law: Distribution, unit: float, mix: Array, draws: int, rng: np.random.Generator
) -> int | None:
    """With a = mean + FZ, the product a @ mix is mean @ mix + Z @ F'mix."""
    size, sign, root = len(mix), 1 if constraint.sense == ">=" else -1, constraint._spread.root
    offsets = constraint.mean - constraint.bound
    noise = 2 * ROUNDING * (np.abs(offsets) + root.norms) @ mix
    # Z has an entry for each action. A factor with more columns than that is rotated into as many.
    loadings, direction = -sign * root.transpose_times(mix) / unit, np.zeros(size)
    direction[: len(loadings)] = loadings[:size]
    direction[-1] = math.copysign(math.hypot(*loadings[size - 1 :].tolist()), direction[-1])
    held, chunk = 0, max(1, _CHUNK_ENTRIES // size)
    for start in range(0, draws, chunk):
        losses = _draws(law, direction, min(chunk, draws - start), rng)
        if losses is None:
            return None
        held += int((losses <= sign * (offsets @ mix) + noise).sum())
    return held


def _draws(law: Distribution, direction: Array, count: int, rng: np.random.Generator) -> Array | None:
    """Draws of Z @ direction. Whole vectors come first, since only they can show that a law is not elliptical."""
    size = len(direction)
    if (vectors := law.sample(count, size, rng)) is not None:
        if np.shape(vectors) != (count, size):
            raise InvalidGameError(f"distribution {law.name!r} drew the shape {np.shape(vectors)}, not {(count, size)}")
        return np.asarray(vectors) @ direction
    marginals = law.sample_marginal(count, size, rng)
    length = math.copysign(math.hypot(*direction.tolist()), direction.sum())
    return None if marginals is None else length * np.asarray(marginals)


def _frequency(place: tuple[str, str, str, float], held: int | None, draws: int, note: str) -> Frequency:
    from scipy.special import betaincinv

    if held is None:
        return Frequency(*place, note="this law has no sampler; choose a distribution to draw from")
    tail = (1 - INTERVAL_LEVEL) / 2
    low = float(betaincinv(held, draws - held + 1, tail)) if held else 0.0
    high = float(betaincinv(held + 1, draws - held, 1 - tail)) if held < draws else 1.0
    return Frequency(*place, held / draws, low, high, kept=high >= place[3], note=note)

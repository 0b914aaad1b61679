"""Checks the constraints' promises by drawing from their laws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.record import caveats_text
from ccg_core.dispatch.settings import checked_count
from ccg_core.errors import InvalidGameError, located
from ccg_core.model.constraints import display_name, place_of
from ccg_core.model.constraints.drawing import INTERVAL_LEVEL, Draws
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS
from ccg_core.model.safety import Law
from ccg_core.reading.labels import Labelled
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import Tabular, with_caveats
from ccg_core.studies.responses import mix_of


@dataclass(frozen=True)
class Frequency:
    """How often one constraint held, with the exact (Clopper-Pearson) 99.9% interval from `low` to `high`.

    `kept` is False if the whole interval lies below the `confidence` promised. The other fields are None, and
    `note` says why, for a set of laws, which cannot be drawn from. A CVaR also has the `tail_mean` of the worst draws,
    and is not kept either if that passes its bound by more than chance explains.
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
    tail_mean: float | None = None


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
        for i, constraint in enumerate(game.constraints(player)):
            name = display_name(constraint, i)
            promises = {name: constraint} | {f"{name}: {part}": own for part, own in constraint._promises().items()}
            for title, promise in promises.items():
                with located(place_of(player, i, constraint.name)):
                    drawn = promise._draw(distribution, mix, draws, rng)
                if drawn and promise._confidence is not None:
                    rows.append(_frequency((player, title, drawn.source, promise._confidence), drawn, draws))
    return Simulation(
        tuple(rows), draws, seed, strategies.certificate.caveats if isinstance(strategies, Equilibrium) else ()
    )


def _labelled_mixes(found: Equilibrium) -> Sequence[ArrayLike]:
    """The game that is drawn from may list the same actions in another order."""
    return Labelled(found.row_strategy, (found.row_actions,)), Labelled(found.column_strategy, (found.column_actions,))


def _frequency(place: tuple[str, str, str, float], drawn: Draws, draws: int) -> Frequency:
    from scipy.special import betaincinv

    if (held := drawn.held) is None:
        return Frequency(*place, note=drawn.note)
    tail = (1 - INTERVAL_LEVEL) / 2
    low = float(betaincinv(held, draws - held + 1, tail)) if held else 0.0
    high = float(betaincinv(held + 1, draws - held, 1 - tail)) if held < draws else 1.0
    return Frequency(
        *place, held / draws, low, high, high >= place[3] and not drawn.tail_broken, drawn.note, drawn.tail_mean
    )

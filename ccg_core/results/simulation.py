"""How often the constraints held in random draws."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from ccg_core.certificate.record import caveats_text
from ccg_core.model.constraints.drawing import INTERVAL_LEVEL
from ccg_core.model.players import Pair
from ccg_core.results.display.figures import caveat_lines, chance_texts
from ccg_core.results.display.readable import ALL_UP_TO, HOW_TO_SEE_ALL, MOST_SHOWN, Part
from ccg_core.results.display.table import Table
from ccg_core.results.tabular import Tabular, with_caveats


@dataclass(frozen=True)
class Frequency:
    """How often one constraint held in a simulation.

    A set of laws cannot be drawn from. Its `frequency`, `low`, `high` and `kept` are None, and `note` says why.

    Attributes
    ----------
    player, name : str
    distribution : str
        The law that was drawn from.
    confidence : float
        The probability that was promised.
    frequency : float or None
        The share of the draws in which the constraint held.
    low, high : float or None
        Clopper and Pearson's exact 99.9% interval for its probability.
    kept : bool or None
        False if the whole interval lies below the confidence, or if `tail_mean` passes the bound by more than chance
        explains.
    note : str
    tail_mean : float or None
        For a CVaR constraint, the mean of the worst draws.

    Examples
    --------
    >>> game = load_game("examples/patrol.yaml")
    >>> cost = simulate(game, solve(game)).constraints[0]
    >>> cost.name, round(cost.frequency, 2), cost.kept
    ('cost per hour', 0.9, True)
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
    """The result of `simulate`.

    Attributes
    ----------
    constraints : tuple of Frequency
        One for each constraint that has a confidence.
    draws, seed : int
    caveats : tuple of str
        Those of the equilibrium, if one was given.

    Examples
    --------
    >>> game = load_game("examples/patrol.yaml")
    >>> [row.kept for row in simulate(game, solve(game), draws=10_000).constraints]
    [True, True]
    """

    constraints: tuple[Frequency, ...]
    draws: int
    seed: int
    caveats: tuple[str, ...] = ()
    _names: Pair[str | None] = field(default=Pair(None, None), compare=False)

    def records(self) -> list[dict[str, Any]]:
        """A row for each chance constraint."""
        return with_caveats([asdict(row) for row in self.constraints], self.caveats)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        settings = {"draws": self.draws, "seed": self.seed, "interval_level": INTERVAL_LEVEL}
        return {**settings, "constraints": [asdict(row) for row in self.constraints], "caveats": list(self.caveats)}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        if not self.constraints:
            yield "The game has no chance constraints, so there is nothing to draw."
            return
        broken = [row for row in self.constraints if row.kept is False]
        yield f"Broken promises: {len(broken):,} of {len(self.constraints):,}, in {self.draws:,} draws for each"
        shown = self.constraints if show_all or len(self.constraints) <= ALL_UP_TO else self._nearest_to_breaking()
        headings = ["Constraint", "Player", "Drawn from", ">Promised", ">Achieved", f">{INTERVAL_LEVEL:.1%} interval"]
        yield from ("", Table([*headings, "Promise"], (_row(row, self._names[row.player]) for row in shown)))
        yield from ["These are the nearest to being broken.", HOW_TO_SEE_ALL] * (len(shown) < len(self.constraints))
        for row in shown:
            if row.tail_mean is not None:
                yield f"{row.name}: the worst {100 * (1 - row.confidence):g}% have the mean {row.tail_mean:.6g}."
        yield from dict.fromkeys(f"{row.distribution}: {row.note}." for row in self.constraints if row.note)
        yield from caveat_lines(self.caveats)

    def _nearest_to_breaking(self) -> tuple[Frequency, ...]:
        def room(row: Frequency) -> tuple[bool, float]:
            return row.kept is not False, 1 if row.frequency is None else row.frequency - row.confidence

        return tuple(sorted(self.constraints, key=room)[:MOST_SHOWN])

    def __repr__(self) -> str:
        broken = sum(row.kept is False for row in self.constraints)
        outcome = f"{broken} of {len(self.constraints)} promises broken{caveats_text(self.caveats)}"
        return f"<Simulation of {self.draws:,} draws: {outcome}>"


def _row(row: Frequency, player_name: str | None) -> list[object]:
    place = [row.name, player_name or row.player, row.distribution, chance_texts(row.confidence, None)[0]]
    if row.frequency is None:
        return [*place, None, None, "not drawn"]
    return [*place, f"{row.frequency:.5f}", f"[{row.low:.5f}, {row.high:.5f}]", "kept" if row.kept else "BROKEN"]

"""How backends did over many games."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.results.comparison import in_agreement
from ccg_core.results.plots.profile import draw_profiles
from ccg_core.results.run import PROVEN
from ccg_core.results.tabular import Tabular

Row: TypeAlias = Mapping[str, Any]

# Added to each time, so that the quickest games do not rule the mean.
SHIFT_SECONDS = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Tabular):
    """The result of `compare_backends`.

    Attributes
    ----------
    rows : tuple of dict
        A record of each run: one backend on one game, at one tolerance, in one repeat.
    time_limit : float
        The seconds that a run with no proof is charged.
    invalid : dict
        The error of each game that could not be read.
    unavailable : dict
        How to add each backend that is not installed.

    Examples
    --------
    >>> ranking = compare_backends([Game([[1, 0], [0, 1]])], ["saddle", "clarabel:max_iter=1"], isolate=False)
    >>> [(row["backend"], row["share_certified"]) for row in ranking.summary()]
    [('saddle', 1.0), ('clarabel:max_iter=1', 1.0)]
    """

    rows: tuple[Row, ...]
    time_limit: float
    invalid: Mapping[str, str]
    unavailable: Mapping[str, str]

    @property
    def agree(self) -> bool:
        """Whether the backends agree on every game, as `Comparison.agree` has it, and no game is invalid."""
        rounds = grouped(self.rows, "game", "tolerance", "repeat").values()
        return bool(rounds) and not self.invalid and all(map(in_agreement, rounds))

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each run, as in the CSV file."""
        return [dict(row) for row in self.rows]

    def summary(self) -> list[dict[str, Any]]:
        """Return a dict for each tolerance and backend, with its share of proofs and its mean time.

        A game's time is the median of its repeats, and the mean is geometric, with a shift of 10 ms. A run with no
        proof is charged the time limit, or the longest time on its game if that is more.
        """
        lines = []
        for (tolerance,), rows in grouped(self.rows, "tolerance").items():
            games, runs = grouped(rows, "game").values(), len(grouped(rows, "game", "repeat"))
            charges = [max(self.time_limit, *(row["seconds"] for row in game)) for game in games]
            for backend, times in self._times(tolerance).items():
                own = [row for row in rows if row["backend"] == backend]
                mean = np.exp(np.log(np.minimum(times, charges) + SHIFT_SECONDS).mean()) - SHIFT_SECONDS
                lines.append(
                    {
                        "backend": backend,
                        "games": len(games),
                        "share_certified": sum(row["verdict"] in PROVEN for row in own) / runs,
                        "shifted_geometric_mean_seconds": float(mean),
                        "at_fault": len({row["game"] for row in own if row["at_fault"]}),
                        "tolerance": tolerance,
                    }
                )
        return lines

    def plot(self) -> Any:
        """Return a matplotlib Figure of Dolan and Moré's performance profile at each tolerance.

        A backend's curve at t is the share of games that it proves within t times the quickest backend's time.
        """
        return draw_profiles({tolerance: self._ratios(tolerance) for (tolerance,) in grouped(self.rows, "tolerance")})

    def _ratios(self, tolerance: float) -> dict[str, Array]:
        times = self._times(tolerance)
        best = np.min(list(times.values()), axis=0)
        return {backend: each / np.where(np.isfinite(best), best, 1) for backend, each in times.items()}

    def _times(self, tolerance: float) -> dict[str, Array]:
        """Each backend's median time on each game. It is infinite with no proof, also where a game was too large."""
        games = grouped((row for row in self.rows if row["tolerance"] == tolerance), "game").values()

        def median(game: list[Row], backend: str) -> float:
            own = [row for row in game if row["backend"] == backend]
            return float(np.median([row["seconds"] if row["verdict"] in PROVEN else np.inf for row in own] or np.inf))

        return {backend: np.array([median(g, backend) for g in games]) for (backend,) in grouped(self.rows, "backend")}

    def __repr__(self) -> str:
        backends, games = len(grouped(self.rows, "backend")), len(grouped(self.rows, "game"))
        return f"<Ranking of {backends} backends on {games} games>"


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    """The rows that share each value of the keys, in the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return dict(groups)

"""How backends did over many games."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ccg_core.linalg.arrays import Array
from ccg_core.results.agreement import in_agreement, trouble_lines, unavailable_lines
from ccg_core.results.display.figures import caveat_lines, to_within
from ccg_core.results.display.readable import Part
from ccg_core.results.display.table import Table
from ccg_core.results.plots.profile import draw_profiles
from ccg_core.results.run import PROVEN
from ccg_core.results.tabular import Tabular

Row: TypeAlias = Mapping[str, Any]

# Added to each time, so that the quickest games do not rule the mean.
_SHIFT_SECONDS = 0.01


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
    >>> ranking = compare_backends("examples/paper.json", ["saddle", "clarabel:max_iter=1"], isolate=False)
    >>> [(row["backend"], row["share_certified"]) for row in ranking.summary()]
    [('saddle', 1.0), ('clarabel:max_iter=1', 0.0)]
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
                mean = np.exp(np.log(np.minimum(times, charges) + _SHIFT_SECONDS).mean()) - _SHIFT_SECONDS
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

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, fit for JSON."""
        lists = {"runs": self.records(), "summary": self.summary()}
        return {"agree": self.agree, **lists, "invalid": dict(self.invalid), "unavailable": dict(self.unavailable)}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        games = grouped(self.rows, "game").values()
        yield from (Table(["Game", "Size", ">Value", ">Certified", "Agree"], map(_game_row, games)), "")
        remarks = [line for game in games for line in caveat_lines([_best(game)["caveats"]], f"{game[0]['game']}: ")]
        several = len(grouped(self.rows, "tolerance")) > 1
        for (game, tolerance, *_), rows in grouped(self.rows, "game", "tolerance", "backend", "verdict").items():
            remarks += trouble_lines(rows[0], f"{game} at {tolerance:g}: " if several else f"{game}: ")
        yield from [*remarks, ""] if remarks else []
        summary = sorted(self.summary(), key=lambda row: (-row["tolerance"], row["shifted_geometric_mean_seconds"]))
        yield Table(["Backend", ">Tolerance", ">Certified", ">Mean time (ms)", ">At fault"], map(_backend_row, summary))
        yield ""
        yield f"Times are geometric means shifted by {1e3 * _SHIFT_SECONDS:g} ms."
        yield f"A run with no proof is charged {self.time_limit:g} s."
        yield from unavailable_lines(self.unavailable)
        yield from [f"Left out, as invalid: {', '.join(self.invalid)}"] * bool(self.invalid)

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


def _best(rows: list[Row]) -> Row:
    """The run whose answer is shown for a game."""
    return min(rows, key=lambda row: (row["verdict"] not in PROVEN, bool(row["caveats"]), row["tolerance"]))


def _game_row(rows: list[Row]) -> list[object]:
    best, proofs = _best(rows), sum(row["verdict"] in PROVEN for row in rows)
    value = best["verdict"] if best["value"] is None else to_within(best["value"], best["allowed_gap"])
    agree = all(map(in_agreement, grouped(rows, "tolerance", "repeat").values()))
    return [best["game"], f"{best['rows']} by {best['columns']}", value, f"{proofs} of {len(rows)}", agree]


def _backend_row(row: Row) -> list[object]:
    milliseconds = f"{1e3 * row['shifted_geometric_mean_seconds']:.1f}"
    return [row["backend"], row["tolerance"], f"{row['share_certified']:.1%}", milliseconds, row["at_fault"]]

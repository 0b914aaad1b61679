"""A player's mix, under the names that the game gave."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ccg_core.linalg.arrays import Array, Indices
from ccg_core.model.game import Game
from ccg_core.model.players import PLAYERS, Pair
from ccg_core.reading.labels import Labels, action_names
from ccg_core.results.display.readable import ALL_UP_TO, HOW_TO_SEE_ALL, MOST_SHOWN, Part
from ccg_core.results.display.table import Table
from ccg_core.results.display.text import counted


@dataclass(frozen=True)
class PlayerNames:
    """`player` is "row" or "column"."""

    player: str
    name: str | None = None
    actions: Labels | None = None

    @classmethod
    def of(cls, game: Game, player: str) -> PlayerNames:
        return cls(player, game._names[player], game._labels[player])

    @classmethod
    def pair(cls, names: Iterable[str | None], actions: Iterable[Labels | None]) -> Pair[PlayerNames]:
        return Pair(*map(cls, PLAYERS, names, actions))

    @property
    def heading(self) -> str:
        aim = "maximises" if self.player == "row" else "minimises"
        return (
            f"{self.name} ({self.player} player, {aim})" if self.name else f"{self.player.capitalize()} player ({aim})"
        )

    def weights(self, mix: Array) -> dict[str, float]:
        return dict(zip(action_names(self.actions, len(mix)), mix.tolist(), strict=True))

    def mix_parts(self, mix: Array, show_all: bool) -> Iterator[Part]:
        labels = action_names(self.actions, len(mix))
        shown = np.arange(len(mix)) if show_all else leading_actions(mix, MOST_SHOWN)
        yield Table(["Action", ">Weight"], ([labels[i], _weight_text(mix[i])] for i in shown.tolist()))
        if len(rest := np.delete(mix, shown)):
            played = int(np.count_nonzero(rest))
            sentences = [
                f"Also played: {counted(played, 'action')}, of total weight {_weight_text(rest.sum())}."
            ] * bool(played)
            sentences += [f"Not played: {counted(len(rest) - played, 'action')}."] * (len(rest) > played)
            yield " ".join(sentences)
            yield HOW_TO_SEE_ALL


def leading_actions(mix: Array, most: int, all_up_to: int = ALL_UP_TO) -> Indices:
    """All the actions of a small game in their order, or else the heaviest of those that are played."""
    if len(mix) <= all_up_to:
        return np.arange(len(mix))
    return np.argsort(-mix, kind="stable")[: min(most, int(np.count_nonzero(mix)))]


def _weight_text(weight: float) -> str:
    return f"{weight:.1e}" if 0 < weight < 5e-7 else f"{weight:.6f}"

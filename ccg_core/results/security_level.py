"""What a player can secure when the payoffs are random."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ccg_core.certificate.record import Certificate, caveats_text, interval_text
from ccg_core.linalg.arrays import Array
from ccg_core.model.players import axis_of
from ccg_core.reading.labels import Labels
from ccg_core.results.display.figures import bounds_text, proof_lines
from ccg_core.results.display.readable import Part
from ccg_core.results.display.strategies import PlayerNames
from ccg_core.results.tabular import Tabular, public_fields, with_caveats


@dataclass(frozen=True, eq=False, repr=False)
class SecurityLevel(Tabular):
    """The result of `security_level`.

    Attributes
    ----------
    level : float
        Against any one feasible reply, the strategy reaches it with probability `confidence` or more. It is a floor
        for the row player, and a ceiling for the column player.
    strategy : ndarray
    certificate : Certificate
        Bounds on the best level that any feasible strategy has.
    player, backend : str
    confidence : float
    actions : tuple of str or None

    Examples
    --------
    >>> found = security_level(Game([[10], [10]]), "row", confidence=0.95, deviations=1)
    >>> found.strategy.round(2).tolist()
    [0.5, 0.5]
    """

    level: float
    strategy: Array
    certificate: Certificate
    player: str
    confidence: float
    backend: str
    actions: Labels | None = None
    _name: str | None = None

    @property
    def _names(self) -> PlayerNames:
        return PlayerNames(self.player, self._name, self.actions)

    def records(self) -> list[dict[str, Any]]:
        """A row for each action."""
        weights = self._names.weights(self.strategy).items()
        return with_caveats([{"action": name, "weight": weight} for name, weight in weights], self.certificate.caveats)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: what `ccg secure --json` prints."""
        plain = {"strategy": self.strategy.tolist(), "certificate": self.certificate.to_dict()}
        return {**public_fields(self), **plain, "actions": self.actions and list(self.actions)}

    def _parts(self, show_all: bool) -> Iterator[Part]:
        floor, ceiling = bounds_text(self.level, self.level, self.certificate)
        promise = f"at least {floor}" if self.player == "row" else f"at most {ceiling}"
        yield f"Level          {promise}, with probability {self.confidence:.15g} against any one reply"
        yield from (*proof_lines(self.certificate), f"Backend        {self.backend}", "", self._names.heading, "")
        yield from (*self._names.mix_parts(self.strategy, show_all), "")
        yield "If the payoffs were estimated, this is no confidence bound: the strategy was chosen on the same data."

    def __repr__(self) -> str:
        proof, side = self.certificate, "at most" if axis_of(self.player) else "at least"
        return (
            f"<SecurityLevel: {side} {self.level:.7g} with probability {self.confidence:g}, "
            f"proven in {interval_text(proof.lower, proof.upper)}{caveats_text(proof.caveats)}>"
        )

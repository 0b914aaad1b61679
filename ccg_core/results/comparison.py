"""Several backends' runs on one game, judged by their certificates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccg_core.certificate.record import Certificate, caveats_text, interval_text, proves_bounds
from ccg_core.problems.solutions import Stop
from ccg_core.results.run import PROVEN, Run
from ccg_core.results.tabular import Tabular, finite_or_none

_SAME_STRATEGY = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """The `runs`, and the install hint of each backend that is `unavailable`.

    `at_fault` maps a backend to what it claimed falsely.
    """

    runs: tuple[Run, ...]
    unavailable: Mapping[str, str]
    at_fault: Mapping[str, str]

    @property
    def agree(self) -> bool:
        """At least two runs prove the same thing, and no backend claims anything false."""
        return in_agreement(self.records())

    @property
    def interval(self) -> tuple[float, float] | None:
        """The tightest bounds on the value that the runs prove together, uncertified runs' included."""
        if not (bounds := self._bounds()):
            return None
        lower, upper = max(proof.lower for proof in bounds), min(proof.upper for proof in bounds)
        return min(lower, upper), max(lower, upper)

    @property
    def caveats(self) -> tuple[str, ...]:
        """What `interval` assumes. It uses runs that have caveats only if no certified run is free of them."""
        return tuple(dict.fromkeys(caveat for proof in self._bounds() for caveat in proof.caveats))

    def _bounds(self) -> list[Certificate]:
        proofs = [run.certificate for run in self.runs if run.certificate and proves_bounds(run.certificate)]
        sure = [proof for proof in proofs if not proof.caveats]
        return sure if any(proof.certified for proof in sure) else proofs

    @property
    def differing_strategies(self) -> tuple[str, ...]:
        """The players for whom certified runs give different mixes. That is no fault: a mix need not be unique."""
        found = [run.equilibrium for run in self.runs if run.equilibrium]
        mixes = {"row": [e.row_strategy for e in found], "column": [e.column_strategy for e in found]}
        return tuple(player for player, rows in mixes.items() if rows and np.ptp(rows, axis=0).max() > _SAME_STRATEGY)

    def records(self) -> list[dict[str, Any]]:
        """A row for each run."""
        return [
            {
                **run.record(),
                "at_fault": run.backend in self.at_fault,
                "calls": run.calls,
                "allowed_gap": run.certificate and finite_or_none(run.certificate.tolerance * run.certificate.scale),
            }
            for run in self.runs
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON: what `ccg compare --json` prints."""
        return {
            "agree": self.agree,
            "interval": list(self.interval) if self.interval else None,
            "caveats": list(self.caveats),
            "differing_strategies": list(self.differing_strategies),
            "at_fault": dict(self.at_fault),
            "unavailable": dict(self.unavailable),
            "runs": [run.to_dict() for run in self.runs],
        }

    def __repr__(self) -> str:
        proven = f", value in {interval_text(*self.interval)}{caveats_text(self.caveats[:2])}" if self.interval else ""
        return f"<Comparison of {len(self.runs)} runs: {'agreement' if self.agree else 'no agreement'}{proven}>"


def in_agreement(records: Sequence[Mapping[str, Any]]) -> bool:
    """`Comparison.agree`, from the records of runs on one game."""
    proofs = [record for record in records if record["verdict"] in PROVEN]
    if len(proofs) < 2 or any(record["at_fault"] for record in records) or len({p["verdict"] for p in proofs}) > 1:
        return False
    # Bounds with caveats may miss the value by a sliver of the tolerance.
    solved = [proof for proof in proofs if proof["verdict"] == "solved"]
    return all(a["lower"] <= b["upper"] + a["allowed_gap"] for a in solved for b in solved)


def false_claim(record: Mapping[str, Any], *, feasible: bool) -> str | None:
    """What the backend of a run claimed falsely, if anything."""
    if record["claim"] == Stop.SOLVED and record["verdict"] == "failed":
        return str(record["reason"])
    if record["claim"] == Stop.SOLVED and record["verdict"] != "solved":
        return f"claimed success but failed the certificate: {record['reason']}"
    if record["claim"] in (Stop.INFEASIBLE, Stop.UNBOUNDED) and feasible:
        return "called a feasible game infeasible"
    return None

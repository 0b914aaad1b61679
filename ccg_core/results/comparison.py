"""Several backends' runs on one game, judged by their certificates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ccg_core.certificate.record import Certificate, caveats_text, interval_text, proves_bounds
from ccg_core.results.agreement import in_agreement, trouble_lines, unavailable_lines
from ccg_core.results.display.figures import bounds_text, caveat_lines, to_tolerance
from ccg_core.results.display.readable import Part
from ccg_core.results.display.table import Table
from ccg_core.results.run import Run
from ccg_core.results.tabular import Tabular, finite_or_none

_SAME_STRATEGY = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """Several backends' runs on one game, judged by their proofs.

    Attributes
    ----------
    runs : tuple of Run
    unavailable : dict
        How to add each backend that was not run.
    at_fault : dict
        What each backend at fault claimed falsely.

    Examples
    --------
    >>> report = cross_check(load_game("examples/paper.json"), ["saddle", "clarabel"])
    >>> report.agree, [round(bound, 5) for bound in report.interval]
    (True, [1.21344, 1.21344])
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

    def _parts(self, show_all: bool) -> Iterator[Part]:
        yield Table(["Backend", "Verdict", ">Value", ">Lower", ">Upper", ">Violation"], map(_answer_row, self.runs))
        yield ""
        efforts = ["Backend", "Version", ">Iterations", ">Build (ms)", ">Solve (ms)", "Native status"]
        yield Table(efforts, map(_effort_row, self.runs))
        yield from ("", self._conclusion())
        if self.interval:
            lower, upper = bounds_text(*self.interval, self._bounds()[0])
            yield f"Together the runs prove that the value lies in [{lower}, {upper}]."
        for player in self.differing_strategies:
            yield f"The {player} strategies differ. Each is certified: an optimal mix need not be unique."
        for record in self.records():
            yield from trouble_lines(record, "")
            yield from caveat_lines([record["caveats"]], f"{record['backend']}: ")
        yield from unavailable_lines(self.unavailable)

    def _conclusion(self) -> str:
        proofs = [run for run in self.runs if run.conclusive]
        count = f"{len(proofs)} of {len(self.runs)} backends"
        if self.agree:
            return (
                f"Agreement: {count} prove {'the same value' if proofs[0].equilibrium else f'that {proofs[0].reason}'}."
            )
        if self.at_fault:
            return f"No agreement: {', '.join(self.at_fault)} made a false claim."
        return f"No agreement: {f'{count} gave a proof, and it takes two' if len(proofs) < 2 else 'the proofs differ'}."

    def __repr__(self) -> str:
        proven = f", value in {interval_text(*self.interval)}{caveats_text(self.caveats[:2])}" if self.interval else ""
        return f"<Comparison of {len(self.runs)} runs: {'agreement' if self.agree else 'no agreement'}{proven}>"


def _answer_row(run: Run) -> list[object]:
    proof = run.certificate
    if proof is None or not proves_bounds(proof):
        return [run.backend, run.verdict, None, None, None, proof and f"{proof.violation:.1e}"]
    value = run.equilibrium and to_tolerance(run.equilibrium.value, proof)
    bounds = bounds_text(proof.lower, proof.upper, proof)
    return [run.backend, run.verdict, value, *bounds, f"{proof.violation:.1e}"]


def _effort_row(run: Run) -> list[object]:
    times = (f"{1e3 * seconds:.1f}" for seconds in (run.build_seconds, run.solve_seconds))
    return [run.backend, run.version, run.iterations, *times, run.native_status]

"""What one backend made of one game."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from ccg_core.certificate.record import Certificate, proves_bounds
from ccg_core.problems.saddle import Candidate
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.tabular import finite_or_none

Verdict: TypeAlias = Literal["solved", "infeasible", "not-certified", "failed", "unavailable"]
PROVEN = ("solved", "infeasible")


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """What one backend made of one game, as the core judged it.

    Attributes
    ----------
    backend, version : str
        The backend's name with its options, and its solver's version.
    verdict : str
        "solved" and "infeasible" are proven. "not-certified" means that the answer did not pass. "failed" means that
        there was none, since the backend raised an exception, crashed, hung or returned nonsense.
    reason : str
        Why the game was not solved.
    equilibrium : Equilibrium or None
    infeasible_players : tuple of str
        The players whose sets were proven empty.
    claim, native_status : str
        Why the backend says that it stopped, as a `Stop` and in its solver's own words.
    candidate, certificate
        The best answer, certified or not, and what it proves. Both are None if there was no answer.
    calls, iterations : int
        How often the solver was called, and its iterations in all.
    seconds, build_seconds, solve_seconds : float
        The whole time with the proof, that for the conversion to the solver's form, and that in the solver.
    output : str
        What the backend printed, with the traceback of any exception.

    Examples
    --------
    >>> (run,) = cross_check(load_game("examples/paper.json"), ["clarabel:max_iter=2"]).runs
    >>> run.verdict, run.claim
    ('not-certified', 'limit')
    """

    backend: str
    verdict: Verdict
    equilibrium: Equilibrium | None = None
    infeasible_players: tuple[str, ...] = ()
    reason: str = ""
    claim: str = ""
    native_status: str = ""
    certificate: Certificate | None = field(default=None, repr=False)
    candidate: Candidate | None = field(default=None, repr=False)
    iterations: int = 0
    seconds: float = 0.0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    version: str = ""
    output: str = field(default="", repr=False)
    calls: int = 0

    @property
    def conclusive(self) -> bool:
        """Whether the run proved something."""
        return self.verdict in PROVEN

    def record(self) -> dict[str, Any]:
        """One flat row of a table."""
        proof = self.certificate
        proven = proof.to_dict() if proof and proves_bounds(proof) else {}
        return {
            "backend": self.backend,
            "verdict": self.verdict,
            "value": self.equilibrium.value if self.equilibrium else None,
            **{key: proven.get(key) for key in ("lower", "upper", "gap")},
            "violation": finite_or_none(proof.violation if proof else None),
            "iterations": self.iterations,
            "seconds": self.seconds,
            "build_seconds": self.build_seconds,
            "solve_seconds": self.solve_seconds,
            "claim": self.claim,
            "native_status": self.native_status,
            "version": self.version,
            "reason": self.reason,
            "caveats": " ".join(proven.get("caveats", ())),
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return {
            **self.record(),
            "infeasible_players": list(self.infeasible_players),
            "equilibrium": self.equilibrium.to_dict() if self.equilibrium else None,
            "output": self.output,
            "calls": self.calls,
        }

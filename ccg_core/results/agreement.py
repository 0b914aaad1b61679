"""Judges backends by the records of their runs, which may be fresh or come from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ccg_core.problems.solutions import Stop
from ccg_core.results.run import PROVEN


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


def trouble_lines(record: Mapping[str, Any], place: str) -> list[str]:
    if record["at_fault"]:
        return [f"{place}{record['backend']} is at fault: it {false_claim(record, feasible=True)}."]
    return [] if record["verdict"] in PROVEN else [f"{place}{record['backend']} {record['reason']}."]


def unavailable_lines(hints: Mapping[str, str]) -> list[str]:
    return [f"Not available: {backend}. To add it: {hint}" for backend, hint in hints.items()]

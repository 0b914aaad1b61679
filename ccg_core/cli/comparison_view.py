"""A comparison of backends, laid out for a terminal."""

from __future__ import annotations

from ccg_core.certificate.record import proves_bounds
from ccg_core.cli.equilibrium_view import bounds_text, show_caveats, to_tolerance, to_within
from ccg_core.cli.output import Output
from ccg_core.results.comparison import Comparison, false_claim, in_agreement
from ccg_core.results.ranking import SHIFT_SECONDS, Ranking, Row, grouped
from ccg_core.results.run import PROVEN, Run


def show_comparison(out: Output, report: Comparison) -> None:
    out.table(["Backend", "Verdict", ">Value", ">Lower", ">Upper", ">Violation"], map(_answer_row, report.runs))
    out.line()
    out.table(
        ["Backend", "Version", ">Iterations", ">Build (ms)", ">Solve (ms)", "Native status"],
        (
            [
                r.backend,
                r.version,
                r.iterations,
                f"{1e3 * r.build_seconds:.1f}",
                f"{1e3 * r.solve_seconds:.1f}",
                r.native_status,
            ]
            for r in report.runs
        ),
    )
    out.line()
    out.line(_conclusion(report))
    if report.interval:
        proof = next(run.certificate for run in report.runs if run.certificate and run.certificate.feasible)
        lower, upper = bounds_text(*report.interval, proof)
        out.line(f"Together the runs prove that the value lies in [{lower}, {upper}].")
    for player in report.differing_strategies:
        out.line(f"The {player} strategies differ. Each is certified: an optimal mix need not be unique.")
    for record in report.records():
        _show_trouble(out, record, "")
        show_caveats(out, [record["caveats"]], f"{record['backend']}: ")


def show_ranking(out: Output, ranking: Ranking) -> None:
    lines, shown = [], list[Row]()
    for (game,), rows in grouped(ranking.rows, "game").items():
        proofs = [row for row in rows if row["verdict"] in PROVEN]
        best = min(proofs, key=lambda row: (bool(row["caveats"]), row["tolerance"]), default=None)
        value = "not-certified" if best is None else best["verdict"]
        if best and value == "solved":
            value, shown = to_within(best["value"], best["allowed_gap"]), [*shown, best]
        agree = all(map(in_agreement, grouped(rows, "tolerance", "repeat").values()))
        size = f"{rows[0]['rows']} by {rows[0]['columns']}"
        lines.append([game, size, value, f"{len(proofs)} of {len(rows)}", agree])
    out.table(["Game", "Size", ">Value", ">Certified", "Agree"], lines)
    out.line()
    for row in shown:
        show_caveats(out, [row["caveats"]], f"{row['game']}: ")
    several = len(grouped(ranking.rows, "tolerance")) > 1
    for (game, tolerance, *_), rows in grouped(ranking.rows, "game", "tolerance", "backend", "verdict").items():
        _show_trouble(out, rows[0], f"{game} at {tolerance:g}: " if several else f"{game}: ")
    out.line()
    summary = sorted(ranking.summary(), key=lambda row: (-row["tolerance"], row["shifted_geometric_mean_seconds"]))
    out.table(
        ["Backend", ">Tolerance", ">Certified", ">Mean time (ms)", ">At fault"],
        (
            [
                row["backend"],
                row["tolerance"],
                f"{row['share_certified']:.1%}",
                f"{1e3 * row['shifted_geometric_mean_seconds']:.1f}",
                row["at_fault"],
            ]
            for row in summary
        ),
    )
    out.line()
    out.line(
        f"Times are geometric means shifted by {1e3 * SHIFT_SECONDS:g} ms. "
        f"A run with no proof is charged {ranking.time_limit:g} s."
    )


def _answer_row(run: Run) -> list[object]:
    proof = run.certificate
    if proof is None or not proves_bounds(proof):
        return [run.backend, run.verdict, None, None, None, proof and f"{proof.violation:.1e}"]
    value = run.equilibrium and to_tolerance(run.equilibrium.value, proof)
    bounds = bounds_text(proof.lower, proof.upper, proof)
    return [run.backend, run.verdict, value, *bounds, f"{proof.violation:.1e}"]


def _conclusion(report: Comparison) -> str:
    proofs = [run for run in report.runs if run.conclusive]
    count = f"{len(proofs)} of {len(report.runs)} backends"
    if report.agree:
        return f"Agreement: {count} prove " + (
            "the same value." if proofs[0].equilibrium else f"that {proofs[0].reason}."
        )
    if report.at_fault:
        return f"No agreement: {', '.join(report.at_fault)} made a false claim."
    return (
        f"No agreement: {count} gave a proof, and it takes two."
        if len(proofs) < 2
        else "No agreement: the proofs differ."
    )


def _show_trouble(out: Output, row: Row, place: str) -> None:
    if row["at_fault"]:
        out.line(f"{place}{row['backend']} is at fault: it {false_claim(row, feasible=True)}.")
    elif row["verdict"] not in PROVEN:
        out.line(f"{place}{row['backend']} {row['reason']}.")

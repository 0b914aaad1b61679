"""`ccg compare`."""

from __future__ import annotations

from collections.abc import Iterator

import click

from ccg_core.certificate.record import proves_bounds
from ccg_core.cli import options
from ccg_core.cli.equilibrium_view import bounds_text, show_caveats, to_tolerance
from ccg_core.cli.output import Output, exit_code, note, reporting
from ccg_core.dispatch import comparing
from ccg_core.dispatch.isolation import calls
from ccg_core.dispatch.settings import Settings
from ccg_core.errors import InvalidGameError
from ccg_core.results.comparison import Comparison
from ccg_core.results.comparison_summary import SHIFT_SECONDS, summarise
from ccg_core.results.run import Run

_DEFAULT_TIME_LIMIT = 300.0


@click.command()
@click.argument("games", nargs=-1, required=True, metavar="GAME...")
@reporting
@click.option(
    "--backend",
    "--backends",
    "backends",
    multiple=True,
    metavar="NAME",
    help="A backend, or NAME:option=value,... Repeat it or list several with commas. [default: all]",
)
@options.confidence
@options.solving(explains=False, presolve=False, time_limit=_DEFAULT_TIME_LIMIT)
@click.option("--isolate/--no-isolate", default=True, show_default=True, help="Run each backend in a child process.")
@options.as_json
@options.as_csv
@options.reading
def compare(
    out: Output,
    *,
    games: tuple[str, ...],
    load: options.Loader,
    settings: Settings,
    backends: tuple[str, ...],
    confidence: float | None,
    isolate: bool,
    as_json: bool,
    as_csv: bool,
) -> int:
    """Run several backends and judge their certificates."""
    options.one_format(as_json, as_csv)
    chosen = comparing.chosen_backends(options.split_specs(backends) or None)
    done: list[tuple[str, Comparison]] = []
    invalid: dict[str, str] = {}

    def reports() -> Iterator[None]:
        with calls(isolate=isolate) as call:
            for path in games:
                try:
                    game = options.at_confidence(load(path), confidence)
                except InvalidGameError as error:
                    if len(games) == 1:
                        raise
                    invalid[path] = str(error)
                else:
                    done.append((path, comparing.compare(game, chosen, settings, call)))
                    for record in done[-1][1].records() if as_csv else ():
                        out.csv_row({"game": path, **record})
                yield

    for _ in out.track(reports(), len(games), "Comparing"):
        pass
    comparisons = [report for _, report in done]
    if as_json and len(games) == len(done) == 1:
        out.json(comparisons[0].to_dict())
    elif as_json:
        out.json(
            {
                "agree": len(done) == len(games) and all(report.agree for report in comparisons),
                "runs": [{"game": path, **run.to_dict()} for path, report in done for run in report.runs],
                "games": [
                    {"game": path, **{k: v for k, v in report.to_dict().items() if k != "runs"}}
                    for path, report in done
                ],
                "invalid": invalid,
                "summary": summarise(comparisons),
            }
        )
    elif not as_csv and done:
        (_show_one if len(games) == 1 else _show_many)(out, done)
    for backend, hint in (comparisons[0].unavailable if done and not as_json else {}).items():
        (note if as_csv else out.line)(f"Not available: {backend}. To add it: {hint}")
    for message in invalid.values():
        note(f"Error: {message}")
    return exit_code([*map(_status, comparisons), *("invalid" for _ in invalid)])


def _status(report: Comparison) -> str:
    if not report.agree:
        return "not-certified"
    return "solved" if any(run.equilibrium for run in report.runs) else "infeasible"


def _show_one(out: Output, done: list[tuple[str, Comparison]]) -> None:
    report = done[0][1]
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
    _show_troubles(out, report, "")


def _show_many(out: Output, done: list[tuple[str, Comparison]]) -> None:
    def value(report: Comparison) -> object:
        return next((run.equilibrium.value for run in report.runs if run.equilibrium), _status(report))

    out.table(
        ["Game", ">Value", ">Certified", "Agree"],
        ([path, value(r), f"{sum(run.conclusive for run in r.runs)} of {len(r.runs)}", r.agree] for path, r in done),
    )
    out.line()
    out.table(
        ["Backend", ">Certified", ">Mean time (ms)", ">At fault"],
        (
            [
                row["backend"],
                f"{row['share_certified']:.1%}",
                f"{1e3 * row['shifted_geometric_mean_seconds']:.1f}",
                row["at_fault"],
            ]
            for row in summarise([report for _, report in done])
        ),
    )
    out.line()
    out.line(
        f"Times are geometric means shifted by {1e3 * SHIFT_SECONDS:g} ms; a failed run costs its game's longest time."
    )
    for path, report in done:
        _show_troubles(out, report, f"{path}: ")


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


def _show_troubles(out: Output, report: Comparison, place: str) -> None:
    for run in report.runs:
        if run.backend in report.at_fault:
            out.line(f"{place}{run.backend} is at fault: it {report.at_fault[run.backend]}.")
        elif not run.conclusive:
            out.line(f"{place}{run.backend} {run.reason}.")
        show_caveats(out, run.certificate.caveats if run.certificate else (), f"{place}{run.backend}: ")

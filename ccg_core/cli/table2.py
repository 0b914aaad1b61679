"""`ccg table2`."""

from __future__ import annotations

from statistics import fmean

import click

from ccg_core.cli import options
from ccg_core.cli.ending import exit_code, reporting
from ccg_core.cli.output import Output, note
from ccg_core.dispatch.settings import Settings
from ccg_core.results.display.figures import gap_text
from ccg_core.results.ranking import Row, grouped
from ccg_core.studies.generation import KINDS
from ccg_core.studies.paper_table import INSTANCES, PUBLISHED, table_rows


@click.command()
@reporting
@click.option("--backend", default="clarabel", show_default=True, metavar="NAME", help="A conic backend.")
@click.option("--kind", type=click.Choice(KINDS), default="paper", show_default=True, help="As in `ccg generate`.")
@click.option("--instances", type=click.IntRange(1), default=INSTANCES, show_default=True, help="Games of each size.")
@click.option("--sizes", type=click.IntRange(1, 3), default=3, show_default=True, help="Run the first N sizes.")
@options.solving(presolve=False, explains=False)
@options.as_json
@options.as_csv
def table2(
    out: Output, *, backend: str, kind: str, instances: int, sizes: int, settings: Settings, as_json: bool, as_csv: bool
) -> int:
    """Reproduce the paper's Table 2: solve and time (P) and (D) apart, and compare their values."""
    options.one_format(as_json, as_csv)
    rows = []
    stream = table_rows(kind, list(PUBLISHED)[:sizes], range(instances), backend, settings)
    for row in out.track(stream, sizes * instances, "Solving"):
        rows.append(row)
        if as_csv:
            out.csv_row(row)
    if as_json:
        out.json({"games": rows})
    elif not as_csv:
        headings = [">m", ">n", ">p", ">q", ">Proven", ">(P) s", ">(D) s", ">Paper (P)", ">Paper (D)", ">(P) - (D)"]
        out.table(
            headings, ([*size, *_figures(games, *PUBLISHED[size])] for size, games in grouped(rows, *"mnpq").items())
        )
        out.line()
        out.line("Times are means. The last column is the largest difference between the two programs' values.")
    for row in rows:
        if row["reason"]:
            note(f"{row['m']} by {row['n']}, seed {row['seed']}: {row['reason']}")
    return exit_code("not-certified" if row["difference"] is None else "solved" for row in rows)


def _figures(games: list[Row], *published: float) -> list[object]:
    differences = [game["difference"] for game in games if game["difference"] is not None]
    means = (f"{fmean(game[key] for game in games):.2f}" for key in ("primal_seconds", "dual_seconds"))
    return [
        f"{len(differences)} of {len(games)}",
        *means,
        *published,
        gap_text(max(differences)) if differences else None,
    ]

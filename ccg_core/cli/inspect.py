"""`ccg inspect`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click
import numpy as np
from scipy import sparse

from ccg_core.cli import options
from ccg_core.cli.output import Output, reporting
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint, Constraint, display_name, expected_coefficients
from ccg_core.model.game import PLAYERS, Game
from ccg_core.model.spread import FactorModel
from ccg_core.plugins.specs import distribution_label
from ccg_core.reading.labels import Labels
from ccg_core.reading.rules import recording

_MOST_SHOWN = 8
_SENSES = {"<=": "at most", ">=": "at least", "==": "exactly"}


@click.command()
@click.argument("game")
@reporting
@options.as_json
@options.reading
def inspect(out: Output, *, game: str, load: options.Loader, as_json: bool) -> int:
    """Show how a game was read, without solving it."""
    with recording() as remarks:
        loaded = load(game)
    sides: dict[str, Any] = {player: _side(loaded, player) for player in PLAYERS}
    if as_json:
        out.json({"name": loaded.name, "shape": loaded.shape, **sides, "remarks": [asdict(r) for r in remarks]})
        return 0

    rows, columns = loaded.shape
    extent = f"with payoffs from {loaded.payoff.min():g} to {loaded.payoff.max():g}"
    out.line(f"{loaded.name or game}: {rows} by {columns}, {extent}")
    out.line()
    _show_payoff(out, loaded)
    for player, aim in zip(PLAYERS, ("maximises", "minimises"), strict=True):
        side, labels = sides[player], loaded.actions(player)
        out.line()
        out.line(
            f"{side['name']} ({player} player, {aim})" if side["name"] else f"{player.capitalize()} player ({aim})"
        )
        out.line(f"  Actions: {_listed(labels)}" if side["actions"] else f"  Actions: {len(labels)}, without labels")
        for entry in side["constraints"]:
            out.line(f"  {entry['name']}: {entry['statement']}")
            for detail in entry["details"]:
                out.line(f"    {detail}")
    out.line()
    out.line("How it was read" if remarks else "Everything was read as it stands.")
    for remark in remarks:
        out.line(f"  {'Warning, ' * remark.doubtful}{remark.rule}: {remark.text.removeprefix(f'{game}: ')}")
    return 0


def _show_payoff(out: Output, game: Game) -> None:
    shown = game.payoff[:_MOST_SHOWN, :_MOST_SHOWN]
    headings = [f">{label}" for label in game.actions("column")[:_MOST_SHOWN]]
    out.table(
        ["Payoff", *headings], ([label, *row] for label, row in zip(game.actions("row"), shown.tolist(), strict=False))
    )
    if shown.size < game.payoff.size:
        out.line(f"These are the first {shown.shape[0]} rows and {shown.shape[1]} columns.")


def _side(game: Game, player: str) -> dict[str, Any]:
    constraints = [_constraint(c, k, game.actions(player)) for k, c in enumerate(game.constraints(player))]
    return {
        "name": getattr(game, f"{player}_name"),
        "actions": getattr(game, f"{player}_actions"),
        "constraints": constraints,
    }


def _constraint(constraint: Constraint, index: int, actions: Labels) -> dict[str, Any]:
    limit = f"{_SENSES[constraint.sense]} {constraint.bound:.10g}"
    entry = {"name": display_name(constraint, index), "sense": constraint.sense, "bound": constraint.bound}
    values = _by_action(actions, expected_coefficients(constraint))
    if not isinstance(constraint, ChanceConstraint):
        return entry | {"statement": f"the mix's total is {limit}.", "details": [f"Coefficients: {values}"]}
    law, k, spread = distribution_label(constraint.distribution), constraint.safety_factor, constraint._spread
    unit = "standard deviations" if spread.key == "covariance" else "units of scale"
    details = [
        f"Law: {law}, with the safety factor {k:.6g}. The mean must be that many {unit} inside the bound.",
        f"Means: {values}",
        f"{unit.capitalize()}: {_by_action(actions, spread.root.norms)}",
        f"Given as: {_form(constraint)}",
    ]
    statement = f"the mix's random total is {limit}, with probability {constraint.confidence:.15g} or more."
    figures = {"confidence": constraint.confidence, "distribution": law, "safety_factor": k}
    return entry | figures | {"statement": statement, "details": details}


def _form(constraint: ChanceConstraint) -> str:
    spread, given = constraint._spread, constraint._spread.given
    matrix = {"scale": "scale matrix"}.get(spread.key, spread.key)
    if spread.deviations is not None:
        form = "deviations, uncorrelated" if spread.correlation is None else "deviations and a correlation matrix"
    elif isinstance(given, FactorModel):
        form = f"a factor model of the {matrix}, with {given.loadings.shape[1]} factors"
    else:
        form = f"a {'sparse' if sparse.issparse(given) else 'diagonal' if given.ndim == 1 else 'dense'} {matrix}"
    if spread.variance.read_as_singular:
        form += f", read as singular with rank {spread.root.rank} of {np.count_nonzero(spread.root.norms)}"
    return form if constraint.samples is None else f"{form}, with {len(constraint.samples):,} samples"


def _by_action(actions: Labels, values: Array) -> str:
    return _listed([f"{action} = {value:.6g}" for action, value in zip(actions, values.tolist(), strict=True)])


def _listed(items: Labels | list[str]) -> str:
    if len(items) <= _MOST_SHOWN + 1:
        return ", ".join(items)
    return f"{', '.join(items[: _MOST_SHOWN - 1])}, ..., {items[-1]} ({len(items):,} in all)"

"""Solves one game along a range of confidences or bounds."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial

from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings
from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import distribution_label
from ccg_core.model.constraints import display_name
from ccg_core.model.game import Game, require_game
from ccg_core.model.players import PLAYERS, role_of
from ccg_core.model.safety import Law
from ccg_core.reading.values import as_array
from ccg_core.results.outcome import SweepPoint
from ccg_core.results.sweep import Sweep
from ccg_core.studies.batches import DEFAULT_WINDOW, stream_outcomes


def sweep(
    game: Game,
    *,
    confidence: Iterable[float] | None = None,
    bound: Iterable[float] | None = None,
    player: str | None = None,
    constraint: str | None = None,
    distributions: Iterable[Law] | None = None,
    backend: str | Backend = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """Solve a game at each of several confidences or bounds, and under each of several laws.

    Give exactly one of `confidence` and `bound`. The change applies to every constraint, to those of one `player`, or
    to the `constraint` of that name. No matrix is factorised again. A point that is infeasible or not certified raises
    no error, and is a row of the result like any other.

    Parameters
    ----------
    game : Game
    confidence : iterable of float, optional
        The confidences to try. Constraints that have no confidence stay as they are.
    bound : iterable of float, optional
        The bounds to try. If the game has several constraints, `player` or `constraint` must say which to change.
    player : str, optional
        The player whose constraints change: "row", "column" or their name.
    constraint : str, optional
        The name of the constraint that changes. One without a name is called by its position, as in "constraint 1".
        If both players have a constraint of this name, give `player` too.
    distributions : iterable of str, dict or Distribution, optional
        The sweep is repeated with each of these laws in the chosen constraints. By default they keep their own.
    backend, tolerance, max_iterations, time_limit
        As in `solve`. The time limit holds for each point.
    executor : concurrent.futures.Executor, optional
        Where to solve the points, as in `solve_many`.

    Returns
    -------
    Sweep
        Its `points` hold an outcome for each level under the first law, then for each under the second, and so on.

    Raises
    ------
    InvalidGameError
        If an argument is not valid, or a chosen constraint does not allow a level or a law. That is checked for all
        points before any is solved.
    BackendUnavailableError
        If the backend is unknown or not installed.

    Examples
    --------
    The value follows the cap on the first action until the cap stops binding at 0.5.

    >>> cap = LinearConstraint(coefficients=[1, 0], sense="<=", bound=1)
    >>> result = sweep(Game([[1, 0], [0, 1]], [cap]), bound=[0.2, 0.4, 0.6])
    >>> [(point.level, round(point.value, 4)) for point in result.points]
    [(0.2, 0.2), (0.4, 0.4), (0.6, 0.5)]
    """
    plan = SweepPlan(game, confidence, bound, player, constraint, distributions)
    return plan.result(plan.run(backend, Settings(tolerance, max_iterations, time_limit), executor))


class SweepPlan:
    """The games of a sweep. All are built first, so that bad input is refused before any work is done."""

    def __init__(
        self,
        game: Game,
        confidence: Iterable[float] | None,
        bound: Iterable[float] | None,
        player: str | None,
        constraint: str | None,
        distributions: Iterable[Law] | None,
    ) -> None:
        if (confidence is None) == (bound is None):
            raise InvalidGameError("give either confidence or bound to sweep over")
        parameter, values = ("confidence", confidence) if bound is None else ("bound", bound)
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        levels = as_array(listed, parameter, 1).tolist()
        require_game(game)
        player = None if player is None else role_of(player, game._names)
        targets = _targets(game, parameter, player, constraint)
        chance = [(p, i) for p, i in targets if game.constraints(p)[i]._confidence]

        self._points: list[tuple[Game, float, str | None]] = []
        for law in _laws(distributions):
            if law is not None and not chance:
                raise InvalidGameError("the swept constraint has no law, so it has no distribution to change")
            for level in levels:
                if parameter == "confidence":
                    changed = game._changed(targets, confidence=level, distribution=law)
                else:
                    changed = game._changed(chance, distribution=law)._changed(targets, bound=level)
                self._points.append((changed, level, None if law is None else distribution_label(law)))

        if len(targets) == 1:
            subject = repr(display_name(game.constraints(targets[0][0])[targets[0][1]], targets[0][1]))
        else:
            subject = (
                repr(constraint)
                if constraint
                else f"the {player} player's constraints"
                if player
                else "all constraints"
            )
        self._empty = Sweep(parameter, subject, (), game.actions("row"), game.actions("column"), *game._names)

    def __len__(self) -> int:
        return len(self._points)

    def run(
        self, backend: str | Backend, settings: Settings, executor: Executor | None, window: int = DEFAULT_WINDOW
    ) -> Generator[SweepPoint, None, None]:
        sources = (partial(require_game, game) for game, _, _ in self._points)
        with closing(stream_outcomes(sources, backend, settings, executor, window)) as outcomes:
            for (_, level, law), outcome in zip(self._points, outcomes, strict=True):
                yield SweepPoint(outcome.equilibrium, outcome.error, level=level, distribution=law)

    def result(self, points: Iterable[SweepPoint]) -> Sweep:
        return replace(self._empty, points=tuple(points))


def _laws(specs: Iterable[Law] | None) -> list[Distribution | None]:
    listed = [specs] if isinstance(specs, str | Mapping | Distribution) else list(specs or ())
    return [current_registry().distribution(spec) for spec in listed] or [None]


def _targets(game: Game, parameter: str, player: str | None, name: str | None) -> list[tuple[str, int]]:
    players = PLAYERS if player is None else (player,)
    names = {(p, i): display_name(c, i) for p in players for i, c in enumerate(game.constraints(p))}
    if name is not None and name not in names.values():
        for (p, i), whole in names.items():
            if name in (game.constraints(p)[i]._row_names(game.actions(p)) or ()):
                raise InvalidGameError(f"{name!r} is a part of {whole!r}, and only a whole constraint can be swept")
        raise InvalidGameError(unknown("constraint", name, set(names.values())))
    targets = [
        (p, i)
        for (p, i), own in names.items()
        if name in (None, own) and (parameter == "bound" or game.constraints(p)[i]._confidence)
    ]
    if not targets:
        raise InvalidGameError(f"no constraint chosen has a {parameter} to sweep")
    if len({p for p, _ in targets}) > 1 and name is not None:
        raise InvalidGameError(f"both players have a constraint {brief(name)}; choose with `player` (--player)")
    if parameter == "bound" and len(targets) > 1 and name is None and player is None:
        raise InvalidGameError(
            f"choose whose bound to sweep with `constraint` (--constraint): {brief(list(names.values()))}"
        )
    return targets

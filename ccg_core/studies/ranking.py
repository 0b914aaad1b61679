"""Compares backends over many games, tolerances and repeats."""

from __future__ import annotations

import hashlib
import os
import pickle
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ccg_core.dispatch.call import Call, call_backend
from ccg_core.dispatch.child import pickled
from ccg_core.dispatch.comparing import chosen_backends, compare
from ccg_core.dispatch.isolation import Isolation, calls
from ccg_core.dispatch.selection import version_of
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, Settings, checked_count
from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.formats.disk import PathLike, as_path
from ccg_core.formats.documents.writing import digest_of
from ccg_core.formats.game_files import games_in, load_game
from ccg_core.formats.run_log import RunLog
from ccg_core.interfaces.backend import Backend
from ccg_core.model.game import Game, require_game
from ccg_core.reductions.to_saddle import require_convex
from ccg_core.results.comparison import Comparison
from ccg_core.results.display.text import told_apart
from ccg_core.results.ranking import Ranking, Row
from ccg_core.studies.executors import LocalProcesses
from ccg_core.studies.streaming import in_order

Games: TypeAlias = Game | PathLike | Iterable[Game | PathLike] | Mapping[str, Game | PathLike]

DEFAULT_TIME_LIMIT = 300.0


def compare_backends(
    games: Games,
    backends: Iterable[str | Backend] | None = None,
    tolerance: float | Iterable[float] = DEFAULT_TOLERANCE,
    *,
    repeat: int = 1,
    jobs: int = 1,
    output: PathLike | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    presolve: bool = False,
    isolate: bool = True,
) -> Ranking:
    """Run backends on many games, and rank them by their proofs and times.

    Parameters
    ----------
    games : path, iterable or dict
        A folder, or games, files and folders, or a dict from a name to a game.
    backends : iterable of str or Backend, optional
        By default, all that are installed.
    tolerance : float or iterable of float
        Every game is solved at each.
    repeat : int
        How often each run is made. A game's time is the median.
    jobs : int
        The number of games that are solved at once, in processes with one BLAS thread each.
    output : path, optional
        A CSV file that gets each run as it ends. Runs that it already holds are not made again.
    max_iterations, time_limit, presolve, isolate
        As in `cross_check`. A run with no proof is charged the time limit, or 300 seconds if there is none.

    Returns
    -------
    Ranking
        A game that cannot be read is listed in its `invalid`, and does not end the comparison.

    Raises
    ------
    InvalidGameError
        If an argument or a backend's option is not valid, or `output` holds something else.
    BackendUnavailableError
        If a backend's name is unknown.

    Examples
    --------
    >>> games = [generate_game("binding", 8, 8, 2, 2, seed=seed) for seed in range(3)]
    >>> ranking = compare_backends(games, ["saddle", "clarabel"], [1e-4, 1e-8], isolate=False)
    >>> ranking.agree, len(ranking.rows)
    (True, 12)
    """
    settings = Settings(DEFAULT_TOLERANCE, max_iterations, time_limit, presolve)
    tolerances: Any = tolerance if np.iterable(tolerance) and not isinstance(tolerance, str) else [tolerance]
    plan = RankingPlan(games, load_game, backends, settings, tolerances, repeat, output)
    with closing(plan.run(jobs, isolate=isolate)) as rounds:
        return plan.result(replace(each, comparison=None) for each in rounds)  # its runs hold every multiplier


@dataclass(frozen=True, eq=False)
class Round:
    """All the backends on one game, at one tolerance, once. `comparison` lacks the runs that were taken from a file."""

    game: str
    rows: Sequence[Row] = ()
    comparison: Comparison | None = None
    error: str | None = None
    new_rows: Sequence[Row] = ()
    unavailable: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Task:
    """`keys` names each backend's run in the CSV file, and `old_rows` holds those that are there already."""

    name: str
    game: Game
    settings: Settings
    repeat: int
    keys: Mapping[str, str]
    old_rows: Mapping[str, Row]

    def run(self, backends: Mapping[str, Backend], call: Call) -> Round:
        game, settings = self.game, self.settings
        needed = {label: backend for label, backend in backends.items() if label not in self.old_rows}
        feasible = any(row["verdict"] == "solved" for row in self.old_rows.values())
        comparison = compare(game, needed, settings, call, feasible=feasible)
        facts = {
            **dict(zip(("rows", "columns"), game.shape, strict=True)),
            "row_constraints": len(game.row_constraints),
            "column_constraints": len(game.column_constraints),
            "tolerance": settings.tolerance,
            "repeat": self.repeat,
            "time_limit": settings.time_limit,
        }
        new = [{"game": self.name, **row, **facts, "key": self.keys[row["backend"]]} for row in comparison.records()]
        rows = {**self.old_rows, **{row["backend"]: row for row in new}}
        ordered = [rows[label] for label in backends if label in rows]
        return Round(self.name, ordered, comparison, new_rows=new, unavailable=comparison.unavailable)


class RankingPlan:
    """The checked arguments of a comparison. The command line takes its rounds one by one."""

    def __init__(
        self,
        games: Games,
        load: Callable[[Any], Game],
        backends: Iterable[str | Backend] | None,
        settings: Settings,
        tolerances: Iterable[Any],
        repeat: int,
        output: PathLike | None,
    ) -> None:
        self._output = None if output is None else as_path(output)
        self._load, self._games = load, _named(games, self._output)
        self._backends = chosen_backends(backends)
        self._settings = list(dict.fromkeys(replace(settings, tolerance=each) for each in tolerances))
        self._repeat = checked_count(repeat, "repeat")
        if not (self._games and self._settings and self._backends):
            raise InvalidGameError("a comparison needs at least one game, one tolerance and one backend")

    def __len__(self) -> int:
        return len(self._games) * len(self._settings) * self._repeat

    def run(self, jobs: int, *, isolate: bool) -> Generator[Round, None, None]:
        jobs, log = checked_count(jobs, "jobs"), RunLog(self._output)
        with calls(isolate=isolate) as call, LocalProcesses(jobs) if jobs > 1 else nullcontext() as pool:
            run = partial(_run_on_worker, pickled(self._backends), isolate) if pool else partial(self._run_here, call)
            tasks = (partial(run, task) for task in self._tasks(log.finished))
            with closing(in_order(tasks, pool, 4 * jobs)) as rounds:
                for each in rounds:
                    log.append(each.new_rows)
                    yield each

    def result(self, rounds: Iterable[Round]) -> Ranking:
        done = list(rounds)
        invalid = {each.game: each.error for each in done if each.error}
        rows = tuple(row for each in done for row in each.rows)
        active = {row["backend"] for row in rows}
        unavailable = {label: hint for each in done for label, hint in each.unavailable.items() if label not in active}
        return Ranking(rows, self._settings[0].time_limit or DEFAULT_TIME_LIMIT, invalid, unavailable)

    def _run_here(self, call: Call, task: _Task | Round) -> Round:
        return task if isinstance(task, Round) else task.run(self._backends, call)

    def _tasks(self, finished: Mapping[str, Row]) -> Iterator[_Task | Round]:
        versions = {label: version_of(backend) for label, backend in self._backends.items()}
        copies: Counter[str] = Counter()
        for name, source in self._games.items():
            rounds = product(self._settings, range(1, self._repeat + 1))
            try:
                game = self._load(source) if isinstance(source, str | os.PathLike) else source
                with located(name):
                    require_convex(require_game(game))
            except InvalidGameError as error:
                yield from [Round(name, error=str(error)) for _ in rounds]
                continue
            copies[digest := digest_of(game) if self._output else name] += 1
            for settings, repeat in rounds:
                terms = digest, copies[digest], settings.tolerance, settings.max_iterations, settings.time_limit
                keys = {label: _key(*terms, settings.presolve, repeat, label, versions[label]) for label in versions}
                old = {
                    label: {**finished[key], "game": name, "backend": label}
                    for label, key in keys.items()
                    if key in finished
                }
                yield _Task(name, game, settings, repeat, keys, old)


def _key(*terms: object) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "k" + hashlib.sha256(repr(terms).encode()).hexdigest()[:16]


def _named(games: Games, output: Path | None) -> dict[str, Any]:
    """Each game or path under a name of its own, with folders opened."""
    if isinstance(games, Mapping):
        return {str(name): game for name, game in games.items()}
    if not isinstance(games, Game | str | os.PathLike | Iterable):
        raise InvalidGameError(f"games must be a folder, or a list of games and files, not {brief(games)}")
    named: list[tuple[str, Any]] = []
    for item in [games] if isinstance(games, Game | str | os.PathLike) else games:
        folder = isinstance(item, str | os.PathLike) and Path(item).is_dir()
        for source in games_in(as_path(item)) if folder else [item]:
            path = isinstance(source, str | os.PathLike)
            if output and path and os.path.realpath(str(source)) == os.path.realpath(output):
                raise InvalidGameError(f"{output}: it is one of the games; choose another name for the output")
            name = str(source) if path else getattr(source, "name", None) or f"game {len(named) + 1}"
            named.append((name, source))
    return told_apart(named)


def _run_on_worker(backends: bytes, isolated: bool, task: _Task | Round, *, isolate: bool = False) -> Round:
    """With `isolate`, a worker was lost, and this is the parent."""
    if isinstance(task, Round):
        return task
    if isolate:
        with Isolation() as call:
            return task.run(pickle.loads(backends), call)
    chosen, children = _worker_state(backends)
    return task.run(chosen, children if isolated else call_backend)


@cache
def _worker_state(backends: bytes) -> tuple[Mapping[str, Backend], Isolation]:
    """A worker keeps its backends' processes from game to game. They end when it does."""
    return pickle.loads(backends), Isolation()

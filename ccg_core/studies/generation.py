"""Seeded random games: those of the paper's section 5, and a suite for ranking solvers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import numpy as np

from ccg_core.dispatch.settings import checked_count
from ccg_core.errors import InvalidGameError, unknown
from ccg_core.linalg.arrays import Array
from ccg_core.model.constraints import ChanceConstraint
from ccg_core.model.game import Game
from ccg_core.studies import families

KINDS = ("paper", "binding")
SUITE_SIZE, SUITE_ACTIONS = 52, 100
_BINDING_SLACK = 0.05  # in standard deviations, at the uniform mix


def generate_game(
    kind: str, rows: int, columns: int, row_constraints: int, column_constraints: int, *, seed: int = 0
) -> Game:
    """Return a seeded random game with normal chance constraints, as in section 5 of Singh and Lisser's paper.

    The payoffs are whole numbers from 1 to 10. The row player's constraints have the sense ">=", and the column
    player's "<=". Each has a dense covariance, and a confidence between 0.5 and 1.

    Parameters
    ----------
    kind : {"paper", "binding"}
        A "paper" game follows the paper's recipe, in which no constraint binds at the sizes of its Table 2. A "binding"
        game has the same data, with each bound moved until the uniform mix only just meets it.
    rows, columns : int
        The numbers of the two players' actions, which the paper calls m and n.
    row_constraints, column_constraints : int
        The numbers of their constraints, which the paper calls p and q. They may be 0.
    seed : int
        The same seed gives the same game. It may not be negative.

    Returns
    -------
    Game
        Its name records the arguments.

    Raises
    ------
    InvalidGameError
        If the kind is unknown, or another argument is not a whole number in its range.

    Examples
    --------
    >>> game = generate_game("binding", 6, 4, 2, 1, seed=7)
    >>> game.shape, [constraint.name for constraint in game.row_constraints + game.column_constraints]
    ((6, 4), ['B1', 'B2', 'D1'])
    """
    if kind not in KINDS:
        raise InvalidGameError(unknown("kind of game", kind, KINDS))
    m, n = checked_count(rows, "rows"), checked_count(columns, "columns")
    p = checked_count(row_constraints, "row_constraints", 0)
    q = checked_count(column_constraints, "column_constraints", 0)
    rng = np.random.default_rng(checked_count(seed, "seed", 0))

    def draw(name: str, size: int, means: tuple[int, int], sense: str, bounds: tuple[int, int]) -> ChanceConstraint:
        mean, covariance = rng.integers(*means, size, endpoint=True), _covariance(size, rng)
        constraint = ChanceConstraint(
            name=name,
            mean=mean,
            covariance=covariance,
            sense=sense,
            bound=int(rng.integers(*bounds, endpoint=True)),
            confidence=(1 + rng.random()) / 2,
        )
        if kind == "paper":
            return constraint
        room = (constraint.safety_factor + _BINDING_SLACK) * np.sqrt(covariance.mean())
        return constraint.replace(bound=mean.mean() + (room if sense == "<=" else -room))

    return Game(
        rng.integers(1, 10, (m, n), endpoint=True),
        [draw(f"B{k + 1}", m, (10 * m, 12 * m), ">=", (1, m)) for k in range(p)],
        [draw(f"D{k + 1}", n, (1, n), "<=", (6 * n, 7 * n)) for k in range(q)],
        name=f"{kind} ({m}, {n}, {p}, {q}), seed {seed}",
    )


def generate_suite(count: int = SUITE_SIZE, *, largest: int = SUITE_ACTIONS, seed: int = 0) -> Iterator[Game]:
    """Yield seeded games of 26 families in turn, for ranking solvers.

    The families are the paper's two recipes, 21 with the structure of real problems, and three with an empty set.

    Parameters
    ----------
    count : int
        The number of games. The default gives two of each family.
    largest : int
        The most actions that a player has, from 45 up. No game has more than 300.
    seed : int
        The same seed gives the same games.

    Returns
    -------
    iterator of Game
        Each is named after its family and its own seed.

    Raises
    ------
    InvalidGameError
        If an argument is not a whole number in its range.

    Examples
    --------
    >>> [game.name for game in generate_suite(3)]
    ['paper-0', 'binding-1', 'factor-model-2']
    """
    count, largest = checked_count(count, "count"), checked_count(largest, "largest", 45)
    first = 1_000_000 * checked_count(seed, "seed", 0)
    every: dict[str, Callable[[int, int], Game]] = {kind: partial(_paper_family, kind) for kind in KINDS}
    every |= {family.__name__.replace("_", "-"): family for family in families.FAMILIES + families.EMPTY}
    turns = zip(range(first, first + count), cycle(every))
    return (every[name](own_seed, largest).replace(name=f"{name}-{own_seed}") for own_seed, name in turns)


def _paper_family(kind: str, seed: int, largest: int) -> Game:
    m, n = np.random.default_rng(seed).integers(20, min(largest, 150), 2, endpoint=True).tolist()
    return generate_game(kind, m, n, m // 5, n // 5, seed=seed)


def _covariance(size: int, rng: np.random.Generator) -> Array:
    """Q + Q' + 2 size I. At small sizes that can be indefinite, and then the diagonal is raised."""
    q = rng.integers(1, 5, (size, size), endpoint=True)
    matrix = (q + q.T + 2 * size * np.eye(size)).astype(float)
    # The random part's eigenvalues reach about -4 sqrt(size), which 2 size outgrows early.
    if size <= 30 and (least := np.linalg.eigvalsh(matrix)[0]) < 1:
        matrix += np.ceil(1 - least) * np.eye(size)
    return matrix

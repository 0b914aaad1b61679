"""The experiment of the paper's Table 2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ccg_core.dispatch.attempt import try_backend
from ccg_core.dispatch.selection import named_backend
from ccg_core.dispatch.settings import Settings
from ccg_core.dispatch.solver import Solver
from ccg_core.errors import InvalidGameError
from ccg_core.interfaces.backend import Backend, ConicBackend
from ccg_core.reductions.to_saddle import reduce_game
from ccg_core.studies.generation import generate_game

# The paper's mean seconds for (P) and (D), by (m, n, p, q).
PUBLISHED = {(50, 60, 20, 25): (5.14, 4.74), (100, 120, 40, 50): (50.26, 43.97), (150, 150, 60, 60): (120.29, 141.92)}
INSTANCES = 10


def table_rows(
    kind: str, sizes: Sequence[tuple[int, int, int, int]], seeds: range, backend: str | Backend, settings: Settings
) -> Iterator[dict[str, Any]]:
    """A row for each game. Each program's answer is certified alone, and gives the bound that is its objective."""
    if not isinstance(chosen := named_backend(backend), ConicBackend):
        raise InvalidGameError(f"{chosen.label} solves neither (P) nor (D); choose a conic backend, such as clarabel")
    for size in sizes:
        for seed in seeds:
            reduced = reduce_game(generate_game(kind, *size, seed=seed))
            primal, dual = (try_backend(reduced, Solver(chosen, settings, program=program))[0] for program in "PD")
            upper = primal.equilibrium.certificate.upper if primal.equilibrium else None
            lower = dual.equilibrium.certificate.lower if dual.equilibrium else None
            yield {
                **dict(zip("mnpq", size, strict=True)),
                "seed": seed,
                "primal_value": upper,
                "dual_value": lower,
                "difference": None if upper is None or lower is None else upper - lower,
                "primal_seconds": primal.seconds,
                "dual_seconds": dual.seconds,
                "reason": primal.reason or dual.reason,
            }

"""Games with structure, against Clarabel and HiGHS called directly.

python benchmarks/structured.py large [--backend NAME]
python benchmarks/structured.py families [--seeds N] [--backend NAME] [FAMILY...]
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import large_games
import numpy as np
from scipy.optimize import linprog

from ccg_backends.clarabel import Clarabel
from ccg_core import ChanceConstraint, Game, LinearConstraint, conic_form, solve
from ccg_core.plugins import Limits
from ccg_core.studies import families

LARGE = {"patrol": 100_000, "banded": 100_000, "portfolio": 20_000}


def timed(job, repeats=1):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - started)
    return result, min(times)


def measure_large(kind, backend):
    arrays = getattr(large_games, kind)(LARGE[kind])
    value, seconds = timed(lambda: solve(arrays.game(), backend, 1e-8).value if backend else arrays.value_by_hand())
    return value, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def report_large(backends):
    print("| Game | Route | Seconds | By hand / this | Peak MB |\n|---|---|---|---|---|")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        for kind, size in LARGE.items():
            found = {route: fresh.submit(measure_large, kind, route).result() for route in (None, *backends)}
            for route, (value, seconds, peak) in found.items():
                assert abs(value / found[None][0] - 1) < 2e-4
                ratio = found[None][1] / seconds
                print(
                    f"| {kind} {size:,} | {route or 'by hand'} | {seconds:.1f} | {ratio:.1f} | {peak:,.0f} |",
                    flush=True,
                )


def builder(game):
    """Builds the game again from its arrays, so that validating and factorising are timed too."""

    def keywords(c):
        if isinstance(c, LinearConstraint):
            return LinearConstraint, {"coefficients": c.coefficients}
        return ChanceConstraint, {"mean": c.mean, "covariance": c.covariance, "confidence": c.confidence}

    sides = [[(c, *keywords(c)) for c in side] for side in (game.row_constraints, game.column_constraints)]
    return lambda: Game(
        game.payoff, *([kind(sense=c.sense, bound=c.bound, **keys) for c, kind, keys in side] for side in sides)
    )


def peer_seconds(game):
    """The best of (P) and (D), which are built off the clock, by Clarabel or, with no cones, by HiGHS."""
    times = []
    for problem in (conic_form(game, program).problem for program in "PD"):
        times.append(timed(lambda p=problem: Clarabel().solve(p, Limits(tolerance=1e-8)), 2)[1])
        if not problem.second_order:
            rows, rhs, zero = problem.matrix.tocsr(), problem.rhs, problem.zero
            parts = problem.cost, rows[zero:], rhs[zero:], rows[:zero], rhs[:zero], (None, None)
            times.append(timed(lambda parts=parts: linprog(*parts), 2)[1])
    return min(times)


def report_families(chosen, seeds, backend):
    print("| Family | Games where the peer takes over 50 ms | Ours / peer, median | Worst |\n|---|---|---|---|")
    for family in (family for family in families.FAMILIES if family.__name__ in chosen or not chosen):
        ratios = []
        for game in map(family, range(seeds)):
            if (peer := peer_seconds(game)) > 0.05:
                ratios.append(timed(lambda build=builder(game): solve(build(), backend), 2)[1] / peer)  # noqa: B008
        figures = f"{np.median(ratios):.2f} | {max(ratios):.2f}" if ratios else " | "
        print(f"| {family.__name__} | {len(ratios)} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=["large", "families"])
    parser.add_argument("family", nargs="*")
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--backend")
    arguments = parser.parse_args()
    if arguments.suite == "large":
        report_large([arguments.backend] if arguments.backend else ["auto", "clarabel"])
    else:
        report_families(arguments.family, arguments.seeds, arguments.backend or "auto")


if __name__ == "__main__":
    main()

"""Games with joint constraints: `effort` counts the solves on large ones, and `brute` checks small ones on a grid."""

import argparse
import logging
import time
from collections import Counter

import numpy as np

from ccg_core import NotCertifiedError, solve

from joint_games import judge, large_game, small_game, split_equally
from measuring import hardware, print_table


class Solves(logging.Handler):
    """Keeps the count of solves that goes with each piece of news."""

    def __init__(self):
        super().__init__()
        self.counts = {}
        (log := logging.getLogger("ccg_core.progress")).addHandler(self)
        log.setLevel(logging.INFO)

    def emit(self, record):
        news, count = record.args
        self.counts[news] = int(count.replace(",", ""))


def effort(seeds, backend):
    solves = Solves()
    for members in (2, 3, 5, 10, 20):
        figures = []
        for seed in seeds:
            game, started = large_game(members, seed), time.perf_counter()
            found = solve(game, backend)
            seconds, counts = time.perf_counter() - started, dict(solves.counts)
            try:
                gain = found.value - solve(split_equally(game, "row"), backend, 1e-3).value
            except NotCertifiedError:
                gain = np.nan
            figures.append(
                [counts["strategies were found"], counts["the search has ended"], found.certificate.gap, seconds, gain]
            )
        (first, most, width, _, _), (_, usual, _, seconds, gain) = (
            np.max(figures, axis=0),
            np.nanmedian(figures, axis=0),
        )
        within = sum(row[1] <= 35 * members + 20 for row in figures)
        counts = int(first), round(usual), int(most), f"{within} of {len(figures)}"
        yield members, *counts, f"{width:.1e}", f"{seconds:.1f}", f"{gain:.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["effort", "brute"])
    parser.add_argument("--games", type=int, help="10 of each size for effort, and 300 for brute")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--backend", default="auto")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + (args.games or (10 if args.what == "effort" else 300)))
    print(hardware())
    if args.what == "effort":
        headings = ["K", "To strategies, most", "To the proof, median", "Most", "Within 35K + 20"]
        print_table([*headings, "Width", "Seconds", "Gain"], effort(seeds, args.backend))
    else:
        print(dict(Counter(judge(small_game(seed), args.backend) for seed in seeds)))


if __name__ == "__main__":
    main()

"""Solves many varied games on every backend and checks each answer independently.

python benchmarks/soak.py [--games 1000] [--first-seed 0] [BACKEND ...]
"""

import argparse
import sys
import time
from dataclasses import dataclass, field

from ccg_core import InfeasibleGameError, NotCertifiedError, solve

from soak_games import make_case

BACKENDS = ("auto", "saddle", "clarabel", "ecos", "scs", "ipopt")


@dataclass
class Tally:
    solved: int = 0
    infeasible: int = 0
    uncertified: dict = field(default_factory=dict)
    wrong: dict = field(default_factory=dict)
    seconds: float = 0.0


def soak(backend, cases):
    """`cases` maps a seed to its case."""
    tally = Tally()
    for seed, case in cases.items():
        started = time.perf_counter()
        try:
            answer = {"equilibrium": solve(case.game, backend)}
            tally.solved += 1
        except InfeasibleGameError as error:
            answer = {"empty": list(error.players)}
            tally.infeasible += 1
        except NotCertifiedError as error:
            tally.uncertified[seed] = error.attempts[-1].reason
            continue
        finally:
            tally.seconds += time.perf_counter() - started
        if fault := case.fault(**answer):
            tally.wrong[seed] = fault
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backends", nargs="*", default=BACKENDS)
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    cases = {seed: make_case(seed) for seed in range(args.first_seed, args.first_seed + args.games)}
    print("| Backend | Certified | Proven infeasible | Not certified | Wrong | Seconds |\n|---|---|---|---|---|---|")
    notes, passed = [], True
    for backend in args.backends:
        tally = soak(backend, cases)
        counts = tally.solved, tally.infeasible, len(tally.uncertified), len(tally.wrong), f"{tally.seconds:.1f}"
        print(f"| {backend} | {' | '.join(map(str, counts))} |", flush=True)
        notes += [f"{backend}, seed {seed}: {why}" for seed, why in (tally.wrong | tally.uncertified).items()]
        passed &= not tally.wrong and len(tally.uncertified) <= (0 if backend == "auto" else 0.02 * args.games)
    print("", *notes, sep="\n")
    return not passed


if __name__ == "__main__":
    sys.exit(main())

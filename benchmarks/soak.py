"""Solves many varied games on every backend and checks each answer independently.

python benchmarks/soak.py [--games 1000] [--first-seed 0] [--kind mixed|edge|families] [BACKEND ...]
"""

import argparse
import sys
import time
from dataclasses import dataclass, field

from ccg_core import GameError, InfeasibleGameError, NotCertifiedError, solve, verify
from ccg_core.studies import families

import oracle
from edge_games import BuiltCase, make_edge_case
from soak_games import make_case

BACKENDS = ("auto", "saddle", "clarabel", "ecos", "scs", "ipopt")
_NO_INTERIOR = (families.exact_caps, families.perfect_hedge)


def make_family_case(seed):
    choices = families.FAMILIES + families.EMPTY
    family = choices[seed % len(choices)]
    empty = ["row"] * (family in families.EMPTY)
    return BuiltCase(family(seed // len(choices)), 1e-6, family not in _NO_INTERIOR, empty)


KINDS = {"mixed": make_case, "edge": make_edge_case, "families": make_family_case}


@dataclass
class Tally:
    """`doubtful` holds the ordinary games that got a caveat or no proof."""

    solved: int = 0
    with_caveats: int = 0
    infeasible: int = 0
    uncertified: dict = field(default_factory=dict)
    doubtful: dict = field(default_factory=dict)
    wrong: dict = field(default_factory=dict)
    seconds: float = 0.0


def soak(backend, cases, time_limit=None):
    """`cases` maps a seed to its case."""
    tally = Tally()
    for seed, case in cases.items():
        started = time.perf_counter()
        try:
            found = solve(case.game, backend, case.tolerance, time_limit=time_limit)
        except (InfeasibleGameError, NotCertifiedError) as error:
            found = error
        tally.seconds += time.perf_counter() - started
        doubt = fault = None
        if isinstance(found, NotCertifiedError):
            doubt = tally.uncertified[seed] = found.attempts[-1].reason
        elif isinstance(found, InfeasibleGameError):
            tally.infeasible += 1
            fault = case.fault(empty=list(found.players))
        else:
            tally.solved += 1
            tally.with_caveats += bool(found.certificate.caveats)
            doubt = " ".join(found.certificate.caveats)
            fault = case.fault(found) or oracle.false_claim(case.game, found) or _refusal(case.game, found)
        tally.wrong |= {seed: fault} if fault else {}
        tally.doubtful |= {seed: doubt} if doubt and case.ordinary else {}
    return tally


def _refusal(game, found):
    try:
        verify(game, found)
    except GameError as error:
        return f"verify refused it: {error}"
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backends", nargs="*", default=BACKENDS)
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS, default="mixed")
    parser.add_argument("--time-limit", type=float)
    args = parser.parse_args()
    cases = {seed: KINDS[args.kind](seed) for seed in range(args.first_seed, args.first_seed + args.games)}
    print("| Backend | Certified | With caveats | Proven infeasible | Not certified | Wrong | Seconds |")
    print("|---|---|---|---|---|---|---|")
    notes, passed = [], True
    for backend in args.backends:
        tally = soak(backend, cases, args.time_limit)
        counts = tally.solved, tally.with_caveats, tally.infeasible, len(tally.uncertified), len(tally.wrong)
        print(f"| {backend} | {' | '.join(map(str, counts))} | {tally.seconds:.1f} |", flush=True)
        notes += [f"{backend}, seed {seed}: {why}" for seed, why in (tally.doubtful | tally.wrong).items()]
        passed &= not tally.wrong and len(tally.doubtful) <= (0 if backend == "auto" else 0.02 * args.games)
    print("", *notes, sep="\n")
    return not passed


if __name__ == "__main__":
    sys.exit(main())

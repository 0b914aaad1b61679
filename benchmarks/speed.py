"""Times the package beside other routes, in one run, and checks that their values agree.

python benchmarks/speed.py [--seeds 3] [--only TEXT] [--plot docs/performance.png]
"""

import argparse
import math
import sys
import time
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median

import numpy as np

from ccg_core import load_game

import speed_games as games
import speed_routes as routes
from measuring import hardware, in_fresh_process, peak_megabytes, print_table, reset_peak

DIRECT = ("ecos", "clarabel", "scs")
RIVALS = (*DIRECT, "cvxpy", "floor")
TABLE_2 = [(50, 60, 20, 25), (100, 120, 40, 50), (150, 150, 60, 60)]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
REPEAT_SECONDS = 1.5


def example(seed):
    return games.arrays_of(load_game(Path(__file__).parents[1] / "examples/paper.json"))


def plain(seed):
    return np.random.default_rng(seed).normal(size=(600, 600)), [], []


CASES = {
    "Example 5.1": (example, RIVALS),
    **{
        f"{kind} {size}": (partial(games.dense, kind, size), RIVALS)
        for kind in ("binding", "paper")
        for size in TABLE_2
    },
    "binding (500, 500, 60, 60)": (partial(games.dense, "binding", (500, 500, 60, 60)), ("floor",)),
    "binding (1500, 1500, 20, 20)": (partial(games.dense, "binding", (1500, 1500, 20, 20)), ("floor",)),
    "rank 10 (2000, 2000, 200, 200)": (partial(games.structured, (2000, 2000, 200, 200), 10), ()),
    "diagonal (20, 20000, 3, 3)": (partial(games.structured, (20, 20000, 3, 3), 0), ()),
    "plain 600 by 600": (plain, ("nashpy",)),
}


@dataclass
class Timing:
    seconds: float
    value: float | None
    peak: float
    input: float


def measure(make, seed, name):
    """The median of as many repeats as fit in a moment, after a tiny game has paid for the imports."""
    route, arrays = getattr(routes, name), make(seed)
    route(example(0))
    reset_peak()
    times, value = [], None
    while sum(times) < REPEAT_SECONDS:
        started = time.perf_counter()
        try:
            value = route(arrays)
        except TimeoutError:
            return Timing(math.inf, None, peak_megabytes(), 0)
        times.append(time.perf_counter() - started)
    return Timing(median(times), value, peak_megabytes(), games.input_bytes(arrays) / 1e6)


def ours_twice(make, seed):
    settings = {"ours": {}, "one thread": ONE_THREAD}
    return [(name, in_fresh_process(measure, make, seed, "ours", environment=env)) for name, env in settings.items()]


def run_case(name, seeds):
    """For each route a Timing: the median time over the seeds, and the highest peak."""
    make, rivals = CASES[name]
    timings = {}
    for seed in range(seeds):
        found = ours_twice(make, seed)
        value, brief = found[0][1].value, found[0][1].seconds < 1
        for turn, route in enumerate(rivals):
            found.append((route, in_fresh_process(measure, make, seed, route)))
            if brief and turn % 3 == 0:  # a burst of noise would swamp one short measurement
                found += ours_twice(make, seed)
        for route, timing in found:
            if timing.value is not None and abs(timing.value - value) > 2e-5:
                sys.exit(f"{name}, seed {seed}: {route} gives {timing.value}, we give {value}")
            timings.setdefault(route, []).append(timing)
    return {
        route: Timing(median(t.seconds for t in runs), None, max(t.peak for t in runs), runs[0].input)
        for route, runs in timings.items()
    }


def report(results):
    def milliseconds(timing):
        if timing is None or timing.seconds == math.inf:
            return (timing and f"over {1e3 * routes.SCS_SECONDS:,.0f}") or ""
        return f"{1e3 * timing.seconds:,.{0 if timing.seconds > 0.1 else 1 if timing.seconds > 0.002 else 2}f}"

    def over_ours(case, *names):
        best = min((case[name].seconds for name in names if name in case), default=None)
        return "" if best is None else f"{best / case['ours'].seconds:,.1f}"

    print("Time in milliseconds:")
    columns = ("ours", "one thread", *DIRECT, "cvxpy", "nashpy", "floor")
    print_table(
        ["Game", *columns], ([name, *(milliseconds(case.get(c)) for c in columns)] for name, case in results.items())
    )
    print("\nRatios of time:")
    print_table(
        ["Game", "fastest direct / ours", "cvxpy / ours", "nashpy / ours", "one thread / ours", "ours / floor"],
        (
            [
                name,
                *(over_ours(case, *names) for names in (DIRECT, ["cvxpy"], ["nashpy"], ["one thread"])),
                f"{case['ours'].seconds / case['floor'].seconds:.1f}" if "floor" in case else "",
            ]
            for name, case in results.items()
        ),
    )
    print("\nPeak memory of the whole process in MB, the input included:")
    columns = ("ours", *DIRECT, "cvxpy", "nashpy")
    print_table(
        ["Game", "input", *columns],
        (
            [name, f"{case['ours'].input:,.0f}", *(f"{case[c].peak:,.0f}" if c in case else "" for c in columns)]
            for name, case in results.items()
        ),
    )


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure((8, 3.6), layout="constrained")
    labels = {
        "cvxpy": "CVXPY",
        "scs": "SCS",
        "ecos": "ECOS",
        "clarabel": "Clarabel",
        "ours": "this package",
        "floor": "floor",
    }
    colours = ("#CC79A7", "#E69F00", "#009E73", "#56B4E9", "#000000", "#999999")
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), ("binding", "paper"), strict=True):
        for (route, label), colour, marker in zip(labels.items(), colours, "Dv^so.", strict=True):
            seconds = [results[f"{kind} {size}"][route].seconds for size in TABLE_2]
            axes.semilogy(
                seconds, color=colour, marker=marker, label=label, linestyle="--" if route == "floor" else "-"
            )
        axes.set_xticks(range(len(TABLE_2)), [f"{m} by {n}\n{p} + {q}" for m, n, p, q in TABLE_2], fontsize="small")
        axes.set(title=f"{kind.capitalize()} games", xlabel="Actions and constraints", xlim=(-0.3, 2.3))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="0.92")
    figure.axes[0].set_ylabel("Seconds")
    figure.axes[1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", default="", help="run the games whose name holds this text")
    choice.add_argument("--plot")
    args = parser.parse_args()
    packages = ("numpy", "scipy", *DIRECT, "cvxpy", "nashpy")
    print(f"{hardware()}; {', '.join(f'{name} {version(name)}' for name in packages)}\n")
    results = {}
    for name in CASES:
        if args.only in name:
            print(name, file=sys.stderr)
            results[name] = run_case(name, args.seeds)
    report(results)
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()

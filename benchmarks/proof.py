"""The share of a solve that goes into the proof and the report, on the paper's largest size.

python benchmarks/proof.py
"""

import time
from unittest.mock import patch

import numpy as np

from ccg_core import generate_game, solve
from ccg_core.dispatch import attempt


def main():
    spent = []

    def timed(function):
        def wrapper(*arguments):
            started = time.perf_counter()
            result = function(*arguments)
            spent.append(time.perf_counter() - started)
            return result

        return wrapper

    shares = []
    with patch.multiple(attempt, judge=timed(attempt.judge), equilibrium_from=timed(attempt.equilibrium_from)):
        for seed in range(8):
            game = generate_game("binding", 150, 150, 60, 60, seed=seed)
            for _ in range(5):
                spent.clear()
                timed(solve)(game)
                proof, report, whole = spent[-3:]
                shares.append([proof / whole, report / whole, 1e3 * whole])
    print("The proof takes {:.1%} and the report {:.1%} of a solve of {:.0f} ms.".format(*np.median(shares, axis=0)))


if __name__ == "__main__":
    main()

"""Shows that loading is linear: a (150, 150, 60, 60) game's 2.7 million numbers, and ten times as many.

python benchmarks/loading.py [SUFFIX ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ccg_core import Game, generate_game, load_game, save_game

from measuring import hardware, in_fresh_process, peak_megabytes, print_table

DOCUMENTS = ("npz", "json", "yaml", "toml")
PAYOFF_ONLY = ("csv", "nfg", "xlsx")


def write(path, times):
    if path.suffix[1:] in DOCUMENTS:
        game = generate_game("binding", 150, 150, 60 * times, 60 * times)
    else:
        # A workbook is slow enough to be measured at a tenth of the size.
        side = round(150 * (120 * times / (10 if path.suffix == ".xlsx" else 1)) ** 0.5)
        game = Game(np.random.default_rng(0).integers(1, 11, (side, side)))
    save_game(game, path)


def read(path):
    before, started = peak_megabytes(), time.perf_counter()
    load_game(path)
    return path.stat().st_size / 1e6, time.perf_counter() - started, peak_megabytes() - before


def row(suffix):
    with tempfile.TemporaryDirectory() as folder:
        path, found = Path(folder, f"game.{suffix}"), []
        for times in (1, 10):
            in_fresh_process(write, path, times)
            found.append(in_fresh_process(read, path))
    return [
        suffix,
        *(f"{small:,.{digits}f} / {large:,.{digits}f}" for small, large, digits in zip(*found, (0, 2, 0), strict=True)),
    ]


if __name__ == "__main__":
    print(hardware())
    print_table(
        ["Format", "File (MB)", "Seconds", "Memory added (MB)"], map(row, sys.argv[1:] or DOCUMENTS + PAYOFF_ONLY)
    )

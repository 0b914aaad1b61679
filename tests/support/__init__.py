"""What several test modules share."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from ccg_core import ChanceConstraint, Game
from ccg_core.cli import main

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests/data"
PAPER = ROOT / "examples/paper.json"
BACKENDS = ("saddle", "clarabel", "ecos", "scs", "ipopt")
PAYOFF = [[5, -1], [-2, 3]]  # value 13/11


def chance(**changes):
    """A valid constraint on two actions, which caps the first at 1 / (1 + k). None removes a key."""
    keys = {
        "name": "cost",
        "mean": [1, 0],
        "covariance": [[1, 0], [0, 0]],
        "sense": "<=",
        "bound": 1,
        "confidence": 0.95,
    }
    return ChanceConstraint(**keys | changes)


def random_parts(seed, m=5, n=6):
    """A payoff, and for each player the keywords of two constraints that the uniform mix nearly breaks."""
    rng = np.random.default_rng(seed)

    def keys(size):
        mean, root = rng.normal(size=size), rng.normal(size=(size, size + 1))
        sign = rng.choice([1, -1])
        bound = mean.mean() - sign * (1.2816 * np.linalg.norm(root.mean(axis=0)) + 0.05)
        sense = ">=" if sign > 0 else "<="
        return {"mean": mean, "covariance": root @ root.T, "sense": sense, "bound": bound, "confidence": 0.9}

    return rng.normal(size=(m, n)), [keys(m), keys(m)], [keys(n), keys(n)]


def assemble(payoff, row, column):
    return Game(payoff, [ChanceConstraint(**keys) for keys in row], [ChanceConstraint(**keys) for keys in column])


def ccg(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def environment(*paths):
    """For a child that can import `support`, and whatever lies in `paths`."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [*paths, ROOT / "tests"]))}


def python(*arguments, paths=(), **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(*paths), timeout=300, **options)


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def fake_package(folder, name, source):
    """Make `source` look like an installed plugin to a process that has `folder` on its path."""
    (folder / f"{name}.py").write_text(source)
    info = folder / f"{name}-2.5.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
    (info / "entry_points.txt").write_text(f"[ccg]\n{name} = {name}\n")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def hear_ctrl_c():
    """A test run in the background would pass on its deafness to the signal."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

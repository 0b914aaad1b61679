import itertools
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import LocalCluster
from threadpoolctl import threadpool_info

from ccg_core import Game, solve_many
from ccg_core.plugins import Distribution, Registry
from ccg_core.studies.executors import LocalProcesses, dask_cluster

from support import PAPER, PAYOFF, chance, hear_ctrl_c, python, strict_json
from support.faults import Faulty

SIZES = range(2, 14)


def identities():
    return (Game(np.eye(n)) for n in SIZES)


def killer(tmp_path):
    """Kills its process once, on the identity game of size 7."""
    return Faulty(fault="die-once", width=8, marker=str(tmp_path / "died"))


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as running:
        yield running


def test_bad_items_are_rows_and_order_is_kept(paper):
    outcomes = solve_many([PAPER, "absent.json", paper.with_confidence(0.9), 42, Game(PAYOFF)])
    assert [outcome.status for outcome in outcomes] == ["solved", "invalid", "infeasible", "invalid", "solved"]


def test_an_endless_stream_is_read_only_a_window_ahead():
    drawn = itertools.count()
    games = (Game([[n]]) for n in drawn)
    with ThreadPoolExecutor(2) as pool:
        values = [outcome.value for outcome in itertools.islice(solve_many(games, executor=pool, window=3), 10)]
    assert values == list(range(10))
    assert next(drawn) <= 13


def test_a_private_registry_follows_the_games_to_other_threads():
    registry = Registry(discover=False)
    registry.register(Faulty(fault="none"))
    with registry.activate(), ThreadPoolExecutor(1) as pool:
        assert next(solve_many([Game(PAYOFF)], executor=pool)).equilibrium.backend == "faulty:fault=none"


def test_local_processes_use_one_blas_thread_and_survive_a_killed_worker(tmp_path):
    before = psutil.Process().children()
    with LocalProcesses(2) as pool:
        assert {entry["num_threads"] for entry in pool.submit(threadpool_info).result()} == {1}
        values = [outcome.value for outcome in solve_many(identities(), killer(tmp_path), executor=pool, window=4)]
    assert (tmp_path / "died").exists()
    assert values == pytest.approx([1 / n for n in SIZES], abs=1e-6)
    assert psutil.Process().children() == before


def test_dask_with_a_plugin_law_and_a_worker_killed_midway(cluster, tmp_path):
    class Two(Distribution):
        name = "two"

        def safety_factor(self, risk, dimension):
            return 2.0

    registry = Registry()
    registry.register(Two)
    with registry.activate(), dask_cluster(cluster.scheduler_address) as pool:
        games = [*identities(), Game(PAYOFF, [chance(covariance=None, scale=[1, 0], distribution="two")])]
        values = [outcome.value for outcome in solve_many(games, killer(tmp_path), executor=pool)]
    assert (tmp_path / "died").exists()
    assert values == pytest.approx([*(1 / n for n in SIZES), 1 / 3], abs=1e-6)


@pytest.mark.parametrize("where", ["--jobs", "--scheduler"])
def test_the_command_line_runs_on_workers(cluster, where):
    place = "2" if where == "--jobs" else cluster.scheduler_address
    result = python("-m", "ccg_core", "sweep", PAPER, "--confidence", "0.6:0.9:0.1", "--json", where, place)
    assert [point["value"] for point in strict_json(result.stdout)["points"]] == pytest.approx(
        [1, 1.2134397, 1.5512133, None]
    )
    assert (result.stderr, result.returncode) == ("", 0)


def test_a_cluster_with_no_workers_is_named_and_the_wait_can_be_interrupted():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty:
        command = [sys.executable, "-m", "ccg_core", "solve", PAPER, "--scheduler", empty.scheduler_address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c) as child:
            assert child.stderr.readline().startswith("Waiting for workers")
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[1], child.returncode) == ("Interrupted.\n", 130)


def test_one_path_is_one_game():
    assert [outcome.status for outcome in solve_many(str(PAPER))] == ["solved"]

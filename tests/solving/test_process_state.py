"""Solving must not disturb what the whole process shares: its streams, its BLAS threads and its warning filters."""

import gc
import sys
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from ccg_backends import Clarabel
from ccg_core import cross_check, generate_game, load_game, solve, solve_many
from ccg_core.plugins import tamed_blas

from support import DATA, python


class Watching(Clarabel):
    def solve(self, problem, limits):
        Watching.stream = weakref.ref(sys.stdout)
        print("chatter")
        return super().solve(problem, limits)


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["prefix"] == "libscipy_openblas"}


def test_a_stream_that_another_thread_may_be_printing_to_is_never_freed(paper):
    assert cross_check(paper, [Watching()]).runs[0].output == "chatter\n"  # `silent` is not inherited
    gc.collect()
    assert Watching.stream() not in (None, sys.stdout)


@pytest.mark.parametrize("name", ["auto", "scs"])
def test_printing_while_other_threads_solve(name):
    script = f"""
import ccg_core as ccg
from concurrent.futures import ThreadPoolExecutor
games = (ccg.generate_game("binding", 4, 4, 1, 1, seed=seed) for seed in range(300))
with ThreadPoolExecutor(2) as pool:
    for outcome in ccg.solve_many(games, "{name}", executor=pool):
        print(outcome.status, outcome.value, flush=True)
"""
    result = python("-X", "dev", "-c", script)
    assert (result.returncode, result.stdout.count("\n")) == (0, 300)


def test_the_default_backends_leave_the_streams_in_place(paper, monkeypatch):
    monkeypatch.setattr("ccg_core.dispatch.call.captured", None)
    assert [solve(paper, name).backend for name in ("saddle", "clarabel")] == ["saddle", "clarabel"]


def test_the_users_blas_limits_work_in_every_thread_after_solves_in_any():
    def limited():
        with threadpool_limits(1):
            return blas_threads()

    games = [generate_game("binding", 40 + 10 * (seed % 3), 40, 2, 2, seed=seed) for seed in range(12)]
    before = blas_threads()
    with ThreadPoolExecutor(2) as pool:
        assert all(outcome.status == "solved" for outcome in solve_many(games, executor=pool))
        assert (blas_threads(), limited()) == (before, {1})
        solve(games[0])
        assert (pool.submit(limited).result(), blas_threads()) == ({1}, before)


def test_only_the_main_thread_limits_blas():
    def inside():
        with tamed_blas(100**2):
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:
        assert (inside(), pool.submit(inside).result()) == ({1}, blas_threads())


def test_loading_workbooks_in_threads_leaves_the_warning_filters():
    load_game(DATA / "version1/game.xlsx")
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(load_game, [DATA / "version1/game.xlsx"] * 40))
    assert warnings.filters == before

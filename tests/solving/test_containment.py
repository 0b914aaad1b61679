import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from threadpoolctl import threadpool_info

from ccg_backends import Saddle
from ccg_core import BackendUnavailableError, NotCertifiedError, cross_check, generate_game, solve
from ccg_core.plugins import Registry

from support import PAPER, environment, fake_package, hear_ctrl_c, python, wait_until
from support.faults import Faulty, Missing

FAILURES = {
    "raise": "RuntimeError: out of luck",
    "panic": "PanicException",
    "exit": "SystemExit",
    "nan": "NaN",
    "shape": "shape",
    "type": "not a ConicSolution",
}


def with_backend(backend):
    registry = Registry()
    registry.register(backend)
    return registry.activate()


def all_gone(pids):
    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(alive(int(pid)) for pid in pids.read_text().split())


@pytest.mark.parametrize("fault", FAILURES)
def test_a_broken_backend_costs_only_its_own_run(paper, fault):
    report = cross_check(paper, [Faulty(fault=fault), "saddle", "clarabel"])
    assert [run.verdict for run in report.runs] == ["failed", "solved", "solved"]
    assert FAILURES[fault] in report.runs[0].reason
    assert report.agree == (fault != "nan")  # that one claims success


@pytest.mark.parametrize("fault", [*FAILURES, "lie", "deny"])
def test_auto_falls_back_but_a_named_backend_is_never_swapped(paper, fault):
    with with_backend(Faulty(fault=fault)):
        assert solve(paper).backend == "clarabel"
        with pytest.raises(NotCertifiedError) as caught:
            solve(paper, "faulty")
    assert [run.backend for run in caught.value.attempts] == [f"faulty:fault={fault}"]


@pytest.mark.parametrize(
    ("fault", "charge"), [("lie", "claimed success"), ("deny", "called a feasible game infeasible")]
)
def test_a_false_claim_is_blamed(paper, fault, charge):
    report = cross_check(paper, ["saddle", "clarabel", Faulty(fault=fault)])
    assert not report.agree
    assert list(report.at_fault) == [f"faulty:fault={fault}"]
    assert charge in report.at_fault[f"faulty:fault={fault}"]


@pytest.mark.parametrize(("fault", "isolate"), [("print", False), ("print", True), ("print-natively", True)])
def test_what_a_backend_prints_is_kept_in_its_run(paper, capfd, fault, isolate):
    (run,) = cross_check(paper, [Faulty(fault=fault)], isolate=isolate).runs
    assert (run.verdict, run.output) == ("solved", "chatter\n")
    assert capfd.readouterr() == ("", "")


def test_isolation_survives_a_crash_and_a_hang_and_leaves_no_process(paper, tmp_path):
    pids, before = tmp_path / "pids", psutil.Process().children()
    backends = [Faulty(fault="segfault"), Faulty(fault="hang", pids=str(pids)), "saddle", "clarabel"]
    report = cross_check(paper, backends, isolate=True, time_limit=1)
    assert [run.verdict for run in report.runs] == ["failed", "failed", "solved", "solved"]
    assert "signal 11" in report.runs[0].reason
    assert "hung" in report.runs[1].reason
    wait_until(lambda: all_gone(pids))
    assert psutil.Process().children() == before


def test_ctrl_c_never_falls_through_to_the_next_backend(paper):
    with with_backend(Faulty(fault="interrupt")):
        for call in (solve, cross_check):
            with pytest.raises(KeyboardInterrupt):
                call(paper)


def test_ctrl_c_stops_an_isolated_command_and_its_children(tmp_path):
    fake_package(tmp_path, "faults", "from support.faults import ccg_backends")
    pids = tmp_path / "pids"
    command = [sys.executable, "-m", "ccg_core", "compare", PAPER, "--backend", f"faulty:fault=hang,pids={pids},saddle"]
    with subprocess.Popen(
        command, env=environment(tmp_path), stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as child:
        wait_until(lambda: pids.exists() and pids.read_text())
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=60)[1], child.returncode) == ("Interrupted.\n", 130)
    wait_until(lambda: all_gone(pids))


def test_ctrl_c_reaches_the_caller_from_inside_each_real_solver(backend):
    script = f"""
import os, signal, threading, time, ccg_core as ccg
signal.signal(signal.SIGINT, signal.default_int_handler)
game = ccg.generate_game("binding", 70, 70, 30, 30)
def press():
    for _ in range(200):  # aim at the set-up of a solver that runs in a helper thread
        if threading.active_count() > 2:
            break
        time.sleep(0.001)
    time.sleep(0.015)
    os.kill(os.getpid(), signal.SIGINT)
try:
    ccg.solve(ccg.Game([[1]]), "{backend}")  # loads the solver
    threading.Thread(target=press).start()
    for _ in range(40):
        ccg.solve(game, "{backend}")
except KeyboardInterrupt:
    print("interrupted")
"""
    assert python("-c", script).stdout == "interrupted\n"


def test_threads_agree_and_leave_the_process_as_it_was(backend):
    games = [generate_game("binding", *size, seed=seed) for seed in range(4) for size in ((6, 5, 2, 2), (34, 6, 1, 1))]
    values = [solve(game, backend).value for game in games]

    def state():
        return (
            sys.stdout,
            sys.stderr,
            signal.getsignal(signal.SIGINT),
            [pool["num_threads"] for pool in threadpool_info()],
        )

    before = state()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda game: solve(game, backend).value, games)) == pytest.approx(values, abs=1e-5)
    assert state() == before


def test_importing_and_solving_print_nothing_and_load_only_the_solver_used(tmp_path, backend):
    (tmp_path / "ipopt.opt").write_text("print_level 5\nmax_iter 1\n")
    script = f"""
import sys, ccg_core, ccg_core.cli
heavy = {{"clarabel", "ecos", "scs", "cyipopt", "cvxpy", "matplotlib", "pandas", "scipy.stats", "yaml", "openpyxl"}}
assert not heavy & sys.modules.keys()
ccg_core.solve(ccg_core.load_game({str(PAPER)!r}), "{backend}")
assert heavy & sys.modules.keys() <= {{"{backend}", "cy{backend}"}}, heavy & sys.modules.keys()
"""
    result = python("-W", "error", "-c", script, cwd=tmp_path)
    assert (result.stdout, result.stderr, result.returncode) == ("", "", 0)


def test_unavailable_backends_give_their_hint(paper):
    with pytest.raises(BackendUnavailableError, match="pip install something"):
        solve(paper, Missing())
    with pytest.raises(BackendUnavailableError, match="a_solver_that_is_not_there"):
        solve(paper, Faulty(fault="import"))
    with pytest.raises(BackendUnavailableError, match="did you mean 'clarabel'"):
        solve(paper, "clarabell")
    report = cross_check(paper, [Missing(), Saddle()])
    assert report.unavailable == {"missing": "pip install something"}
    assert not report.agree  # one run alone


def test_one_time_limit_is_shared_between_backends(paper):
    def giving_up(name):
        def solve(self, problem, limits):
            offered.append(limits.time_limit)
            time.sleep(0.05)
            raise RuntimeError("no luck")

        return type("GivingUp", (Faulty,), {"name": name, "solve": solve})()

    offered, registry = [], Registry(discover=False)
    for name in ("first", "second"):
        registry.register(giving_up(name))
    with registry.activate(), pytest.raises(NotCertifiedError):
        solve(paper, time_limit=1000)
    assert offered[1] <= offered[0] - 0.05 == 999.95

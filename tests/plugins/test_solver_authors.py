"""Real solvers that lack something, and the mistakes that an adapter's author makes."""

import traceback
from dataclasses import replace

import numpy as np
import pytest

from ccg_backends import Clarabel
from ccg_core import InfeasibleGameError, InvalidGameError, NotCertifiedError, cross_check, generate_game, solve
from ccg_core.plugins import ConicBackend, Distribution, Registry
from ccg_core.testing import check_backend

from support import PAPER, PAYOFF, ccg, chance, fake_package, python
from support.other_solvers import Qoco, Scip

GAME = generate_game("binding", 5, 5, 2, 2)


def backend_that(change, **members):
    def solve(self, problem, limits):
        return change(problem, Clarabel().solve(problem, limits))

    return type("Mine", (ConicBackend,), {"solve": solve, "name": "mine"} | members)()


@pytest.mark.parametrize(
    ("solver", "skipped"),
    [(Qoco(), {"infeasible", "unbounded", "time limit"}), (Scip(), {"infeasible", "unbounded", "dual signs"})],
)
def test_an_honest_solver_passes_the_kit_and_proves_answers(solver, skipped, paper):
    checks = check_backend(solver)
    assert [check for check in checks if not check.ok] == []
    assert {check.name for check in checks if check.status == "skipped"} == skipped
    assert solve(paper, solver).value == pytest.approx(1.2134397, abs=1e-5)
    with pytest.raises(InfeasibleGameError):
        solve(paper.with_confidence(0.9), solver)


@pytest.mark.parametrize(("solver", "flag"), [(Qoco, "detects_infeasibility"), (Scip, "gives_duals")])
def test_the_kit_names_the_flag_that_is_missing(solver, flag):
    unflagged = type("Unflagged", (solver,), {flag: True})()
    assert any(f"set {flag} = False" in check.detail for check in check_backend(unflagged) if not check.ok)


def test_a_solver_that_cannot_detect_infeasibility_never_meets_it(paper):
    stops = []
    blind = backend_that(lambda _, found: stops.append(found.stop) or found, detects_infeasibility=False)
    (run,) = cross_check(paper.with_confidence(0.9), [blind]).runs
    assert (run.verdict, run.claim, set(stops), run.calls) == ("infeasible", "", {"solved"}, len(stops))


def test_a_solver_without_duals_solves_both_programs():
    (run,) = cross_check(GAME, [backend_that(lambda _, found: replace(found, dual=None), gives_duals=False)]).runs
    assert (run.calls, run.equilibrium.value) == (2, pytest.approx(solve(GAME).value, abs=1e-5))


def flipped_cones(problem, found):
    signs = np.where(np.arange(len(found.dual)) < problem.zero + problem.nonnegative, 1, -1)
    return replace(found, dual=signs * found.dual)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _, found: replace(found, dual=-np.array(found.dual)), "dual vector has the wrong sign, since"),
        (flipped_cones, "wrong sign on the second-order rows"),
        (lambda _, found: replace(found, dual=found.dual[::-1]), "check the order and the scale"),
        (lambda _, found: replace(found, dual=None), "set gives_duals = False"),
        (lambda _, found: replace(found, iterations=None), "iterations=None, but it must be a whole number"),
        (lambda _, found: replace(found, stop="optimal"), "stop='optimal', but it must be a Stop"),
        (lambda _, found: replace(found, solve_seconds="1s"), "solve_seconds='1s'"),
        (lambda _, found: replace(found, primal={"x": 1}), "primal={'x': 1}, which is no array"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(NotCertifiedError, match=message):
        solve(GAME, backend_that(change))


@pytest.mark.parametrize("isolate", [False, True])
def test_an_exception_keeps_its_traceback(isolate):
    def my_buggy_line(problem, found):
        return {}["x"]

    with pytest.raises(NotCertifiedError) as caught:
        solve(GAME, backend_that(my_buggy_line), isolate=isolate)
    assert "my_buggy_line" in "".join(traceback.format_exception(caught.value))
    assert "Traceback" not in str(caught.value)


def test_so_does_a_laws():
    class Buggy(Distribution):
        name = "buggy"

        def safety_factor(self, risk, dimension):
            return {}["x"]

    with pytest.raises(InvalidGameError) as caught:
        GAME.replace(payoff=PAYOFF, row_constraints=[chance(covariance=None, scale=[1, 1], distribution=Buggy())])
    assert 'return {}["x"]' in "".join(traceback.format_exception(caught.value))


def test_success_claimed_with_nan_is_at_fault():
    liar = backend_that(lambda _, found: replace(found, primal=np.nan * np.array(found.primal)))
    report = cross_check(GAME, [liar, "clarabel", "saddle"])
    assert (report.agree, dict(report.at_fault)) == (
        False,
        {"mine": "claimed success with NaN or infinity in its primal"},
    )


def test_a_backend_needs_a_name():
    with pytest.raises(InvalidGameError, match="Mine needs a `name`"):
        solve(GAME, backend_that(lambda _, found: found, name=None))


def test_a_misspelt_option_is_bad_input(backend):
    for isolate in (False, True):
        with pytest.raises(InvalidGameError, match=r"refuses an option: .*max_itr"):
            solve(GAME, f"{backend}:max_itr=3", isolate=isolate)
    result = ccg("solve", PAPER, "--backend", f"{backend}:max_itr=3")
    assert (result.exit_code, result.stderr.startswith("Error: backend")) == (2, True)


def test_so_is_a_plugins():
    strict = backend_that(lambda problem, found: {"tol": 1}["toll"]).with_options(toll=1)
    with pytest.raises(InvalidGameError, match="refuses an option: KeyError: 'toll'"):
        cross_check(GAME, [strict])


def test_ipopt_takes_verbose_and_whole_numbers():
    pytest.importorskip("cyipopt")
    quiet = python("-m", "ccg_core", "solve", PAPER, "--backend", "ipopt:max_cpu_time=100,max_iter=300.0,verbose=false")
    assert (quiet.returncode, quiet.stderr) == (0, "")
    assert "Number of Iterations" in python("-m", "ccg_core", "solve", PAPER, "--backend", "ipopt:verbose=true").stderr


def test_damaged_metadata_stops_nothing(tmp_path):
    fake_package(tmp_path, "Sound_Plugin", "from support.faults import ccg_backends")
    for name, entries, metadata in [
        ("stranger", b"[console_scripts]\nno equals sign\n", b"Name: stranger\n"),
        ("binary", b"\xff\xfe", b"\xff"),
        ("nameless", b"[console_scripts]\na = b:c\n", b""),
        ("broken", b"[ccg]\nno equals sign\n", b"Name: broken\nVersion: 1\n"),
    ]:
        (folder := tmp_path / f"{name}-1.dist-info").mkdir()
        (folder / "entry_points.txt").write_bytes(entries)
        (folder / "METADATA").write_bytes(metadata)
    listed = python("-m", "ccg_core", "plugins", paths=[tmp_path])
    assert (listed.returncode, "faulty" in listed.stdout, listed.stdout.count("Left out")) == (0, True, 1)
    assert "broken (broken 1): its entry points cannot be read" in listed.stdout
    script = "from ccg_core.plugins import Registry; print(*Registry(discover=['sound-plugin']).backends)"
    assert python("-c", script, paths=[tmp_path]).stdout == "faulty missing\n"
    assert "saddle" in Registry(discover=["Chance_Constrained.Games"]).backends

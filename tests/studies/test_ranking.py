"""Comparing backends over many games."""

import csv
import io
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import gmean

from ccg_backends import Clarabel
from ccg_core import (
    Game,
    InvalidGameError,
    Ranking,
    compare_backends,
    generate_game,
    generate_suite,
    load_game,
    save_game,
    solve,
)
from ccg_core.studies.families import EMPTY

from support import PAPER, PAYOFF, ccg, environment, hear_ctrl_c, python, strict_json, wait_until
from support.faults import Faulty
from support.joint import NO_SADDLE

PAIR = ["saddle", "clarabel"]
QUICK = ["--backend", "saddle,clarabel", "--no-isolate"]


@pytest.fixture
def folder(tmp_path):
    (games := tmp_path / "games").mkdir()
    for n in (2, 3, 4):
        save_game(Game(np.eye(n, n + 1) + np.eye(n, n + 1, n)), games / f"{n}.json")
    (games / "data.csv").write_text("not,a\ngame")
    return games


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_rows_hold_every_game_tolerance_and_repeat(folder):
    ranking = compare_backends(folder, PAIR, [1e-3, 1e-7], repeat=2, isolate=False)
    found = [(r["rows"], r["columns"], r["tolerance"], r["repeat"], r["backend"]) for r in ranking.rows]
    assert found == [(n, n + 1, t, k, b) for n in (2, 3, 4) for t in (1e-3, 1e-7) for k in (1, 2) for b in PAIR]
    assert all(r["value"] == pytest.approx(1 / r["rows"], abs=r["tolerance"]) and r["calls"] for r in ranking.rows)
    assert (ranking.agree, ranking.invalid) == (True, {})


def made_up(times, time_limit=50):
    """A negative time stands for a run with no proof, and None for no run."""
    rows = [
        {"game": game, "backend": name, "tolerance": 1e-6, "repeat": 1, "at_fault": False, "seconds": abs(time)}
        | {"verdict": "solved" if time > 0 else "not-certified"}
        for name, own in times.items()
        for game, time in enumerate(own)
        if time
    ]
    return Ranking(tuple(rows), time_limit, {}, {})


def test_a_run_with_no_proof_is_charged_the_time_limit():
    summary = made_up({"slow": [1, 80, 2], "idle": [-1e-3, -1e-3, -1e-3], "small": [1, None, None]}).summary()
    means = [gmean(np.add(times, 0.01)) - 0.01 for times in ([1, 80, 2], [50, 80, 50], [1, 80, 50])]
    assert [row["shifted_geometric_mean_seconds"] for row in summary] == pytest.approx(means)
    assert [row["share_certified"] for row in summary] == [1, 0, 1 / 3]


def test_the_profile_is_dolan_and_mores():
    (axes,) = made_up({"a": [1, 4, 1, -1], "$b^": [2, 1, -1, -1]}).plot().axes
    axes.figure.savefig(io.BytesIO())
    curves = [(line.get_xdata()[:-1].tolist(), line.get_ydata().tolist()) for line in axes.lines]
    assert curves == [([1, 4], [50, 75, 75]), ([1, 2], [25, 50, 50])]


def test_only_what_changed_is_run_again(folder, tmp_path):
    log = tmp_path / "runs.csv"

    def added(backends=PAIR, **options):
        before = len(rows_of(log.read_text())) if log.exists() else 0
        ranking = compare_backends(folder, backends, output=log, isolate=False, **options)
        return len(rows_of(log.read_text())) - before, ranking

    (count, first), (again, second) = added(), added()
    assert (count, again, second.rows) == (6, 0, first.rows)
    assert added([*PAIR, "ecos"])[0] == 3
    assert [added(**change)[0] for change in ({"repeat": 2}, {"time_limit": 9}, {"tolerance": 1e-3})] == [6, 6, 6]
    save_game(Game(PAYOFF), folder / "2.json")
    count, changed = added()
    assert (count, changed.rows[0]["value"]) == (2, pytest.approx(13 / 11))
    log.write_bytes(log.read_bytes()[:-25])
    assert added()[1].agree
    assert [len(row) for row in csv.reader(io.StringIO(log.read_text()))] == [len(first.rows[0])] * 30


@pytest.mark.parametrize("content", ["a,b\n1,2\n", "no end of line"])
def test_another_file_is_left_alone(folder, tmp_path, content):
    (log := tmp_path / "mine.csv").write_text(content)
    for output in (log, folder / "2.json"):
        with pytest.raises(InvalidGameError, match="choose another name"):
            compare_backends([folder / "2.json"], PAIR, output=output)
    assert (log.read_text(), load_game(folder / "2.json").shape) == (content, (2, 3))


def test_a_bad_game_is_listed_and_the_rest_are_run(folder):
    ranking = compare_backends({"joint": NO_SADDLE, "text": folder / "data.csv", "good": Game(PAYOFF)}, "saddle")
    assert (list(ranking.invalid), [row["game"] for row in ranking.rows]) == (["joint", "text"], ["good"])


@pytest.mark.parametrize("isolate", [False, True])
def test_jobs_survive_a_crash_and_need_no_guard_in_a_script(folder, tmp_path, isolate):
    (script := tmp_path / "script.py").write_text(f"""
from ccg_core import compare_backends
from support.faults import Faulty
ranking = compare_backends({str(folder)!r}, ["saddle", Faulty(fault="segfault")], jobs=2, isolate={isolate})
print(*(row["verdict"] for row in ranking.rows))
""")
    assert python(script).stdout.split() == ["solved", "failed"] * 3


def test_a_false_claim_is_blamed_beside_old_runs(folder, tmp_path):
    compare_backends(folder, PAIR, output=tmp_path / "runs.csv", isolate=False)
    ranking = compare_backends(folder, [*PAIR, Faulty(fault="deny")], output=tmp_path / "runs.csv", isolate=False)
    assert ([row["at_fault"] for row in ranking.summary()], ranking.agree) == ([0, 0, 3], False)


def test_the_command_resumes_after_ctrl_c(folder, tmp_path):
    log = tmp_path / "runs.csv"
    command = ["-m", "ccg_core", "compare", folder, *QUICK, "--repeat", "60", "-o", log, "--json"]
    options = {"env": environment(), "stdout": subprocess.PIPE, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen([sys.executable, *map(str, command)], **options) as child:
        wait_until(lambda: log.exists() and log.read_text().count("\n") > 4)
        child.send_signal(signal.SIGINT)
        assert (strict_json(child.communicate(timeout=60)[0])["interrupted"], child.returncode) == (True, 130)
    resumed = python(*command, "--plot", tmp_path / "profile.svg")
    assert (resumed.returncode, len(strict_json(resumed.stdout)["runs"])) == (0, 360)
    assert (len(rows_of(log.read_text())), "runs were taken from" in resumed.stderr) == (360, True)
    assert (tmp_path / "profile.svg").stat().st_size


def test_the_csv_keeps_its_released_columns_in_place():
    header = ccg("compare", PAPER, *QUICK, "--csv").stdout.split("\n")[0].split(",")
    assert (header[:3], header.index("at_fault")) == (["game", "backend", "verdict"], 17)


def test_the_suite_is_seeded_varied_and_saved_whole(tmp_path):
    assert ccg("generate", "suite", "-o", tmp_path / "s", "--count", 26, "--largest", 45, "--seed", 2).exit_code == 0
    games = list(generate_suite(26, largest=45, seed=2))
    assert [load_game(tmp_path / f"s/{game.name}.npz") for game in games] == games
    assert max(max(game.shape) for game in games) == 45
    assert all(game != other for game, other in zip(games, generate_suite(26, largest=45), strict=True))
    verdicts = [row["verdict"] for row in compare_backends(games, "saddle", isolate=False).rows]
    assert verdicts == ["solved"] * (26 - len(EMPTY)) + ["infeasible"] * len(EMPTY)
    assert ccg("generate", "suite").exit_code == ccg("generate", "paper", 3, 3).exit_code == 2


def test_table_2_solves_each_program_by_itself(monkeypatch):
    totals, original = [], Clarabel.solve

    def spy(self, problem, limits):
        totals.append(problem.matrix[[0]].sum())
        return original(self, problem, limits)

    monkeypatch.setattr(Clarabel, "solve", spy)
    (row,) = strict_json(ccg("table2", "--sizes", 1, "--instances", 1, "--json").stdout)["games"]
    assert totals == [60, 50]
    value = solve(generate_game("paper", 50, 60, 20, 25)).value
    assert (row["primal_value"], row["dual_value"]) == pytest.approx((value, value), abs=1e-5)
    assert "conic backend" in ccg("table2", "--backend", "saddle").stderr


def test_the_record_in_a_folder_of_tables_is_no_game(tmp_path):
    save_game(Game(PAYOFF), tmp_path / "game.csv")
    for output in (tmp_path / "runs.csv", tmp_path / "runs.csv", None):
        assert compare_backends(tmp_path, PAIR, output=output, isolate=False).agree

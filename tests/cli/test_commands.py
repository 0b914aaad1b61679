import csv
import io
import signal
import subprocess
import sys

import pytest

from ccg_core import Game, generate_game, load_game, save_game

from support import DATA, PAPER, PAYOFF, ccg, chance, environment, fake_package, hear_ctrl_c, python, strict_json


def test_solve_shows_the_value_bounds_strategies_and_constraints():
    lines = [" ".join(line.split()) for line in ccg("solve", PAPER).stdout.splitlines()]
    assert "Value 1.2134397" in lines
    assert any(line.startswith("Proven bounds [1.21343") for line in lines)
    assert any(line.startswith("3 0.7865") for line in lines)
    assert any(line.startswith("D2 0.7 0.700000 0 yes") for line in lines)


@pytest.mark.parametrize(
    ("arguments", "code", "status"),
    [
        ([PAPER, "--backend", "saddle", "--tolerance", "1e-9"], 0, "solved"),
        ([PAPER, "--max-iterations", "1"], 1, "not-certified"),
        ([PAPER, "--confidence", "95"], 2, "invalid"),
        ([PAPER, "--backend", "gurobi"], 2, "invalid"),
        ([PAPER, "--tolerance", "nan"], 2, "invalid"),
        ([PAPER, "--csv"], 2, "invalid"),
        (["absent.json"], 2, "invalid"),
        ([PAPER, "--confidence", "0.81"], 3, "infeasible"),
    ],
)
def test_solve_gives_one_json_document_and_its_exit_code(arguments, code, status):
    result = ccg("solve", *arguments, "--json")
    document = strict_json(result.stdout)
    assert (result.exit_code, document["status"]) == (code, status)
    assert document.keys() >= {"value", "row_strategy", "column_strategy", "certificate", "backend"}
    assert bool(result.stderr) == bool(code)


def test_json_stays_clean_when_a_solver_prints_from_c(tmp_path):
    fake_package(tmp_path, "faults", "from support.faults import ccg_backends")
    result = python(
        "-m", "ccg_core", "solve", PAPER, "--json", "--backend", "faulty:fault=print-natively", paths=[tmp_path]
    )
    assert (strict_json(result.stdout)["status"], result.stderr) == ("solved", "chatter\n")


def test_several_games_give_a_row_each():
    result = ccg("solve", PAPER, "absent.json", DATA / "cases/both-empty.json", "--csv")
    assert [row["status"] for row in csv.DictReader(io.StringIO(result.stdout))] == ["solved", "invalid", "infeasible"]
    assert result.exit_code == 2
    assert ccg("solve", PAPER, PAPER).stdout.count("1.21344") == 2


def test_compare():
    result = ccg("compare", PAPER, "--backend", "saddle,clarabel:max_iter=50,verbose=true", "--json")
    document = strict_json(result.stdout)
    assert (result.exit_code, document["agree"]) == (0, True)
    assert [run["backend"] for run in document["runs"]] == ["saddle", "clarabel:max_iter=50,verbose=True"]
    quick = ["--no-isolate", "--backend", "saddle"]
    assert ccg("compare", PAPER, *quick).exit_code == 1
    assert ccg("compare", PAPER, *quick, "--backend", "scs", "--confidence", "0.9").exit_code == 3
    assert "is at fault" in ccg("compare", PAPER, *quick, "--backend", "scs:eps_abs=0.1,eps_rel=0.1").stdout
    assert "100.0%" in ccg("compare", PAPER, PAPER, *quick).stdout
    assert len(strict_json(ccg("compare", PAPER, PAPER, *quick, "--json").stdout)["summary"]) == 1
    assert len(list(csv.DictReader(io.StringIO(ccg("compare", PAPER, PAPER, *quick, "--csv").stdout)))) == 2


def test_sweep(tmp_path):
    result = ccg("sweep", PAPER, "--confidence", "0.9,0.6:0.8:0.1", "--json", "--plot", tmp_path / "a.pdf")
    points = strict_json(result.stdout)["points"]
    assert [(p["confidence"], p["status"]) for p in points] == [
        (0.9, "infeasible"),
        (0.6, "solved"),
        (0.7, "solved"),
        (0.8, "solved"),
    ]
    assert (result.exit_code, (tmp_path / "a.pdf").read_bytes()[:4]) == (0, b"%PDF")
    assert "0.804723" in ccg("sweep", PAPER, "--confidence", "0.7,0.9").stdout
    for levels in ("0.6:0.8", "0.6:0.8:0", "0.8:0.6:0.1", "high", "nan", "0:1:1e-9"):
        assert ccg("sweep", PAPER, "--confidence", levels).exit_code == 2


def test_an_interrupted_sweep_keeps_its_rows():
    command = [sys.executable, "-m", "ccg_core", "sweep", PAPER, "--confidence", "0.6:0.8:0.00002", "--csv"]
    with subprocess.Popen(
        command, env=environment(), stdout=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as child:
        first = [child.stdout.readline() for _ in range(3)]
        child.send_signal(signal.SIGINT)
        rows = list(csv.DictReader([*first, *child.stdout]))
    assert child.returncode == 130
    assert 2 <= len(rows) < 10_000
    assert all(row["status"] == "solved" and row["column:4"] for row in rows)


def test_generate_convert_solve_and_verify(tmp_path):
    game, other, result = (tmp_path / name for name in ("a.npz", "b.toml", "result.json"))
    assert ccg("generate", "binding", 6, 5, 2, 2, "--seed", 3, "-o", game).exit_code == 0
    assert ccg("convert", game, other).exit_code == 0
    assert load_game(other) == generate_game("binding", 6, 5, 2, 2, seed=3)
    assert ccg("convert", game, tmp_path / "c.csv").exit_code == 2
    assert ccg("convert", game, game, "--drop-constraints").exit_code == 2
    assert ccg("solve", game, "-o", game).exit_code == 2
    assert ccg("solve", game, "-o", result).exit_code == 0
    assert ccg("verify", other, result).exit_code == 0
    assert ccg("verify", other, result, "--confidence", "0.99").exit_code == 1
    assert ccg("verify", other, PAPER).exit_code == 2
    assert len(strict_json(ccg("generate", "paper", 3, 2, 1, 0).stdout)["payoff"]) == 3


def test_simulate():
    assert ccg("simulate", PAPER).stdout.count("kept") == 6
    rows = strict_json(ccg("simulate", PAPER, "--distribution", "uniform-ellipsoid", "--json").stdout)["constraints"]
    assert [row["name"] for row in rows if not row["kept"]] == ["D2"]


def test_labels_stay_text_on_the_terminal(tmp_path):
    game = Game(PAYOFF, [chance(name="[/bold]")], name="\x1b]0;x\x07", row_actions=["\x1b[31mred", "a\nb"])
    save_game(game, tmp_path / "a.json")
    shown = ccg("solve", tmp_path / "a.json").stdout
    assert "\x1b" not in shown
    assert all(text in shown for text in ("[/bold]", r"\x1b[31mred", r"a\nb"))

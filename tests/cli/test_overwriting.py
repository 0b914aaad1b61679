import os

import pytest

from support import ccg

FILES = {"game.yaml": "payoff: payoff.txt\n", "payoff.txt": "5,-1\n-2,3\n"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "sub").mkdir()
    (tmp_path / "soft.json").symlink_to("payoff.txt")
    (tmp_path / "soft.png").symlink_to("payoff.txt")
    (tmp_path / "disguised.json").symlink_to("other.csv")
    os.link(tmp_path / "payoff.txt", tmp_path / "hard.json")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("target", ["payoff.txt", "sub/../payoff.txt", "soft.json", "hard.json", "./game.yaml"])
@pytest.mark.parametrize("command", [["solve", "game.yaml", "-o"], ["convert", "game.yaml"]])
def test_no_command_writes_over_what_it_read(folder, command, target):
    result = ccg(*command, target)
    assert (result.exit_code, "would overwrite the input" in result.stderr) == (2, True)
    assert {name: (folder / name).read_text() for name in FILES} == FILES


def test_nor_does_a_plot(folder):
    limit = "row: {constraints: [{coefficients: [1, 0], sense: '<=', bound: 1}]}"
    (folder / "limited.yaml").write_text(FILES["game.yaml"] + limit)
    assert ccg("sweep", "limited.yaml", "--bound", "0.5,1", "--plot", "soft.png").exit_code == 2
    assert (folder / "payoff.txt").read_text() == FILES["payoff.txt"]


@pytest.mark.parametrize("name", ["other.csv", "other.XLSX", "disguised.json"])
def test_a_result_is_not_saved_under_a_tables_name(folder, name):
    result = ccg("solve", "game.yaml", "-o", name)
    assert (result.exit_code, "a result is JSON" in result.stderr, (folder / name).exists()) == (2, True, False)


def test_an_earlier_result_is_replaced(folder):
    assert [ccg("solve", "game.yaml", "-o", "result.json").exit_code for _ in range(2)] == [0, 0]

"""Where the command's output goes, and what it says of options that do nothing."""

import csv
import errno
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ccg_core import Game, save_game
from ccg_core.cli.output import Output

from support import PAPER, PAYOFF, ROOT, ccg, environment, hear_ctrl_c

COMMAND = [sys.executable, "-m", "ccg_core"]
FARM = ROOT / "examples/farm"


def test_strategies_come_as_csv_in_utf_8_whatever_the_code_page(tmp_path):
    save_game(Game(PAYOFF, row_actions=["blé", "小麦"]), path := tmp_path / "game.json")
    command = [*COMMAND, "solve", path, "--csv", "--strategies"]
    printed = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).stdout
    rows = list(csv.DictReader(io.StringIO(printed.decode())))
    assert [row["action"] for row in rows] == ["blé", "小麦", "1", "2"]
    assert [float(row["weight"]) for row in rows] == pytest.approx([5 / 11, 6 / 11, 4 / 11, 7 / 11])


@pytest.mark.parametrize(
    ("game", "option", "warned"),
    [
        (FARM / "profit.xlsx", ["--confidence", 0.9], True),
        (FARM / "profit.xlsx", ["--delimiter", ";"], True),
        (FARM / "profit.xlsx", ["--drop-incomplete"], True),
        (PAPER, ["--sheet", "Profit"], True),
        (PAPER, ["--skip-rows", 1], True),
        (PAPER, ["--jobs", 2], True),
        (FARM / "farm.yaml", ["--confidence", 0.9, "--sheet", "Profit", "--delimiter", ",", "--missing", -9], False),
    ],
)
@pytest.mark.filterwarnings("default")
def test_an_option_with_no_effect_says_so(game, option, warned):
    result = ccg("solve", game, *option)
    assert (result.exit_code, "has no effect" in result.stderr) == (0, warned)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["solve", PAPER], ["solve", "absent.json", "--json"], ["--help"], ["schema"]])
def test_a_full_disk_gives_no_traceback(arguments):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr[:6], result.stderr.count("\n")) == (2, "Error:", 1)


def test_a_pipe_that_windows_has_closed_is_a_broken_pipe():
    class Closed(io.BytesIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    with pytest.raises(BrokenPipeError):
        Output(io.TextIOWrapper(Closed())).line("text")


@pytest.mark.parametrize("module", ["scipy", "click"])
@pytest.mark.parametrize("command", [COMMAND, [Path(sys.executable).with_name("ccg")]], ids=["module", "script"])
def test_ctrl_c_during_start_up_gives_no_traceback(command, module, tmp_path):
    (tmp_path / f"{module}.py").write_text("import time; print(flush=True); time.sleep(60)")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen([*command, "solve", PAPER], env=environment(tmp_path), text=True, **options) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=60)[1], child.returncode) == ("Interrupted.\n", 130)

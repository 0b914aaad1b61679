"""Runs each page's code in order, in a folder that has the examples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import openpyxl
import pytest
import yaml
from nbclient import NotebookClient

import ccg_core
import ccg_distributions
from ccg_core.cli import main
from ccg_core.reading.options import TableOptions
from ccg_core.reading.rules import Rule

from support import ROOT, ccg, python

PAGES = [ROOT / "README.md", ROOT / "plugins.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:^`(?P<file>\S+)`:\n\n)?^```(?P<language>\w+)\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL)


NUMBER = re.compile(r"\d[\d.]*(?:e-\d+)?")


def figures(text):
    return list(map(float, NUMBER.findall(text)))


def without_figures(text):
    return NUMBER.sub("", text).split()


def shell(line, folder):
    paths = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(folder / "site"),
    }
    result = subprocess.run(line, shell=True, cwd=folder, env=os.environ | paths, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_pages_code_runs_and_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names, shown = {}, ""
    for block in BLOCK.finditer(page.read_text("utf-8")):
        if block["file"]:
            Path(block["file"]).parent.mkdir(exist_ok=True)
            Path(block["file"]).write_text(block["code"])
        elif block["language"] == "python":
            exec(block["code"], names)
            promised = block["code"].partition("# prints:")[2].replace("\n#", "\n")
            assert capsys.readouterr().out.split() == promised.split()
        elif block["language"] == "text" and page.name == "README.md":
            assert without_figures(shown) == without_figures(block["code"])
            assert figures(shown) == pytest.approx(figures(block["code"]), rel=1e-3, abs=1e-3)
        elif block["language"] == "sh" and "scripts/dev.py" not in block["code"]:
            # A real install, but into a folder, so that the environment stays as it is.
            code = block["code"].replace(
                "pip install . pytest", "pip install -q --no-deps --no-build-isolation -t site ."
            )
            shown += "".join(shell(line, tmp_path) for line in code.splitlines())

    if page == ROOT / "plugins.md":
        assert re.search(r"^cvxopt +conic +yes .* ccg-example-plugin 1.0$", shown, re.MULTILINE)
        assert re.search(r"^contaminated +share=", shown, re.MULTILINE)
        assert re.search(r"^budgeted +Budgeted +ccg-example-plugin", shown, re.MULTILINE)
        assert re.search(r"^cvxopt +solved +0.437435", shown, re.MULTILINE)


def test_the_example_plugin_is_the_tutorials():
    files = {
        block["file"]: block["code"]
        for block in BLOCK.finditer((ROOT / "plugins.md").read_text("utf-8"))
        if block["file"]
    }
    assert len(files) == 7
    assert files == {name: (ROOT / "examples/plugin" / name).read_text() for name in files}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("distributions.md", ccg_distributions.__all__),
        ("command-line.md", main.commands),
        ("reading.md", TableOptions.__annotations__),
    ],
)
def test_the_reference_is_complete(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert [name for name in names if f"`{name}" not in text] == []


def test_the_readme_shows_the_examples_own_files():
    readme, farm = (ROOT / "README.md").read_text("utf-8"), ROOT / "examples/farm"
    rows = [*openpyxl.load_workbook(farm / "profit.xlsx").active.values]
    rows += [line.split(",") for line in (farm / "costs.csv").read_text().splitlines()[:3]]
    assert all(f"| {' | '.join(map(str, row))} |" in readme for row in rows)
    assert (farm / "farm.yaml").read_text() in readme


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ccg_core.__version__
    assert ccg_core.__version__ in ccg("--version").stdout


def test_the_notebook_runs_and_shows_its_tables_and_pictures():
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}).execute()
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    kinds = ["picture" if "image/png" in only.data else "<table" in only.data["text/html"] for (only,) in outputs]
    assert kinds == [True, True, "picture", "picture", True, True, True]


def test_the_table_of_rules_is_the_list_in_the_code():
    table = (ROOT / "docs/reading.md").read_text("utf-8").split("\n## ")[1]
    assert re.findall(r"^\| ([a-z ]+) \|", table, re.MULTILINE) == list(Rule)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("paper_table", r"1\.0000000.*1\.2134397.*1\.5512133"),
        ("patrol", r"23\.02%.*normal costs the budget holds 90\.\d%"),
        (
            "budget_design",
            r"scipy.optimize: budget 51\.[78]\d, net benefit 17\.572.*CVXPY: +budget 51\.[78]\d, net benefit 17\.572",
        ),
        ("industry_portfolio", r"normal +0\.8596.*Student +0\.8303.*scenarios +0\.7875 +-7\.00 +-8\.20"),
        ("joint_set", r"Value 4\.6567, against 4\.5061.*labour 93%"),
        ("cattle_feed", r"29\.89437\d.*0\.6355.*0\.3127.*0\.0518"),
        ("three_assets", r"0\.06784\d +0\.09697\d.*0\.0(9019|9020)\d +0\.11590\d.*0\.13212\d +0\.15297\d"),
    ],
)
def test_the_examples(script, expected, tmp_path):
    result = python(ROOT / f"examples/{script}.py", cwd=tmp_path)
    assert re.search(expected, result.stdout, re.DOTALL), result.stdout + result.stderr

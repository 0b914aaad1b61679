import json
from importlib import resources

import jsonschema
import numpy as np
import pytest
from scipy.io import savemat

from ccg_core import Game, GameWarning, InvalidGameError, load_game, save_game, solve, verify
from ccg_core.formats import disk
from ccg_distributions import DensityGenerator

from support import DATA, PAPER, PAYOFF, ROOT, chance, python
from support.games import full_game, labelled_game, version_2_game

DOCUMENTS = ["json", "yaml", "toml", "npz"]
PAYOFF_ONLY = ["csv", "tsv", "txt", "xlsx", "nfg"]
SCHEMA = json.loads(resources.files("ccg_core.formats.documents").joinpath("game.schema.json").read_text())


def through(game, path):
    save_game(game, path)
    return load_game(path)


@pytest.mark.filterwarnings("ignore:Gambit")
@pytest.mark.parametrize("suffix", DOCUMENTS + PAYOFF_ONLY)
def test_a_saved_game_loads_back_bit_for_bit(tmp_path, suffix):
    rng = np.random.default_rng(0)
    games = [labelled_game(), Game([[0, 1], [1, 0]]), Game([[0]]), Game(PAYOFF, row_actions=["2020", "2021"])]
    games += [Game(rng.normal(size=(9, 7)) * 10.0 ** rng.integers(-200, 200, (9, 7))), Game([[1.125, 2.375]])]
    for game in games + [full_game(), version_2_game()] * (suffix in DOCUMENTS):
        loaded = through(game, tmp_path / f"game.{suffix}")
        assert loaded == game
        assert loaded.payoff.tobytes() == game.payoff.tobytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_version_2_files_still_open(suffix):
    assert load_game(DATA / f"version2/game.{suffix}") == version_2_game()


@pytest.mark.parametrize(("make", "version"), [(full_game, 1), (version_2_game, 2)])
def test_a_game_is_saved_in_the_oldest_version_that_holds_it(tmp_path, make, version):
    save_game(make(), tmp_path / "game.json")
    document = json.loads((tmp_path / "game.json").read_text())
    jsonschema.validate(document, SCHEMA)
    assert document["version"] == version


@pytest.mark.parametrize(
    ("label", "which"), [(" up", "Gambit will"), ("a  b", "Gambit will"), ("a\tb", "Gambit will"), ("côte", "16.7")]
)
def test_an_export_names_the_labels_that_gambit_refuses(tmp_path, label, which):
    with pytest.warns(GameWarning, match=which) as caught:
        save_game(Game(PAYOFF, row_actions=[label, "fine one"]), tmp_path / "game.nfg")
    assert f"[{label!r}]" in str(caught[0].message)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", DOCUMENTS + PAYOFF_ONLY)
def test_version_1_files_still_open(suffix):
    assert load_game(DATA / f"version1/game.{suffix}") == (full_game() if suffix in DOCUMENTS else labelled_game())


def test_a_version_1_result_still_verifies():
    assert verify(load_game(PAPER), DATA / "version1/result.json").lower == pytest.approx(1.2134397)


@pytest.mark.parametrize("suffix", PAYOFF_ONLY)
def test_constraints_are_never_dropped_silently(tmp_path, paper, suffix):
    path = tmp_path / f"game.{suffix}"
    with pytest.raises(InvalidGameError, match="drop_constraints"):
        save_game(paper, path)
    assert not list(tmp_path.iterdir())
    save_game(paper, path, drop_constraints=True)
    assert load_game(path).payoff.tolist() == paper.payoff.tolist()


def test_what_would_not_load_back_is_not_saved(tmp_path):
    with pytest.raises(InvalidGameError, match="labels exactly"):
        save_game(Game(PAYOFF, row_actions=["a\nb", " c"]), tmp_path / "game.csv")
    with pytest.raises(InvalidGameError, match=r"'cost'.*cannot be saved"):
        save_game(Game(PAYOFF, [chance(distribution=DensityGenerator(lambda u: np.exp(-u)))]), tmp_path / "game.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, paper, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    save_game(paper, path := tmp_path / "game.json")
    monkeypatch.setattr(disk.os, "fsync", full_disk)
    with pytest.raises(InvalidGameError, match="No space left"):
        save_game(Game(PAYOFF), path)
    assert (load_game(path), list(tmp_path.iterdir())) == (paper, [path])


def test_tables_beside_the_game_are_matched_by_name(tmp_path):
    files = {
        "payoff.csv": ",left,right\nup,5,-1\ndown,-2,3\n",
        "mean.csv": "down,up\n0,1\n",
        "spread.csv": ";down;up\ndown;0;0\nup;0;1,0\n",
        "past.csv": "year,down,up\n2001,0,1\n2002,0,3\n",
        "game.yaml": """
payoff: payoff.csv
row:
  constraints:
    - &cost {name: cost, mean: mean.csv, sense: <=, bound: 1, confidence: 95e-2,
             covariance: {file: spread.csv, decimal: ","}}
    - {<<: *cost, bound: 010}
    - {samples: past.csv, sense: <=, bound: 2, confidence: 0.9}
""",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    first, merged, estimated = load_game(tmp_path / "game.yaml").row_constraints
    assert (first, merged) == (chance(), chance(bound=10))
    assert (estimated.mean.tolist(), estimated.breach_rate([1, 0])) == ([2, 0], 0.5)
    (tmp_path / "past.csv").write_text("dawn,up\n5,1\n0,3\n")
    with pytest.raises(InvalidGameError, match=r"constraint 3.*unexpected \['dawn'\]"):
        load_game(tmp_path / "game.yaml")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{"payoff": [[1]], "payoff": [[2]]}', "duplicate key 'payoff'"),
        ("a.yaml", "payoff: [[1]]\npayoff: [[2]]", "line 2: duplicate key"),
        ("a.toml", "payoff = [[1]]\npayoff = [[2]]", "duplicate key"),
        ("a.json", '{"payof": [[1]]}', "did you mean 'payoff'"),
        (
            "a.json",
            '{"payoff": [[1]], "row": {"constraints": [{"name": "c", "alpha": 1}]}}',
            r"row player.*'c'.*'confidence'",
        ),
        ("a.json", '{"payoff": [[1]], "row": {"constraints": [{"mean": [1]}]}}', "'sense' is missing"),
        ("a.json", '{"payoff": [[1, true]]}', "true or false"),
        ("a.json", '{"payoff": [[1]], "version": 3}', "upgrade"),
        ("a.json", '{"payoff": [[1]\n', "line 2"),
        ("a.json", '{"payoff": "../outside.csv"}', "game file's folder"),
        ("a.json", '{"payoff": "absent.csv"}', "'absent.csv': cannot read"),
        ("a.yaml", "payoff: !!python/object/apply:os.getcwd []", "not allowed"),
        ("a.yaml", "payoff: [[1]]\nsense: >=\n", "in quotes"),
        ("a.mat", "x", "loadmat"),
        ("a.nfg", 'NFG 1 R "" {"a" "b" "c"} {1 1 1} 0 0 0', "3 players"),
        ("a.nfg", 'NFG 1 R "" {"a" "b"} {2 1} 1 -1 2 0', "not constant-sum"),
        ("a.nfg", 'NFG 1 R "" {"a" "b"} {2 1}\n1 -1 2', "line 2: expected a payoff but found the end"),
        ("a.nfg", 'NFG 1 R "" {"a" "b"} {1 1} 1 -1 2', "expected the end"),
        ("a.nfg", 'NFG 1 R "" {"a" "b"} {1 1} 1/0 1', "'1/0'"),
        ("a.nfg", 'NFG 1 R "" {"a" "b"} {1 1} {{"" 1 -1}} 2', "outcome from 0 to 1"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InvalidGameError, match=f"{name}: .*{cause}"):
        load_game(tmp_path / name)


@pytest.mark.parametrize(
    "body",
    [
        "{ 2 2 }\n0.1 0.2  .3 0  -1/2 8e-1  0.2 0.1",
        '{ {"x" "x"} {"p" "q"} } "note" { {"" 0.1, 0.2} {"" .3 0} {"}" -1/2, 0.8,} {"" 0.2 0.1} } 1 2 3 4',
    ],
)
def test_both_nfg_bodies_with_a_constant_sum(tmp_path, body):
    (tmp_path / "a.nfg").write_text(r'NFG 1 D "A \"game\"" { "Ann" "Bo" } ' + body)
    game = load_game(tmp_path / "a.nfg")
    assert (game.payoff.tolist(), game.name, game.column_name) == ([[0.1, -0.5], [0.3, 0.2]], 'A "game"', "Bo")
    assert game.row_actions in (None, ("x_1", "x_2"))


def test_the_schema_takes_valid_files_and_no_misspelt_key():
    for path in (DATA / "version1/game.json", DATA / "cases/mixed-laws.json", PAPER):
        jsonschema.validate(json.loads(path.read_text()), SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(json.loads(PAPER.read_text().replace("confidence", "alpha")), SCHEMA)


def test_matlab_data_in_the_papers_notation(tmp_path, paper):
    workspace = {"A": paper.payoff}
    for number, bound, side in ((1, "b", paper.row_constraints), (2, "d", paper.column_constraints)):
        workspace[f"mu{number}"] = np.column_stack([c.mean for c in side])
        workspace[f"Sigma{number}"] = np.dstack([c.covariance for c in side])
        workspace[f"alpha{number}"], workspace[bound] = [c.confidence for c in side], [c.bound for c in side]
    savemat(tmp_path / "a.mat", workspace)
    python(ROOT / "examples/from_matlab.py", tmp_path / "a.mat", tmp_path / "a.json", check=True)
    assert solve(load_game(tmp_path / "a.json")).value == pytest.approx(1.2134397)


@pytest.mark.parametrize(
    ("entry", "advice"),
    [
        ("{action: up, sense: '<=', bound: 0.4}", "give `coefficients` for a plain limit"),
        ("{mean: [1, 0], deviations: [1, 1], sense: '<=', bound: 4, confidence: 95%}", "0.95 for 95%"),
    ],
)
def test_a_newcomers_guess_leads_to_the_right_key(tmp_path, entry, advice):
    (path := tmp_path / "game.yaml").write_text(f"payoff: [[1], [2]]\nrow: {{constraints: [{entry}]}}")
    with pytest.raises(InvalidGameError, match=advice):
        load_game(path)

import json

import pytest

from ccg_core import InvalidGameError, NotCertifiedError, load_game, load_result, save_result, solve, solve_many

from support import DATA, ROOT


@pytest.mark.parametrize("name", ["rows", "kinds", "joint"])
def test_a_saved_result_comes_back_whole(name):
    path = DATA / f"version2/{name}-result.json"
    stated, loaded = json.loads(path.read_text()), load_result(path).to_dict()
    assert {key: loaded[key] for key in stated} == stated
    assert load_result(path, load_game(DATA / f"version2/{name}.json")).value == stated["value"]


def test_so_does_one_of_the_first_release(paper):
    path = DATA / "version1/result.json"
    assert load_result(path, paper).value == json.loads(path.read_text())["value"]


def test_only_a_result_that_was_checked_passes_for_proven(tmp_path):
    game, path = load_game(ROOT / "examples/patrol.yaml"), tmp_path / "result.json"
    save_result(found := solve(game), path)
    assert load_result(path).strategy("Rangers") == found.strategy("row")
    assert ["not checked" in form(load_result(path, own)) for own in (None, game) for form in (str, repr)] == [
        1,
        1,
        0,
        0,
    ]
    path.write_text(json.dumps(found.to_dict() | {"value": 30}))
    with pytest.raises(NotCertifiedError, match="states the value 30"):
        load_result(path, game)


def test_a_damaged_result_is_refused_by_place(paper, tmp_path):
    path, sound = tmp_path / "result.json", solve(paper).to_dict()
    for key in ("value", "row_strategy", "certificate", "row_constraints", "column_actions"):
        for damage in ("text", [{}], [[None]]):
            path.write_text(json.dumps(sound | {key: damage}))
            with pytest.raises(InvalidGameError, match=r"result\.json"):
                load_result(path)
    save_result(next(solve_many([paper.with_confidence(0.9)])), path)
    with pytest.raises(InvalidGameError, match=r"no equilibrium.*no feasible strategy"):
        load_result(path)

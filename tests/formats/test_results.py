import json
import pickle

import picos
import pytest

from ccg_core import (
    Game,
    InvalidGameError,
    NotCertifiedError,
    cross_check,
    evaluate,
    export_cbf,
    load_game,
    save_result,
    sensitivities,
    simulate,
    solve,
    sweep,
    verify,
)
from ccg_core.plugins import Registry

from soak_games import make_case
from support import PAYOFF, ROOT, chance, strict_json


def test_saved_results_verify_without_any_solver(tmp_path):
    for case in (case for case in map(make_case, range(120)) if not case.empty):
        found = solve(case.game)
        save_result(found, tmp_path / "result.json")
        with Registry(discover=False).activate():
            proof = verify(case.game, tmp_path / "result.json")
        assert proof.gap == pytest.approx(found.certificate.gap, abs=1e-9 * proof.scale)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"value": 1.2135}, "states the value"),
        ({"column_strategy": [0, 0, 1, 0]}, "constraint is broken"),
        ({"row_strategy": [0, 1, 0, 0]}, "gap"),
        ({"row_strategy": [1, 0, 1, 0]}, "not a mix"),
        ({"certificate": {"lower": 1.3, "upper": 1.4, "tolerance": 1e-6}}, "states the bounds"),
    ],
)
def test_a_tampered_result_is_rejected(paper, changes, cause):
    with pytest.raises(NotCertifiedError, match=cause):
        verify(paper, solve(paper).to_dict() | changes)


def test_a_result_holds_only_for_its_own_game(paper):
    found = solve(paper)
    for confidence in (0.69, 0.71):
        with pytest.raises(NotCertifiedError):
            verify(paper.with_confidence(confidence), found)
    with pytest.raises(InvalidGameError, match="another game"):
        verify(Game(PAYOFF), found)


def test_every_result_pickles_converts_and_displays_labels_as_text():
    game = Game(PAYOFF, [chance(name="<b>cost</b>")], row_actions=["=cmd()", "\x1b[31m<b>"])
    found = solve(game)
    results = [
        found,
        cross_check(game, ["saddle", "clarabel"]),
        sweep(game, bound=[-1, 1]),
        simulate(game, found, draws=100),
        evaluate(game, [0.3, 0.7], [1, 0]),
        sensitivities(game, found),
    ]
    for result in results:
        assert strict_json(json.dumps(pickle.loads(pickle.dumps(result)).to_dict())) == result.to_dict()
        assert len(result.to_frame()) == len(result.records()) == result.to_csv().count("\n") - 1
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        assert "\x1b" not in result.to_csv()
    assert "row,'=cmd()," in found.to_csv()


@pytest.mark.parametrize("program", ["P", "D"])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_independent_reader_gets_the_value_from_the_cbf_file(tmp_path, program):
    game = load_game(ROOT / "examples/patrol.yaml")
    export_cbf(game, path := tmp_path / "game.cbf", program)
    problem = picos.import_cbf(str(path))[0]
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(solve(game).value, abs=1e-4)

    # The specification's order of keywords and its counts; no coordinate twice; short ASCII lines.
    blocks = {block.split()[0]: block.splitlines()[1:] for block in path.read_text("ascii").strip().split("\n\n")}
    assert list(blocks) == ["VER", "OBJSENSE", "VAR", "CON", "OBJACOORD", "OBJBCOORD", "ACOORD", "BCOORD"]
    for keyword in ("VAR", "CON"):
        head, *cones = (line.split() for line in blocks[keyword])
        assert [int(n) for n in head] == [sum(int(size) for _, size in cones), len(cones)]
    for keyword in ("OBJACOORD", "ACOORD", "BCOORD"):
        count, *entries = blocks[keyword]
        assert int(count) == len(entries) == len({line.rsplit(maxsplit=1)[0] for line in entries})
    assert max(map(len, path.read_text().splitlines())) < 509

"""Payoffs as textbooks, spreadsheets and databases give them."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from ccg_core import Game, InvalidGameError, load_game, save_game

from support import PAYOFF
from support.reading import with_warnings, workbook

pytestmark = pytest.mark.filterwarnings("error")
A = np.array(PAYOFF)
FRAME = pd.DataFrame(A, ["U", "D"], ["L", "R"])
LONG = pd.DataFrame({"us": list("UUDD"), "them": list("LRLR"), "points": A.ravel()})


@pytest.mark.parametrize(
    "text",
    [
        "  L R\nU (5,-5) (-1,1)\nD (-2,2) (3,-3)\n",
        "   L       R\nU (5, 5) (-1, 11)\nD (-2, 12) (3, 7)\n",
        ",L,R\nU,(5,-5),(-1,1)\nD,(-2,2),(3,-3)\n",
        ',L,R\nU,"5, -5","-1, 1"\nD,"-2, 2","3, -3"\n',
        ",L,R\nU,5;-5,-1;1\nD,-2;2,3;-3\n".replace(",", "\t"),
        ";L;R\nU;[5, -5];[-1, 1]\nD;[-2, 2];[3, -3]\n",
        "\tL\tR\nU\t5, -5\t-1, 1\nD\t-2, 2\t3, -3\n",
        "row,column,payoff\nU,L,5\nU,R,-1\nD,L,-2\nD,R,3\n",
        "column,row,value\nL,U,5\nL,D,-2\nR,U,-1\nR,D,3\n",
        "payoff,us,them\n5,U,L\n-1,U,R\n3,D,R\n-2,D,L\n",
        "U L 5\nU R -1\nD L -2\nD R 3\n",
        LONG.to_csv(),
        LONG.assign(theirs=-LONG.points).to_csv(index=False),
        "L,R,move\n5,-1,U\n-2,3,D\n",
        ",move,L,R\n0,U,5,-1\n1,D,-2,3\n",
        "Unnamed: 0,move,L,R\n0,U,5,-1\n1,D,-2,3\n",
        ",L,R,Notes\nU,5,-1,see table 2\nD,-2,3,\n",
        ",L,comment,R\nU,5,12,-1\nD,-2,guess,3\n",
        ",L,R,note\nU,5,-1\nD,-2,3,guess\n",
        ",L,R\nU,5,-1\nD,-2,3\n\nSource: survey, 2024\n",
        ",L,R\nU,5,-1\nD,-2,3\nNote: in thousands,,\n",
        "Row player\n,L,R\nU,5,-1\nD,-2,3\n\nColumn player\n,L,R\nU,-5,1\nD,2,-3\n",
        ",L,R,,,L,R\nU,5,-1,,U,-5,1\nD,-2,3,,D,2,-3\n",
        ",L,R\nU,5,-1\n\nD,-2,3\n",
        ",them,them\nus,L,R\nU,5,-1\nD,-2,3\n",
    ],
)
def test_a_clear_shape_is_read_without_a_word(load, text):
    assert load(text) == Game(FRAME)


@pytest.mark.parametrize(
    "text",
    [
        "5, -5   -1, 1\n-2, 2   3, -3\n",
        "5,-5 -1,1\n-2,2 3,-3\n",
        "i,j,value\n1,1,5\n2,2,3\n1,2,-1\n2,1,-2\n",
        "2 2\n\n5 -1\n-2 3\n",
        "5 -1\n\n-2 3\n",
    ],
)
def test_so_is_one_without_labels(load, text):
    assert load(text, "a.txt").payoff.tolist() == PAYOFF


@pytest.mark.parametrize(
    ("text", "payoff", "said"),
    [
        (",L,R,Row min\nU,5,-1,-1\nD,-2,3,-2\nColumn max,5,3,\n", PAYOFF, "'Row min' sums up"),
        (",L,R,min\nU,5,-1,-1\nD,-2,3,-2\n", PAYOFF, "'min' sums up"),
        (",Summe,L,R\nU,4,5,-1\nD,1,-2,3\n", PAYOFF, "'Summe' sums up"),
        (",L,R\nU,5,-1\nD,-2,3\n\nMean,1.5,1\nStd. dev.,4.95,2.83\n", PAYOFF, "'Std. dev.' sums up"),
        (LONG.pivot_table("points", "us", "them", margins=True, sort=False).to_csv(), PAYOFF, "'All' sums up"),
        (",L,R,All\nU,5,-1,4\nD,-2,3,1\n", [[5, -1, 4], [-2, 3, 1]], "was kept as an action"),
        (",L,R,Row min\nU,5,-1,0\nD,-2,3,0\n", [[5, -1, 0], [-2, 3, 0]], "named like a summary"),
        (
            ",a,b,c,Yhteensä\nx,1,2,3,6\ny,0,1,1,2\nz,5,0,4,9\n",
            [[1, 2, 3, 6], [0, 1, 1, 2], [5, 0, 4, 9]],
            "is the sum",
        ),
        (",L,R,M\nU,5,-1,tbd\nD,-2,3,tbd\n", PAYOFF, "'M' holds text"),
        (',L,R\nU,"60,40","92,8"\nD,"96,4","75,25"\n', [[60, 92], [96, 75]], "`decimal`"),
        ("1,0;0,1\n0,1;1,0\n", [[1, 0.1], [0.1, 1]], "may be a pair"),
        ("3,3;0,5\n5,0;1,1\n", [[3.3, 0.5], [5, 1.1]], "may be a pair"),
        ("1 1 5\n1 2 -1\n2 1 -2\n2 2 3\n", [[1, 1, 5], [1, 2, -1], [2, 1, -2], [2, 2, 3]], "long table"),
        ("2 2\n\n5 -1\n-2 3\n\n-5 1\n2 -3\n", PAYOFF, "two tables"),
        ("5 -1\n-2 3\n\n7 1\n2 0\n", [*PAYOFF, [7, 1], [2, 0]], "may part two tables"),
        ("2 2\n5 -1\n-2 3\n", [[2, 2], *PAYOFF], "may give the table's size"),
    ],
)
def test_a_doubtful_shape_draws_a_warning(load, text, payoff, said):
    game, warned = with_warnings(load, text)
    assert (game.payoff.tolist(), said in warned) == (payoff, True)


@pytest.mark.parametrize(
    ("text", "options", "payoff"),
    [
        (",L,R,All\nU,5,-1,9\nD,-2,3,0\nAll,1,1,1\n", {}, [[5, -1, 9], [-2, 3, 0], [1, 1, 1]]),
        (",Min,Mean,Max\nlow,5,-1,9\nbest,-2,3,0\n", {}, [[5, -1, 9], [-2, 3, 0]]),
        (",Total,Shell\nU,5,-1\nD,-2,3\n", {}, PAYOFF),
        ("a,b,c\n1,1,5\n1,2,-1\n3,1,-2\n", {}, [[1, 1, 5], [1, 2, -1], [3, 1, -2]]),
        (",row,column,value\nU,1,1,5\nD,4,2,-1\n", {}, [[1, 1, 5], [4, 2, -1]]),
        ("5,5;-1,25\n-2,5;3,5\n", {}, [[5.5, -1.25], [-2.5, 3.5]]),
        ('"(1,200)","(3,400)"\n"(2,500)","(1,100)"\n', {"decimal": "."}, [[-1200, -3400], [-2500, -1100]]),
        ("My game 2024\n\n5 -1\n-2 3\n", {}, PAYOFF),
        (",a,b,value\nU,1,1,5\nM,1,2,0\nD,2,1,3\nE,2,2,1\n", {}, [[1, 1, 5], [1, 2, 0], [2, 1, 3], [2, 2, 1]]),
        (",low,max,high\nU,1,2,2\nD,3,3,0\n", {}, [[1, 2, 2], [3, 3, 0]]),
        ("1 -1\n\n-1 1\n", {}, [[1, -1], [-1, 1]]),
        (",L,R,Total\nU,5,-1,4\nD,-2,3,1\n", {"header": True, "labels": True}, [[5, -1, 4], [-2, 3, 1]]),
        ("1 1 5\n1 2 -1\n2 1 -2\n2 2 3\n", {"labels": False}, [[1, 1, 5], [1, 2, -1], [2, 1, -2], [2, 2, 3]]),
        ('"60,40","92,8"\n"96,4","75,25"\n', {"decimal": ","}, [[60.4, 92.8], [96.4, 75.25]]),
        ("1,0;0,1\n0,1;1,0\n", {"decimal": "."}, [[1, 0], [0, 1]]),
        ("5 -1\n-2 3\n\n7 1\n2 0\n", {"table": 2}, [[7, 1], [2, 0]]),
        (",R,M,L\nU,-1,tbd,5\nD,3,4,-2\n", {"columns": ["L", "R"]}, PAYOFF),
        ("5,0,-1\n-2,0,3\n", {"columns": [1, 3]}, PAYOFF),
        ("2 3\n5 -1 0\n-2 3 0\n", {}, [[5, -1, 0], [-2, 3, 0]]),
    ],
)
def test_what_only_looks_like_such_a_shape_is_read_as_it_stands(load, text, options, payoff):
    assert load(text, **options).payoff.tolist() == payoff


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C D\nC (3,3) (0,5)\nD (5,0) (1,1)\n", "both players' payoffs, and is not constant-sum"),
        ("row,column,payoff\nU,L,5\nU,R,-1\nD,L,-2\n", "0 for the row 'D' and the column 'R'"),
        ("i,j,value\n1,1,5\n1,1,6\n2,1,-2\n", "2 for the row '1' and the column '1'"),
        (",L,R\nU,5,-1\nD,-2,3\n\n,L,R\nU,1,1\nD,2,3\n", "several tables.*line 5.*`table`"),
        (",L,R\nU,5,-inf\nD,-2,3\n", "line 2, column 3.*large payoff"),
        (",L,R\nU,5,X\nD,-2,3\n", "line 2, column 3.*large payoff"),
        (",L,R\nU,5,1%\nD,-2,3%\n", "percentage"),
        (",L,R\nU,5,-1\nD,,\n", "line 3, column 2 is empty"),
        (",L,R\nU,5,-1\n\nD,,\n", "line 4, column 2 is empty"),
    ],
)
def test_the_rest_is_refused_with_the_way_out(load, text, cause):
    with pytest.raises(InvalidGameError, match=cause):
        load(text)


@pytest.mark.parametrize(
    "arguments",
    [
        (A, -A),
        (PAYOFF, (7 - A).tolist()),
        (FRAME, -FRAME.iloc[::-1]),
        ((A, -A),),
        ([[(5, -5), (-1, 1)], [(-2, 2), (3, -3)]],),
        (np.dstack([A, 1 - A]),),
        (FRAME.map(lambda a: (a, -a)),),
        (FRAME.map(lambda a: f"({a}, {-a})"),),
        (LONG,),
        (pl.from_pandas(LONG),),
        (pd.DataFrame({"row": [0, 0, 1, 1], "column": [0, 1, 0, 1], "payoff": A.ravel()}),),
        (pd.read_csv(io.StringIO(pd.DataFrame(A).to_csv())),),
        (pd.read_csv(io.StringIO(FRAME.to_csv())),),
        (pl.DataFrame({"L": [5, -2], "move": ["U", "D"], "R": [-1, 3]}),),
        ([[np.array(5), np.float32(-1)], [-2, 3]],),
    ],
)
def test_the_same_shapes_in_python(arguments):
    assert Game(*arguments).payoff.tolist() == PAYOFF


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((A, A), "not constant-sum"),
        ((A, -A[:1]), "one matrix"),
        (([[(3, 3), (0, 5)], [(5, 0), (1, 1)]],), "not constant-sum"),
        (([[5, -np.inf], [-2, 3]],), "row 1, column 2.*large payoff"),
        (([np.ma.masked_equal(row, -999) for row in ([5, -1], [-999, 3])],), "row 2, column 1"),
        (([[5, -1], [np.ma.masked, 3]],), "row 2, column 1"),
        ((FRAME.astype("Int64").mask(FRAME == -2),), "row 2, column 1"),
        ((FRAME.astype({"R": str}),), "row 1, column 2 is '-1', not a number"),
        ((FRAME.to_dict(),), "whose actions"),
        ((FRAME.L,), "not a vector"),
    ],
)
def test_and_their_refusals(arguments, cause):
    with pytest.raises(InvalidGameError, match=cause):
        Game(*arguments)


def test_a_frames_margins_are_left_out_but_an_action_called_index_stays():
    game, warned = with_warnings(Game, LONG.pivot_table("points", "us", "them", "sum", margins=True, sort=False))
    assert (game, "'All'" in warned) == (Game(FRAME), True)
    assert Game(FRAME.set_axis(["index", "bonds"], axis=1)).payoff.tolist() == PAYOFF


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_saved_game_comes_back_whatever_it_looks_like(tmp_path, suffix):
    games = [
        Game([[5, -1, -1], [-2, 3, -2]], row_actions=["U", "D"], column_actions=["L", "R", "Row min"]),
        Game([[0, 0, 5], [0, 1, -1], [1, 0, -2], [1, 1, 3]], column_actions=["row", "column", "payoff"]),
        Game([[1, 1, 5], [1, 2, -1], [2, 1, -2], [2, 2, 3]]),
        Game(PAYOFF, row_actions=["U", "Source: none"], column_actions=["notes", "(1,2)"]),
    ]
    for game in games:
        save_game(game, tmp_path / f"game.{suffix}")
        assert with_warnings(load_game, tmp_path / f"game.{suffix}")[0] == game


@pytest.mark.parametrize(
    ("rows", "options", "payoff"),
    [
        ([[1.125, "2,5"], [3, 0]], {}, [[1.125, 2.5], [3, 0]]),
        ([[1.125, 2], [0.5, 1e-7]], {"decimal": ","}, [[1.125, 2], [0.5, 1e-7]]),
        ([[1.125, "1.200,5"], [3, 0]], {}, [[1.125, 1200.5], [3, 0]]),
        ([[None, "L", "R"], ["U", "(5, -5)", "(-1, 1)"], ["D", "(-2, 2)", "(3, -3)"]], {}, PAYOFF),
        ([[5, -1, None, "check this"], [-2, 3]], {}, PAYOFF),
    ],
)
def test_a_workbooks_numbers_stay_numbers(load, rows, options, payoff):
    assert load(workbook(data=rows), "a.xlsx", **options).payoff.tolist() == payoff


def test_game_files_take_fractions_and_pairs_and_give_the_recipe_for_costs(load):
    limit = "{coefficients: {1/2: 1/3, b: 0}, sense: <=, bound: -1/4}"
    game = load(f"payoff: [[1/3, 0], [0, 2/3]]\nrow: {{actions: [b, 1/2], constraints: [{limit}]}}", "a.yaml")
    assert (game.payoff.tolist(), game.row_actions) == ([[1 / 3, 0], [0, 2 / 3]], ("b", "1/2"))
    assert (game.row_constraints[0].coefficients.tolist(), game.row_constraints[0].bound) == ([0, 1 / 3], -0.25)
    assert load('{"payoff": [[[5, -5], [-1, 1]], [[-2, 2], [3, -3]]]}', "a.json").payoff.tolist() == PAYOFF
    for text in ("objective: minimize", "row: {minimises: true}"):
        with pytest.raises(InvalidGameError, match=r"always maximises.*negate"):
            load(f"payoff: [[1]]\n{text}", "a.yaml")

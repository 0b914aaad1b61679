"""Tables whose labels, counters or second player do not stand where they usually do."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ccg_core import ChanceConstraint, Game, GameWarning, InvalidGameError, load_game, save_game

from support import PAYOFF
from support.reading import COVARIANCE, CROPS, LIMIT, MEAN, crop_document

pytestmark = pytest.mark.filterwarnings("error")
LONG = pd.DataFrame({"us": list("UUDD"), "them": list("LRLR"), "points": np.ravel(PAYOFF)})
SHUFFLED = pd.DataFrame({"crop": CROPS, "mean": MEAN, "sd": 1.5}).iloc[[2, 0, 1]].reset_index(drop=True)


@pytest.mark.parametrize("text", [SHUFFLED.to_csv(), SHUFFLED[["mean", "sd", "crop"]].to_csv(index=False)])
def test_choosing_a_column_keeps_the_labels_wherever_they_stand(load, tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    document = crop_document(mean={"file": "m.csv", "columns": ["mean"]}, covariance=np.asarray(COVARIANCE).tolist())
    assert load(document, "game.json").row_constraints[0].mean.tolist() == list(MEAN)


@pytest.mark.parametrize(
    "text",
    [
        "row,column,column_payoff,row_payoff\nU,L,-5,5\nU,R,1,-1\nD,L,2,-2\nD,R,-3,3\n",
        "thief,guard,payoff to guard,payoff to thief\nU,L,-5,5\nU,R,1,-1\nD,L,2,-2\nD,R,-3,3\n",
        "thief,guard,thief_payoff,guard_payoff\nU,L,5,-5\nU,R,-1,1\nD,L,-2,2\nD,R,3,-3\n",
        "Column player\n,L,R\nU,-5,1\nD,2,-3\n\nRow player\n,L,R\nU,5,-1\nD,-2,3\n",
        "Payoffs of player B\n,L,R\nU,-5,1\nD,2,-3\n\nPayoffs of player A\n,L,R\nU,5,-1\nD,-2,3\n",
        "#,name,L,R\n1,U,5,-1\n2,D,-2,3\n",
        "name,id,L,R\nU,1,5,-1\nD,2,-2,3\n",
    ],
)
def test_the_row_players_payoffs_are_found(load, text):
    game = load(text, "game.csv")
    assert (game.payoff.tolist(), game.row_actions, game.column_actions) == (PAYOFF, ("U", "D"), ("L", "R"))


@pytest.mark.parametrize(
    "value", [LONG.groupby(["us", "them"], sort=False).mean(), pd.DataFrame(PAYOFF, ["U", "D"], ["L", "R"]).stack()]
)
def test_an_index_of_two_levels_is_a_long_table(value):
    game = Game(value)
    assert (game.payoff.tolist(), game.row_actions, game.column_actions) == (PAYOFF, ("U", "D"), ("L", "R"))


@pytest.mark.parametrize(
    "convert",
    [
        pa.Table.from_pandas,
        lambda frame: pa.Table.from_pandas(frame.rename_axis("key")),
        lambda frame: pl.from_arrow(pa.Table.from_pandas(frame)),
    ],
)
def test_an_index_that_arrow_saved_is_no_action(convert):
    frame = pd.DataFrame([[3, -1], [-2, 5], [1, 2]], [0, 1, 3], ["L", "R"])
    assert Game(convert(frame)).payoff.tolist() == frame.to_numpy().tolist()


def test_the_players_names_may_stand_beside_numbered_actions(load):
    game = load(",,Player B,\n,,1,2\nPlayer A,1,5,-1\n,2,-2,3\n", "game.csv")
    assert (game.payoff.tolist(), game.row_actions) == (PAYOFF, ("1", "2"))


def test_columns_are_all_names_or_all_places_under_a_header_of_numbers(load):
    text = "index,2,7\na,5,-1\nb,-2,3\n"
    assert load(text, "game.csv", columns=[2, 3]).payoff.tolist() == PAYOFF
    assert load(text, "game.csv", columns=[7, 2]).payoff.tolist() == [[-1, 5], [3, -2]]


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("crop,2019,2020,2022\na,3,-1,4\nb,-2,5,0\n", {}, "may be a header"),
        ("Decision,10,20,50\na,3,-1,4\nb,-2,5,0\n", {}, "may be a header"),
        ("Dose,10,20,50\n10,3,-1,4\n20,-2,5,0\n", {"labels": True}, "may be a header"),
        ('"","X","L","R"\n"1",1,3,-1\n"2",2,-2,5\n', {}, "R saved twice"),
        (",L,L,R,R\n,P1,P2,P1,P2\nU,3,-3,-1,1\nD,-2,2,5,-5\n", {}, "two players' payoffs"),
        (",L,R\nU,60/40,30/70\nD,20/80,55/45\n", {}, "read as a fraction"),
    ],
)
def test_a_second_reading_draws_a_warning(load, text, options, doubt):
    with pytest.warns(GameWarning, match=doubt):
        load(text, "game.csv", **options)


def test_a_mixed_number_is_not_read_as_one_fraction(load):
    assert load("payoff: [['- 1 / 2', 3/4]]", "game.yaml").payoff.tolist() == [[-0.5, 0.75]]
    with pytest.raises(InvalidGameError, match="row 1, column 1 is '1 1/2', not a number"):
        load("payoff: [[1 1/2, 3]]", "game.yaml")


def test_shuffled_numbers_from_one_draw_a_warning_beside_a_plain_payoff():
    with pytest.warns(GameWarning, match="shuffled index"):
        Game(PAYOFF, [ChanceConstraint(mean={2: 9, 1: 5}, covariance=np.eye(2), **LIMIT)])


@pytest.mark.parametrize(("missing", "suspects"), [(None, {"-999", "-99.99"}), (-999, {"-99.99"})])
def test_one_missing_code_does_not_hide_another(missing, suspects):
    samples = np.array([[-99.99, -999, 5, 4, 6, 5, 4, 6], [9, 8, 9, 10, 8, 9, 10, 8]]).T
    with pytest.warns(GameWarning) as caught:
        ChanceConstraint.from_samples(samples, missing=missing, drop_incomplete=True, **LIMIT)
    assert {str(each.message).split(" hold ")[1].split(",")[0] for each in caught} == suspects


def test_a_blank_total_below_samples_is_left_out(load, tmp_path):
    (tmp_path / "s.csv").write_text("date,wheat,barley,oats\n2020-01-01,4,8,1\n2020-01-02,6,10,1\nTotal,,,\n")
    assert load(crop_document(samples="s.csv"), "game.json").row_constraints[0].mean.tolist() == [5, 9, 1]


def test_a_saved_action_may_be_named_and_run_like_a_counter(tmp_path):
    game = Game([[5, 1, 0], [3, 2, 7]], row_actions=["U", "D"], column_actions=["L", "id", "R"])
    save_game(game, tmp_path / "game.csv")
    assert load_game(tmp_path / "game.csv") == game


def test_a_first_row_of_bare_years_draws_a_warning(tmp_path):
    (path := tmp_path / "game.csv").write_text("2001,2002,2005\n4,1,7\n2,9,3\n")
    with pytest.warns(GameWarning, match="header of years"):
        load_game(path)
    assert load_game(path, header=True, labels=False).column_actions == ("2001", "2002", "2005")

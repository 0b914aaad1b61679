"""Each number reaches the action that it was meant for."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from ccg_core import ChanceConstraint, FactorModel, Game, InvalidGameError, LinearConstraint, evaluate

from support.reading import (
    COVARIANCE,
    CROPS,
    LIMIT,
    MEAN,
    PAST,
    YIELDS,
    crop_cost,
    crop_document,
    crop_game,
    with_warnings,
)

pytestmark = pytest.mark.filterwarnings("error")
OTHER = ["oats", "wheat", "barley"]
MEANS = pd.Series(MEAN, CROPS)[OTHER]
MATRIX = pd.DataFrame(COVARIANCE, CROPS, CROPS).loc[OTHER, OTHER]
SAMPLES = pd.DataFrame(PAST, columns=CROPS)[OTHER]


def price(coefficients):
    return LinearConstraint(coefficients=coefficients, sense="<=", bound=1.5)


@pytest.mark.parametrize(
    "keys",
    [
        {"mean": MEAN, "covariance": "matrix.csv"},
        {"mean": "mean.csv", "covariance": COVARIANCE.tolist()},
        {"mean": MEANS.to_dict(), "covariance": COVARIANCE.tolist()},
        {"mean": MEAN, "covariance": MATRIX.to_dict()},
        {"mean": MEAN, "covariance": COVARIANCE.tolist(), "samples": "samples.csv"},
    ],
)
def test_in_a_file_a_plain_list_follows_the_actions(load, tmp_path, keys):
    for name, table in (("mean", MEANS.rename("mean")), ("matrix", MATRIX), ("samples", SAMPLES)):
        table.to_csv(tmp_path / f"{name}.csv")
    (cost,) = load(crop_document(**keys), "game.json").row_constraints
    assert (cost.mean.tolist(), cost.covariance.tolist()) == (MEAN, COVARIANCE.tolist())
    assert cost.samples is None or cost.samples.tolist() == PAST.tolist()


def test_so_does_each_part_of_a_factor_model(load):
    model = {"loadings": [[1], [2], [3]], "diagonal": {"oats": 6, "wheat": 4, "barley": 5}}
    (cost,) = load(crop_document(mean=MEAN, covariance=model), "game.json").row_constraints
    assert cost.covariance == FactorModel([[1], [2], [3]], [4, 5, 6])


@pytest.mark.parametrize(
    ("mean", "covariance"),
    [
        (MEANS, MATRIX[CROPS]),
        (MEANS.to_dict(), MATRIX.to_dict()),
        (xr.DataArray(MEANS), xr.DataArray(MATRIX)),
        (pl.from_pandas(MEANS.to_frame().T), pl.from_pandas(MATRIX)),
        (pa.table({"crop": OTHER, "mean": MEANS.to_numpy()}), pa.table(MATRIX.reset_index())),
        (MEANS.rename(lambda name: f"\xa0{name.upper()}\u200b"), MATRIX),
    ],
)
def test_labelled_data_are_matched_whatever_the_library(mean, covariance):
    assert crop_cost(mean=mean, covariance=covariance) == crop_cost()


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pl.LazyFrame,
        pa.table,
        xr.DataArray,
        lambda f: f.to_dict("list"),
        lambda f: f.to_records(index=False),
    ],
)
def test_and_so_are_samples(convert):
    (cost,) = crop_game(ChanceConstraint.from_samples(convert(SAMPLES), **LIMIT)).row_constraints
    assert cost.samples.tolist() == PAST.tolist()


def test_labels_match_across_unicode_forms_but_not_where_case_tells_them_apart():
    game = Game(YIELDS, [price({"a b": 1, "co\u0302te": 2, "x": 3})], row_actions=["c\xf4te", "X", "a\xa0b"])
    assert game.row_constraints[0].coefficients.tolist() == [2, 3, 1]
    assert (
        Game(YIELDS, [price({"a": 1, "A": 2, "b": 3})], row_actions=list("Aab")).row_constraints[0].coefficients[0] == 2
    )
    with pytest.raises(InvalidGameError, match=r"unexpected \['AB', 'ab'\]"):
        Game(YIELDS, [price({"ab": 1, "AB": 2, "c": 3})], row_actions=["Ab", "aB", "c"])


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"covariance": MATRIX}, "mean"),
        ({"mean": MEANS}, "covariance"),
        ({"samples": SAMPLES}, "mean and covariance"),
        ({"mean": MEANS, "covariance": FactorModel(MATRIX, [1, 1, 1])}, "diagonal"),
        ({"mean": MEANS, "covariance": None, "deviations": [1, 2, 3]}, "deviations"),
    ],
)
def test_in_python_a_plain_array_follows_the_labelled_data_with_a_warning(changes, part):
    cost, warned = with_warnings(crop_cost, **changes)
    assert f"row player, constraint 1: {part} came without labels" in warned
    assert cost.mean.tolist() == (MEAN if "mean" in changes else [1, 2, 3])


def test_no_warning_where_the_orders_agree():
    assert crop_cost(mean=MEANS[CROPS]) == crop_cost(covariance=MATRIX.loc[CROPS, CROPS]) == crop_cost()


@pytest.mark.parametrize(
    ("payoff", "constraints", "actions"),
    [
        (pd.DataFrame(YIELDS, OTHER), [price(MEAN)], CROPS),
        (YIELDS, [price(MEANS), price(MEANS[CROPS])], None),
        (YIELDS, [price(pd.Series(MEAN).sort_values())], None),
    ],
)
def test_other_doubts_about_order_draw_a_warning(payoff, constraints, actions):
    assert "order" in with_warnings(Game, payoff, constraints, row_actions=actions)[1]


def test_a_shuffled_index_is_matched_to_a_default_one():
    game = Game(pd.DataFrame(YIELDS), [price(pd.Series(MEAN).sort_values())])
    assert (game.row_constraints[0].coefficients.tolist(), game.row_actions) == (MEAN, None)
    shuffled, warned = with_warnings(Game, pd.DataFrame(YIELDS).iloc[[2, 0, 1]], [price(pd.Series(MEAN))])
    assert (shuffled.row_constraints[0].coefficients.tolist(), "default index" in warned) == ([2, 3, 1], True)
    cost = ChanceConstraint(mean=pd.Series(MEAN).sort_values(), covariance=pd.DataFrame(COVARIANCE), **LIMIT)
    assert Game(pd.DataFrame(YIELDS), [cost]).row_constraints[0] == crop_cost()
    assert evaluate(Game(YIELDS), pd.Series([1, 0, 0]).sort_values(), [1, 0, 0]).payoff == 6


def test_arrays_of_no_dimensions_are_numbers():
    law = {"name": "student-t", "df": np.array(5)}
    cost = crop_cost(
        bound=xr.DataArray(3.3), confidence=np.array(0.95), distribution=law, mean=list(xr.DataArray(MEAN))
    )
    assert cost == crop_cost(distribution="student-t:df=5")
    with pytest.raises(InvalidGameError, match="bound is missing"):
        crop_cost(bound=np.ma.masked)

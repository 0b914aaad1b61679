import numpy as np
import pandas as pd
import polars as pl
import pytest

from ccg_core import ChanceConstraint, InvalidGameError

from support import ccg, strict_json
from support.reading import CROPS, LIMIT, PAST, crop_document, crop_game, with_warnings

pytestmark = pytest.mark.filterwarnings("error::ccg_core.GameWarning")
DATES = pd.date_range("2024-01-01", periods=6, freq="MS", name="date")
FRAME = pd.DataFrame(PAST, DATES, CROPS)
TWO_LEVELS = pd.concat({"Close": FRAME}, axis=1, names=["Price", "Ticker"])
HOLED = pd.concat([FRAME.iloc[:1] * [np.nan, 1, 1], FRAME])
CODED = HOLED.fillna(-99.99)
LIBRARY = (
    "This file was made from the 202102 database.\nReturns are from Smith and Sons, Inc.\n\n"
    + FRAME.set_axis(range(202401, 202407)).to_csv()
    + "\n Annual Factors: January-December \n,wheat,barley,oats\n  2024, 9, 8, 7\n  2025, 1, 2, 4\n"
    + "\nCopyright 2021 A. Smith\n"
)


@pytest.fixture
def from_file(load, tmp_path):
    def from_file(text, **options):
        (tmp_path / "past.csv").write_text(text)
        game = load(crop_document(samples={"file": "past.csv", **options}), "game.json")
        return game.row_constraints[0].samples.tolist()

    return from_file


def from_python(samples, **options):
    return crop_game(ChanceConstraint.from_samples(samples, **LIMIT, **options)).row_constraints[0].samples.tolist()


FRAMES = [
    FRAME.reset_index(),
    FRAME.reset_index()[[*CROPS, "date"]],
    FRAME.reset_index(drop=True).assign(year=[2022, 2022, 2023, 2023, 2024, 2024], month=[11, 12, 1, 2, 3, 4]),
    FRAME.set_axis(pd.Index([2022, 2022, 2023, 2023, 2024, 2024], name="year")),
    FRAME.set_axis(["wet", "dry"] * 3),
    FRAME.assign(farm="north"),
    FRAME.reset_index().reset_index(),
    TWO_LEVELS,
    pd.concat([FRAME.set_axis(DATES.astype(str)), FRAME.describe().round(2)]),
    pd.concat([FRAME.set_axis(DATES.astype(str)), FRAME.sum().to_frame("Total").T]),
]


@pytest.mark.parametrize("frame", FRAMES)
def test_tables_as_people_keep_them(from_file, frame):
    assert from_python(frame) == from_file(frame.to_csv()) == PAST.tolist()


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv() + "\nSource: farm accounts\n",
        FRAME.to_csv() + "\nAll figures in euros per hectare,,,\nrevised in 2024,,,\n",
        FRAME.to_csv() + "\nMean,3.0,1.0,2.0\nStd dev,1.83,0.97,0.47\n",
        FRAME.to_csv().replace("\n", "\n,EUR,EUR,EUR\n", 1),
        ",Cost,,\n" + FRAME.to_csv(),
        FRAME.reset_index().assign(date=DATES.strftime("%d.%m.%Y")).to_csv(sep=";", decimal=",", index=False),
        FRAME.set_axis(pd.Index(range(202401, 202407), name="month")).to_csv(),
        FRAME.to_csv().replace("2024-04", "\n2024-04"),
    ],
)
def test_and_as_they_save_them(from_file, text):
    assert from_file(text) == PAST.tolist()


def test_an_action_may_be_named_like_a_date_and_a_scenario_like_a_summary():
    frame = pd.DataFrame(PAST, ["worst", "best", "average", "a", "b", "c"], ["day", "night", "index"])
    assert ChanceConstraint.from_samples(frame, **LIMIT).samples.tolist() == PAST.tolist()


@pytest.mark.parametrize(
    ("frame", "options", "named"),
    [
        (FRAME.assign(rye=1.5), {"columns": CROPS}, r"\['rye'\].*`columns`"),
        (FRAME.assign(rye=np.nan), {"columns": CROPS[::-1]}, "`drop_incomplete`"),
        (HOLED, {"drop_incomplete": True}, r"\(1 of 7\), set the option `drop_incomplete`"),
        (HOLED.astype(object).fillna("n.v."), {"missing": "n.v.", "drop_incomplete": True}, "'n.v.'"),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(from_file, frame, options, named):
    for read, source in ((from_python, frame), (from_file, frame.to_csv())):
        with pytest.raises(InvalidGameError, match=named):
            read(source)
        assert read(source, **options) == PAST.tolist()


@pytest.mark.parametrize(
    "samples",
    [
        HOLED.to_numpy(),
        np.ma.masked_equal(CODED.to_numpy(), -99.99),
        [[None, 1, 1], *PAST.tolist()],
        pl.from_pandas(HOLED),
        HOLED.astype("Float64"),
    ],
)
def test_every_kind_of_hole_is_missing(samples):
    with pytest.raises(InvalidGameError, match="row 1, column 1"):
        from_python(samples)
    assert from_python(samples, drop_incomplete=True) == PAST.tolist()


def test_a_code_draws_a_warning_and_can_be_declared(from_file):
    for read, source in ((from_python, CODED), (from_python, CODED.to_numpy()), (from_file, CODED.to_csv())):
        assert "hold -99.99" in with_warnings(read, source)[1]
        assert read(source, missing=-99.99, drop_incomplete=True) == PAST.tolist()
        assert len(read(source, missing=[])) == 7
        with pytest.raises(InvalidGameError, match=r"(row 1, column 1|line 2, column 2) holds a code"):
            read(source, missing=[-99.99])
    assert len(from_python(np.vstack([PAST + 95, [99.99] * 3]))) == 7
    assert len(from_python(CODED.astype(np.float32), missing=-99.99, drop_incomplete=True)) == 6


def test_a_second_table_is_left_out_with_a_warning_unless_one_is_chosen(from_file):
    samples, warned = with_warnings(from_file, LIBRARY)
    assert (samples, "second from line 12" in warned) == (PAST.tolist(), True)
    assert (from_file(LIBRARY, table=1), from_file(LIBRARY, table=2)) == (PAST.tolist(), [[9, 8, 7], [1, 2, 4]])
    with pytest.raises(InvalidGameError, match="the file holds 2"):
        from_file(LIBRARY, table=3)


def test_inspect_shows_the_reading(tmp_path):
    (tmp_path / "past.csv").write_text(CODED.assign(rye=1).to_csv() + "\nSource: farm accounts\n")
    (game := tmp_path / "game.json").write_text(crop_document(samples="past.csv", name="cost", distribution="laplace"))
    flags = ["--columns", "oats,wheat,barley", "--missing", "-99.99", "--drop-incomplete"]
    shown = " ".join(ccg("inspect", game, *flags).stdout.split())
    for text in (
        "3 by 3",
        "Actions: wheat, barley, oats",
        "cost: the mix's random total is at most 3.3, with probability 0.95",
        f"Law: laplace, with the safety factor {np.log(10) / 2**0.5:.6g}",
        "Means: wheat = 3, barley = 1, oats = 2",
        "the incomplete rows were dropped, 1 of 7",
        "Source: farm accounts",
    ):
        assert text in shown
    result = ccg("inspect", game, *flags[:2], "--json")
    doubts = [remark["rule"] for remark in strict_json(result.stdout)["remarks"] if remark["doubtful"]]
    assert (result.exit_code, doubts, ccg("inspect", game).exit_code) == (0, ["missing values"], 2)

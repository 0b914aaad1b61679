import itertools

import numpy as np
import pandas as pd
import pytest

from ccg_core import Game, InvalidGameError, load_game

from support.reading import workbook

pytestmark = pytest.mark.filterwarnings("error::ccg_core.GameWarning")
PAYOFF = [[5.5, -1, 1200], [-2, 3.25, 0.5]]
FRAME = pd.DataFrame(PAYOFF, index=["north", "côte sud"], columns=["Zürich", "b", "c"])


@pytest.mark.parametrize(
    ("sep", "decimal"), [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), (",", ",")]
)
def test_every_way_pandas_writes_a_labelled_table(load, sep, decimal):
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
    titles = ["", "Payoffs for the year 2024\n\n", f"Payoffs{sep * 3}\n{sep * 3}\n"]
    for header, index, title, (encoding, end) in itertools.product(
        [True, False], [True, False], titles, zip(encodings, ["\n", "\r\n", "\r"] * 2, strict=True)
    ):
        text = title + FRAME.to_csv(sep=sep, decimal=decimal, header=header, index=index) + "\n\n"
        game = load(text.replace("\n", end).encode(encoding), "TABLE.CSV")
        assert game.payoff.tolist() == PAYOFF, text
        assert game.row_actions == (tuple(FRAME.index) if index else None), text
        assert game.column_actions == (tuple(FRAME.columns) if header else None), text


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(PAYOFF).to_csv(),
        pd.DataFrame(PAYOFF).to_csv(sep="\t"),
        pd.DataFrame(PAYOFF).to_csv(sep=" "),
        pd.DataFrame(PAYOFF).to_string(),
        pd.DataFrame(PAYOFF, columns=list("abc")).to_csv(),
        pd.DataFrame(PAYOFF, columns=list("abc")).to_string(),
        pd.DataFrame(PAYOFF, columns=list("abc")).reset_index().to_csv(index=False),
        pd.DataFrame(PAYOFF, index=list("ab")).to_csv(),
        '"a","b","c"\n"1",5.5,-1,1200\n"2",-2,3.25,0.5\n',
        "# made by savetxt\n# a b c\n5.500e+00 -1.000e+00 1.200e+03\n-2.000e+00 3.250e+00 5.000e-01\n# the end\n",
        "5.500 -1.000 1200.000\n-2.000 3.250 0.500\n",
        "sep=;\n5,5;-1;1.200\n-2;3,25;,5\n",
        '5.5,\u22121,"1,200.00"\n(2),13/4,$0.5\n',
        " 5.5 , -1 , 1200 ,\n\n -2 , 3.25 , 0.5 ,\n",
        ",,,\n,5.5,-1,1200\n,-2,3.25,0.5\n",
        "Payoffs, in euros\nmove,a,b,c\n#1,5.5,-1,1200\n#2,-2,3.25,0.5\n",
        "year,10,20,30\n1990,5.5,-1,1200\n1991,-2,3.25,0.5\n",
        "My payoffs\n5.5 -1 1200\n-2 3.25 0.5\n",
        "move,a,b,c\nx;y,5.5,-1,1200\nz;w,-2,3.25,0.5\n",
    ],
)
def test_other_spellings_give_the_same_payoffs(load, text):
    assert load(text).payoff.tolist() == PAYOFF


@pytest.mark.parametrize(
    "payoff",
    [[[7]], [[1, 2, 3]], [[3], [4]], [[1, 2], [3, 4]], [[1, 2, 3], [4, 5, 6]], [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]],
)
@pytest.mark.parametrize("options", [{}, {"fmt": "%d", "delimiter": ","}, {"fmt": "%6.2f", "header": "a note"}])
def test_savetxt(tmp_path, payoff, options):
    np.savetxt(tmp_path / "a.txt", payoff, **options)
    assert load_game(tmp_path / "a.txt").payoff.tolist() == payoff


@pytest.mark.parametrize(
    ("content", "option", "value", "payoff"),
    [
        ("0,1\n5,-1\n-2,3\n", "header", True, [[5, -1], [-2, 3]]),
        ("0,1\n5,-1\n-2,3\n", "header", False, [[0, 1], [5, -1], [-2, 3]]),
        ("0,5,-1\n1,-2,3\n", "labels", True, [[5, -1], [-2, 3]]),
        ("n,a,b\n1,5,-1\n2,-2,3\n", "labels", True, [[5, -1], [-2, 3]]),
        ("key,a\n2,5\n3,1\n7,4\n8,2\n12,3\n", "labels", True, [[5], [1], [4], [2], [3]]),
        ("price,10,20,30\nlow,1,5,2\n", "header", True, [[1, 5, 2]]),
        ("1,5,-1\n3+,-2,3\n", "labels", True, [[5, -1], [-2, 3]]),
        ("1.200;5\n7;3\n", "decimal", ",", [[1200, 5], [7, 3]]),
        ("1,200\t5\n7\t3\n", "decimal", ".", [[1200, 5], [7, 3]]),
        ("saved,2024\n5,-1,4\n", "skip_rows", 1, [[5, -1, 4]]),
        ("лиц,5\nщит,3\n".encode("cp1251"), "encoding", "cp1251", [[5], [3]]),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(load, content, option, value, payoff):
    with pytest.raises(InvalidGameError, match=f"`{option}`"):
        load(content)
    assert load(content, **{option: value}).payoff.tolist() == payoff


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5,-1\n-2,\n", "line 2, column 2 is empty"),
        (",7\n-2,3\n", "line 1, column 1 is empty"),
        ("5,,\n-2,3,4\n", "line 1, column 2 is empty"),
        (",a,b\nup,,\ndown,1,2\n", "line 2, column 2 is empty"),
        ("5,-1\n-2\n", "line 2 has 1 cells"),
        ("5\n-2,3\n", "line 2 has 2 cells"),
        ("up 5\ndown -2 3\n", "line 2 has 3 cells"),
        ("NaN,NaN\n-2,3\n", "'NaN' is not a number"),
        ("NA,5\nNA,3\n", "'NA' is not a number"),
        ("5,x\n-2,3\n", "line 1, column 2: 'x'"),
        ("1O,2\n3,4\n", "line 1, column 1: '1O'"),
        ("a,b\ntbd,tbd\n3,4\n", "line 2, column 1"),
        ("5,3\n#N/A,#N/A\n1,2\n", "line 2, column 1"),
        ("1,5;2.5\n3;4\n", "another decimal mark"),
        ("5%,3%\n1%,2%\n", "percentage"),
        ("5,1e999\n", "inf"),
        (",a,a\nup,1,2\n", "'a' is used twice"),
        (",a,b\nup,1,2\nTotal,1,2\n", "looks like a total"),
        (",Unnamed: 0,a\n0,0,5\n1,1,7\n", "an index"),
        ('a,b\n"up,1\n3,4\n', "never closed"),
        ("a,b\n", "no numbers"),
        ("\n\n", "no table"),
    ],
)
def test_a_damaged_table_is_refused_at_its_place(load, text, cause):
    with pytest.raises(InvalidGameError, match=cause):
        load(text)


def test_western_text_is_read_with_a_warning(load):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert load(FRAME.to_csv().encode("cp1252")) == Game(FRAME)


def test_workbooks(load, tmp_path):
    FRAME.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    assert load_game(tmp_path / "a.xlsx") == Game(FRAME)
    assert load(workbook(notes=[["Read me"]], data=[["Title"], [], *PAYOFF]), "a.xlsx") == Game(PAYOFF)
    two = workbook(first=[[1]], second=PAYOFF)
    assert load(two, "a.xlsx", sheet="second") == Game(PAYOFF)
    for content, cause in [
        (two, "`sheet`"),
        (workbook(data=[[5, 2], ["=A1+1", "=B1+1"]]), "line 2, column 1 holds a formula"),
        (workbook(data=[[5, 2], [3, True]]), "'True' is not a number"),
        (workbook(data=[[5, 2], [3]]), "line 2, column 2 is empty"),
        (b"not a zip", "not a valid xlsx"),
    ]:
        with pytest.raises(InvalidGameError, match=cause):
            load(content, "a.xlsx")

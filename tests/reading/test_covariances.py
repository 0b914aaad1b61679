import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse

from ccg_core import Game, InvalidGameError, load_game, save_game, solve

import oracle
from support.reading import COVARIANCE, CROPS, MEAN, crop_cost, crop_document, crop_game, with_warnings

pytestmark = pytest.mark.filterwarnings("error::ccg_core.GameWarning")
DEVIATIONS = np.sqrt(COVARIANCE.diagonal())
CORRELATION = COVARIANCE / np.outer(DEVIATIONS, DEVIATIONS)
IMPOSSIBLE = np.array([[1, 0.9, -0.7], [0.9, 1, 0.6], [-0.7, 0.6, 1]])
BLANK = np.where(np.tri(3, dtype=bool), COVARIANCE, np.nan)


@pytest.mark.parametrize(
    "given",
    [
        [[4], [0.6, 1], [0.2, -0.1, 0.25]],
        [[4, 0.6, 0.2], [1, -0.1], [0.25]],
        [[4, None, None], [0.6, 1, None], [0.2, -0.1, 0.25]],
        BLANK.T,
        np.ma.masked_invalid(BLANK),
        pd.DataFrame(BLANK, CROPS, CROPS),
    ],
)
def test_a_blank_or_ragged_triangle_is_a_symmetric_matrix(given):
    assert crop_cost(covariance=given) == crop_cost()


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(BLANK, CROPS, CROPS).to_csv(),
        pd.DataFrame(BLANK.T, CROPS, CROPS).to_csv(sep=";", decimal=","),
        pd.DataFrame(BLANK.T).to_csv(header=False, index=False),
        ",wheat,barley,oats\nwheat,4\nbarley,0.6,1\noats,0.2,-0.1,0.25\n",
        "       wheat barley oats\nwheat  4     0.6    0.2\nbarley       1     -0.1\noats                0.25\n",
        "wheat 4\nbarley 0.6 1\noats 0.2 -0.1 0.25\n",
        "4\n0.6 1\n0.2 -0.1 0.25\n",
        "4,0.6,0.2\n1,-0.1\n0.25\n",
    ],
)
def test_also_in_a_table(load, tmp_path, text):
    (tmp_path / "matrix.csv").write_text(text)
    assert load(crop_document(mean=MEAN, covariance="matrix.csv"), "game.json").row_constraints[0] == crop_cost()


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("given", [np.tril(COVARIANCE), np.triu(COVARIANCE), np.eye(3) + np.tri(3, k=-1) / 500])
def test_a_triangle_of_zeros_is_named_as_ambiguous(given, repair):
    with pytest.raises(InvalidGameError, match=r"one triangle is all zeros.*`factor`"):
        crop_cost(covariance=given, repair=repair)


def test_an_upper_triangular_factor_draws_a_warning():
    assert "SciPy" in with_warnings(crop_cost, covariance=None, factor=linalg.cholesky(COVARIANCE))[1]
    assert with_warnings(crop_cost, covariance=None, factor=np.linalg.cholesky(COVARIANCE))[1] == ""


@pytest.mark.parametrize("seed", range(5))
def test_the_rounding_of_float32_passes_silently(seed):
    rng = np.random.default_rng(seed)
    root, sizes = rng.normal(size=(3, 1)).astype(np.float32), np.diag(rng.uniform(1, 2, 3).astype(np.float32))
    for given in (root @ root.T, sizes @ CORRELATION.astype(np.float32) @ sizes):
        assert crop_cost(covariance=given).covariance == pytest.approx(given, rel=1e-6)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    "given", [[[3.23, 0.84, 0.64], [0.84, 1.07, -0.16], [0.64, -0.16, 0.25]], COVARIANCE + np.eye(3, k=2) / 1000]
)
def test_the_rounding_of_printed_digits_passes_with_a_warning(tmp_path, given, form):
    cost, warned = with_warnings(crop_cost, covariance=form(given))
    mended = sparse.csr_array(cost.covariance).toarray()
    moved = (np.abs(mended - given) / np.sqrt(np.outer(mended.diagonal(), mended.diagonal()))).max()
    assert moved <= float(warned.split("more than ")[1].split(";")[0]) < 1.2 * moved
    assert mended.diagonal().tolist() == np.diagonal(given).tolist()
    save_game(crop_game(cost), tmp_path / "game.json")
    assert load_game(tmp_path / "game.json") == crop_game(cost)


@pytest.mark.parametrize("given", [IMPOSSIBLE, COVARIANCE + np.eye(3, k=2) / 50, [[0, 0.1, 0], [0.1, 1, 0], [0, 0, 1]]])
def test_anything_worse_needs_repair(given):
    with pytest.raises(InvalidGameError, match="`repair`"):
        crop_cost(covariance=given)
    assert "as `repair` asks" in with_warnings(crop_cost, covariance=given, repair=True)[1]


def test_repair_finds_the_nearest_correlations_and_leaves_a_valid_matrix_alone():
    nearest = cp.Variable((3, 3), PSD=True)
    cp.Problem(cp.Minimize(cp.norm(nearest - IMPOSSIBLE, "fro")), [cp.diag(nearest) == 1]).solve("CLARABEL")
    sizes = np.outer(DEVIATIONS, DEVIATIONS)
    for keys in (
        {"covariance": IMPOSSIBLE * sizes},
        {"covariance": None, "deviations": DEVIATIONS, "correlation": IMPOSSIBLE},
    ):
        assert with_warnings(crop_cost, repair=True, **keys)[0].covariance / sizes == pytest.approx(
            nearest.value, abs=1e-4
        )
    assert crop_cost(repair=True) == crop_cost()


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda c: pd.DataFrame(c, CROPS, CROPS).iloc[::-1]])
def test_deviations_and_correlations_make_the_covariance(form):
    keys = {"mean": dict(zip(CROPS, MEAN, strict=True)), "deviations": pd.Series(DEVIATIONS, CROPS).iloc[::-1]}
    game = crop_game(crop_cost(covariance=None, correlation=form(CORRELATION), **keys))
    found = solve(game)
    assert found.value == pytest.approx(solve(crop_game(crop_cost())).value, abs=2e-6)
    assert oracle.false_claim(game, found) is None


def test_deviations_alone_are_uncorrelated():
    costs = crop_cost(covariance=None, deviations=[2, 0, 0.5]), crop_cost(covariance=[4, 0, 0.25])
    assert solve(crop_game(costs[0])).value == pytest.approx(solve(crop_game(costs[1])).value, abs=2e-6)


def test_the_proof_is_about_the_deviations_not_their_rounded_product():
    """With perfectly opposed risks, this mix has no variance at all."""
    hedge = crop_cost(
        mean=[0, 0, 0],
        bound=0,
        covariance=None,
        deviations=[0.1, 0.3, 0],
        correlation=[[1, -1, 0], [-1, 1, 0], [0, 0, 1]],
    )
    found = solve(Game([[1], [1], [0]], [hedge]))
    x = oracle.exact(found.row_strategy) * oracle.exact([0.1, 0.3, 0])
    assert found.row_constraints[0].slack == pytest.approx(
        -hedge.safety_factor * abs(float(x[0] - x[1])), rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"correlation": CORRELATION}, "goes with `deviations`"),
        ({"deviations": DEVIATIONS}, "covariance and deviations"),
        ({"covariance": None, "deviations": [1, -1, 1]}, "entry 2 is negative"),
        ({"covariance": None, "deviations": [1, 1]}, "2 entries but mean has 3"),
        ({"covariance": None, "deviations": DEVIATIONS, "correlation": COVARIANCE}, "1 on its diagonal"),
        (
            {"covariance": None, "deviations": DEVIATIONS, "correlation": IMPOSSIBLE},
            "correlation is not positive.*`repair`",
        ),
        ({"repair": "yes"}, "true or false"),
        ({"distribution": "student-t:df=inf"}, "use 'normal'"),
    ],
)
def test_mistakes_are_named(keys, cause):
    with pytest.raises(InvalidGameError, match=cause):
        crop_cost(**keys)

"""A game that uses everything a file can hold."""

from scipy import sparse

from ccg_core import ChanceConstraint, FactorModel, Game, LinearConstraint

from support import chance


def labelled_game():
    return Game(
        [[0.1 + 0.2, -0.0, 1e22], [5e-324, -1 / 3, 7]],
        row_actions=["=1+1", 'côte, "sud"'],
        column_actions=["1e3", "no", "# 漢"],
    )


def full_game():
    rows = [
        chance(covariance=[[2, 0.1], [0.1, 1 / 3]], distribution="student-t:df=4.5"),
        chance(name=None, distribution={"name": "kl", "radius": 0.01, "centre": {"name": "student-t", "df": 5}}),
        chance(covariance=None, scale=[1, 0], distribution="cauchy"),
        chance(covariance=None, factor=[[1, 2, 3], [4, 5, 6]], distribution="scipy:law=gennorm,shapes=1.5"),
        chance(covariance=None, factor=sparse.csr_array([[0, 0.1, 0], [0, 0, 0]]), distribution="uniform-ellipsoid"),
        chance(covariance=sparse.csr_array([[2, 1], [1, 2]])),
        chance(covariance=sparse.csr_array((2, 2))),
        chance(covariance=FactorModel([[1], [2]], [0.5, 0])),
        ChanceConstraint(mean=[1, 2], scale=[1, 1], sense=">=", bound=0, confidence=0.6, samples=[[1, 2], [0, 3]]),
    ]
    columns = [LinearConstraint(coefficients=[1, 0, 0], sense="==", bound=0.25, name="null")]
    return labelled_game().replace(
        row_constraints=rows, column_constraints=columns, name="All", row_name="R", column_name="C"
    )


def version_2_game():
    rows = [
        chance(covariance=None, deviations=[0.1, 0]),
        chance(covariance=None, deviations=[0.1, 3], correlation=[[1, -1 / 3], [-1 / 3, 1]]),
        chance(covariance=None, deviations=[0.7, 3], correlation=sparse.csr_array([[1, 1], [1, 1]])),
    ]
    return labelled_game().replace(row_constraints=rows)

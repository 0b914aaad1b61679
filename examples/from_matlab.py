"""Turns a MATLAB workspace in the paper's notation into a game file.

    python examples/from_matlab.py workspace.mat game.json

It expects A (m by n); for the row player mu1 (m by p), Sigma1 (m by m by p), b and alpha1 (p entries); and for the
column player mu2, Sigma2, d and alpha2 alike. Save with `save -v7`: SciPy does not read -v7.3.
"""

import sys

import numpy as np
from scipy.io import loadmat

from ccg_core import ChanceConstraint, Game, save_game


def constraints(means, covariances, sense, bounds, confidences):
    covariances = np.atleast_3d(covariances)  # MATLAB drops a last axis of length 1
    columns = zip(means.T, np.moveaxis(covariances, 2, 0), bounds.ravel(), confidences.ravel(), strict=True)
    return [ChanceConstraint(mean=mu, covariance=S, sense=sense, bound=b, confidence=a) for mu, S, b, a in columns]


source, target = sys.argv[1:]
data = loadmat(source)
row = constraints(data["mu1"], data["Sigma1"], ">=", data["b"], data["alpha1"])
column = constraints(data["mu2"], data["Sigma2"], "<=", data["d"], data["alpha2"])
save_game(Game(data["A"], row, column), target)

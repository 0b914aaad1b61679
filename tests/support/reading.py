"""Loading text as a file, and the game of three crops that the tests of reading share."""

import io
import json
import warnings

import numpy as np
import openpyxl

from ccg_core import ChanceConstraint, Game, GameWarning

CROPS = ["wheat", "barley", "oats"]
YIELDS = [[6, -1, 2], [-2, 4, 1], [1, 0, 3]]
MEAN = [3, 1, 2]
COVARIANCE = np.array([[4, 0.6, 0.2], [0.6, 1, -0.1], [0.2, -0.1, 0.25]])
PAST = np.array([[5.1, 1.9, 2.2], [1.2, 0.4, 1.6], [3.6, -0.3, 2.7], [0.8, 1.5, 1.4], [4.9, 2.1, 1.9], [2.4, 0.4, 2.2]])
LIMIT = {"sense": "<=", "bound": 3.3, "confidence": 0.95}


def crop_game(constraint):
    return Game(YIELDS, [constraint], row_actions=CROPS)


def crop_cost(**changes):
    """The constraint as the game holds it."""
    return crop_game(ChanceConstraint(**LIMIT | {"mean": MEAN, "covariance": COVARIANCE} | changes)).row_constraints[0]


def crop_document(**keys):
    return json.dumps({"payoff": YIELDS, "row": {"actions": CROPS, "constraints": [LIMIT | keys]}})


def with_warnings(call, *arguments, **keywords):
    """The result, and the text of the warnings, all of which must be GameWarnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call(*arguments, **keywords)
    assert all(issubclass(warning.category, GameWarning) for warning in caught)
    return result, " ".join(str(warning.message) for warning in caught)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()

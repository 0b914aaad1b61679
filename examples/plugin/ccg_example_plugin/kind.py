import numpy as np

from ccg_core.plugins import CustomConstraint


class Budgeted(CustomConstraint):
    """Each coefficient may move by its `swing` from its `nominal` value, but only `budget` of them do."""

    kind = "budgeted"
    per_action = ("nominal", "swing")
    parameters = ("budget",)

    def check(self):
        if self.swing.min() < 0 or self.budget < 0:
            raise ValueError("swing and budget must not be negative")

    def worst_coefficients(self, mix):
        ranks = np.argsort(np.argsort(-self.swing * mix))
        moves = self.swing * np.clip(self.budget - ranks, 0, 1)
        return self.nominal + moves if self.sense == "<=" else self.nominal - moves

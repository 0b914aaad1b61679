"""A chance constraint whose mean and matrix are themselves uncertain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ccg_core.errors import InvalidGameError, located
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.model.constraints.base import Description, EntryReader, Form, by_action, checked_sense
from ccg_core.model.constraints.parts import Cone
from ccg_core.model.constraints.under_law import ConstraintUnderLaw
from ccg_core.model.moments import listed_matrices, read_moments
from ccg_core.model.safety import Law
from ccg_core.model.spread import Matrix, Spread
from ccg_core.reading.arrays import read_vector_or_matrix
from ccg_core.reading.labels import Labelled, Labels, names
from ccg_core.reading.values import as_number

_SINGULAR = {"covariances": "covariance", "scales": "scale"}


class RobustChanceConstraint(ConstraintUnderLaw):
    """A chance constraint whose mean and matrix are themselves uncertain.

    It must hold for every mean in the convex hull of `means`, with every matrix in the convex hull of `covariances` or
    `scales`. Give exactly one of those two. Each pair of a mean and a matrix is one cone, and one row of the
    constraint's report. The probability reported is the least over the pairs.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    means : array_like
        A row for each corner of the polytope of means, and a column for each action. A vector is a single corner.
    sense, bound, confidence
        As in `ChanceConstraint`.
    covariances, scales : list of matrices, optional
        The possible covariances or scale matrices, each in any form that `ChanceConstraint` takes.
    repair, distribution, name : optional
        As in `ChanceConstraint`.

    Attributes
    ----------
    safety_factor : float
        The number k of `ChanceConstraint`, which all the cones share.
    means : ndarray
        A row for each corner.
    covariances, scales : tuple or None
        The one that was not given is None.
    distribution : Distribution
        The law, as an instance.
    sense, bound, confidence, name
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    At worst the first action's cost has the mean 2 and the deviation 2, which limits its weight to 1 / (2 + 2k).

    >>> cost = RobustChanceConstraint(
    ...     means=[[1, 0], [2, 0]], covariances=[np.diag([1, 0]), np.diag([4, 0])], sense="<=", bound=1, confidence=0.95
    ... )
    >>> round(solve(Game([[1, 0], [0, 1]], [cost])).value, 3), round(1 / (2 + 2 * cost.safety_factor), 3)
    (0.189, 0.189)
    """

    kind = "robust"
    _keys = ("name", "sense", "bound", "confidence", "distribution", "safety_factor", "means", *_SINGULAR)
    _forms: ClassVar = {
        **dict.fromkeys(("bound", "confidence"), Form.NUMBER),
        **dict.fromkeys(_SINGULAR, Form.MATRICES),
        "means": Form.VECTOR_OR_MATRIX,
    }
    _labelled_part = "means"
    means: Array
    _spreads: tuple[Spread, ...]

    def __init__(
        self,
        *,
        means: Any,
        sense: str,
        bound: float,
        confidence: float,
        covariances: Any = None,
        scales: Any = None,
        repair: bool = False,
        distribution: Law = "normal",
        name: str | None = None,
    ) -> None:
        with self._building(name):
            self._set(sense=checked_sense(sense, (">=", "<=")), bound=as_number(bound, "bound"))
            if (covariances is None) == (scales is None):
                raise InvalidGameError("give exactly one of covariances and scales, as a list of matrices")
            key, given = ("scales", scales) if covariances is None else ("covariances", covariances)
            corners = read_vector_or_matrix(means, "means")
            size, labels, spreads = corners.values.shape[-1], corners.axes[-1], []
            unlabelled: tuple[str, ...] = ()
            for i, matrix in enumerate(listed_matrices(given, key, size)):
                with located(f"{key}, entry {i + 1}"):
                    moments = read_moments(
                        {"mean": Labelled(np.zeros(size), (labels,)), _SINGULAR[key]: matrix}, repair=repair
                    )
                labels = moments.labels
                unlabelled += (f"entry {i + 1} of {key}",) * bool(set(moments.unlabelled) - {"mean"})
                spreads.append(moments.spread)
            unlabelled += ("means",) * (names(corners.axes[-1]) != names(labels))
            corners = corners.aligned(len(corners.axes) - 1, labels, "means", f"those of {key}")
            self._set(means=frozen(corners.values.reshape(-1, size)), _spreads=tuple(spreads))
            self._set(_size=size, _labels=labels, _unlabelled=unlabelled)
            self._set_law(distribution, confidence, size, _SINGULAR[key])

    @property
    def covariances(self) -> tuple[Matrix, ...] | None:
        """The covariances, if they are what was given."""
        return self._given("covariance")

    @property
    def scales(self) -> tuple[Matrix, ...] | None:
        """The scale matrices, if they are what was given."""
        return self._given("scale")

    def _given(self, key: str) -> tuple[Matrix, ...] | None:
        self._require_valid()
        return tuple(spread.given for spread in self._spreads) if self._matrix_key == key else None

    def _cones(self) -> Sequence[Cone]:
        return [
            Cone(mean, self.sense, self.bound, self.safety_factor, spread.variance)
            for mean in self.means
            for spread in self._spreads
        ]

    def _row_names(self, actions: Labels) -> Labels:
        return tuple(f"mean {i + 1}, matrix {j + 1}" for i in range(len(self.means)) for j in range(len(self._spreads)))

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        spreads = tuple(spread.reordered(order) for spread in self._spreads)
        means = frozen(self.means[:, order])
        return self._copy(means=means, _spreads=spreads, _labels=labels, _unlabelled=(), _size=len(order))

    def _describe(self, actions: Labels) -> Description:
        widest = np.max([spread.root.norms for spread in self._spreads], axis=0)
        return self._description(
            f"{self._chance_statement}, whichever mean and matrix are the true ones.",
            [
                f"Least means: {by_action(actions, self.means.min(axis=0))}",
                f"Largest means: {by_action(actions, self.means.max(axis=0))}",
                f"Largest {self._unit}: {by_action(actions, widest)}",
                f"Given as: {self._counts}",
            ],
        )

    def _summary(self) -> str:
        return f"P(a'x {self.sense} {self.bound:g}) >= {self.confidence:g}, {self.distribution.name}, {self._counts}"

    @property
    def _counts(self) -> str:
        means, matrices = len(self.means), len(self._spreads)
        return f"{means:,} mean{'s' * (means > 1)} and {matrices:,} {'matrices' if matrices > 1 else 'matrix'}"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys(("means", "sense", "bound", "confidence"), (*_SINGULAR, "repair", "distribution")))

    def _entry(self) -> tuple[dict[str, Any], int]:
        matrices = [spread.given for spread in self._spreads]
        return {
            "kind": self.kind,
            **self._law_keys(self.means.shape[1]),
            "means": self.means,
            f"{self._matrix_key}s": matrices,
        }, 2

"""Limits on single weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ccg_core.errors import InvalidGameError, current_place, warn
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.model.constraints.base import (
    SENSES,
    Constraint,
    Description,
    EntryReader,
    Form,
    by_action,
)
from ccg_core.model.constraints.parts import LinearRows
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.labels import Labelled, Labels, leading_labels
from ccg_core.reading.values import as_number, unwrapped

_SIDES = {"lower": ">=", "upper": "<="}


class ActionBounds(Constraint):
    """Limits on the weight of each action: `lower <= x <= upper` for a mix x.

    The rows of its report are the lower bounds in the order of the actions, and then the upper bounds.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    lower, upper : float or array_like, optional
        Each is one number for all actions, or one for each action. Give either or both. A lower limit of `-inf` or an
        upper one of `inf` means no limit. A finite limit above 1 draws a warning, since it is most likely a percentage.
    name : str, optional
        What results and messages call the constraint.

    Attributes
    ----------
    lower, upper : float, ndarray or None
        The limits, with 0 in place of `-inf` and 1 in place of `inf`. One that was left out is None.
    name : str or None
        The name that was given.

    Raises
    ------
    InvalidGameError
        If an argument is not valid. It is raised when the constraint is put in a `Game`, so that the message can name
        the player.

    Examples
    --------
    With at most 40% on any action, the row player fills the best two and puts the rest on the third.

    >>> solve(Game([[3], [2], [1]], [ActionBounds(upper=0.4)])).row_strategy.round(4).tolist()
    [0.4, 0.4, 0.2]
    """

    kind = "bounds"
    _keys = ("name", "lower", "upper")
    _forms: ClassVar = dict.fromkeys(_SIDES, Form.VECTOR)
    lower: float | Array | None
    upper: float | Array | None

    def __init__(
        self, *, lower: ArrayLike | None = None, upper: ArrayLike | None = None, name: str | None = None
    ) -> None:
        with self._building(name):
            if lower is None and upper is None:
                raise InvalidGameError("give lower, upper or both")
            given = {"lower": _limits(lower, "lower"), "upper": _limits(upper, "upper")}
            vectors = {key: found for key, found in given.items() if isinstance(found, Labelled)}
            if len(sizes := {len(vector.values) for vector in vectors.values()}) > 1:
                raise InvalidGameError("lower and upper have different numbers of entries")
            labels = leading_labels(vector.axes[0] for vector in vectors.values())
            vectors = {key: vector.aligned(0, labels, key, "those of lower") for key, vector in vectors.items()}
            self._set(**given | {key: vector.values for key, vector in vectors.items()})
            unlabelled = tuple(key for key, vector in vectors.items() if vector.axes[0] != labels)
            self._set(_size=next(iter(sizes), None), _labels=labels, _unlabelled=unlabelled)
            self._set(_labelled_part=next(iter(vectors), ""))

    def replace(self, *, bound: float) -> Self:
        """Return a copy with this one limit for all actions.

        Parameters
        ----------
        bound : float
            It takes the place of `lower` or `upper`, whichever the constraint has.

        Returns
        -------
        ActionBounds

        Raises
        ------
        InvalidGameError
            If the bound is not valid, or if the constraint has both lower and upper bounds. To vary one of them, state
            them as two constraints.

        Examples
        --------
        >>> ActionBounds(upper=[0.4, 0.9]).replace(bound=0.6).upper
        0.6
        """
        if len(limits := self._given) > 1:
            raise InvalidGameError("it has both lower and upper bounds; to vary one, state them as two constraints")
        (key,) = limits
        return self._copy(**{key: _limits(bound, key)}, _size=None, _labels=None)

    @property
    def _given(self) -> dict[str, float | Array]:
        return {key: limit for key, limit in (("lower", self.lower), ("upper", self.upper)) if limit is not None}

    def _rows(self, size: int) -> Sequence[LinearRows]:
        unit = sparse.eye_array(size, format="csr")
        return [LinearRows(unit, _SIDES[key], np.broadcast_to(limit, size)) for key, limit in self._given.items()]

    def _row_names(self, actions: Labels) -> Labels:
        return tuple(f"{key} bound on {action}" for key in self._given for action in actions)

    def _bound_labels(self, actions: Labels) -> Labels:
        return actions if len(self._given) == 1 else self._row_names(actions)

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        moved = {key: frozen(limit[order]) for key, limit in self._given.items() if isinstance(limit, np.ndarray)}
        return self._copy(**moved, _labels=labels if moved else None, _unlabelled=(), _size=self._size and len(order))

    def _require_droppable(self, kept: Indices, actions: Labels) -> None:
        lower, upper = (np.broadcast_to(self._given.get(key, 0.0), len(actions)) for key in _SIDES)
        for i in np.setdiff1d(np.flatnonzero((lower > 0) | (upper < 0)), kept).tolist():
            raise InvalidGameError(f"its bounds do not allow the weight 0 for {actions[i]!r}, so keep that action")

    def _describe(self, actions: Labels) -> Description:
        limits, details = [], []
        for key, limit in self._given.items():
            if isinstance(limit, np.ndarray):
                limits.append(f"{SENSES[_SIDES[key]]} its {key} bound")
                details.append(f"{key.capitalize()} bounds: {by_action(actions, limit)}")
            else:
                limits.append(f"{SENSES[_SIDES[key]]} {limit:.10g}")
        return Description(f"each action's weight is {' and '.join(limits)}.", details, {})

    def _summary(self) -> str:
        texts = {key: key if isinstance(limit, np.ndarray) else f"{limit:g}" for key, limit in self._given.items()}
        return " <= ".join(filter(None, (texts.get("lower"), "x", texts.get("upper"))))

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys((), tuple(_SIDES)))

    def _entry(self) -> tuple[dict[str, Any], int]:
        return {"kind": self.kind, **self._given}, 2


def _limits(value: Any, key: str) -> float | Labelled | None:
    """Infinity stands for no limit. A weight cannot pass 1, so a larger limit is most likely a percentage."""
    if value is None:
        return None
    value = _without(unwrapped(value), *((np.inf, 1.0) if key == "upper" else (-np.inf, 0.0)))
    sized = hasattr(value, "__len__") or isinstance(value, Labelled)
    found = read_vector(value, key) if sized and not isinstance(value, str) else as_number(value, key)
    if (largest := float(np.max(found.values if isinstance(found, Labelled) else found))) > 1:
        warn(f"{current_place()}{key} holds {largest:g}, but the weights add up to 1; divide percentages by 100")
    return found


def _without(value: Any, infinity: float, limit: float) -> Any:
    """With `limit` in place of `infinity`, and any labels kept."""
    if isinstance(value, Mapping):
        return {action: _without(entry, infinity, limit) for action, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_without(entry, infinity, limit) for entry in value]
    if isinstance(value, float | np.floating):
        return limit if value == infinity else value
    if getattr(getattr(value, "dtype", None), "kind", "") == "f" and np.any(value == infinity):
        value = value.copy()
        value[value == infinity] = limit
    return value

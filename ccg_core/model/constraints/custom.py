"""The base of the kinds of constraint that plugins bring."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.errors import InvalidGameError, brief, describe, located, unknown
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import plain_data
from ccg_core.linalg.arrays import Array, Indices, frozen
from ccg_core.model.constraints.base import SENSES, Constraint, Description, EntryReader, Form, by_action, checked_sense
from ccg_core.model.constraints.parts import Cone, sign_of_sense
from ccg_core.reading.arrays import read_vector_or_matrix
from ccg_core.reading.labels import Labels, leading_labels
from ccg_core.reading.triangles import read_symmetric
from ccg_core.reading.values import as_array, as_number
from ccg_core.uncertainty.oracle import OracleSet

_RESERVED = {"kind", "name", "sense", "bound", "per_action", "matrices", "parameters"}
_PROBES, _SAME_COST = 5, 1e-7


class CustomConstraint(Constraint):
    """The base of a plugin's kind of constraint: `a @ x` meets a bound for all coefficients a in some set.

    A subclass defines the set by `worst_coefficients`, names its `kind`, and lists its keywords, which become
    attributes. It must not define `__init__`: this class reads, checks and saves the keywords. Those in `per_action`
    and `matrices` become read-only arrays, which the core puts in the order of the actions. There must be at least one.

    The core solves such a game by cutting planes, on any backend. It cannot check that a cut is true, so the
    certificate carries a caveat that the proof rests on the plugin.

    Parameters
    ----------
    sense : {"<=", ">="}
        Whether the bound is an upper or a lower one.
    bound : float
        The limit on `a @ x`.
    name : str, optional
        What results and messages call the constraint.
    **data
        The values of the keywords that the subclass lists.

    Attributes
    ----------
    kind : str
        The word that selects the class in a game file.
    per_action : sequence of str
        The keywords that hold a vector with an entry for each action, or a table with a column for each.
    matrices : sequence of str
        The keywords that hold a square table, with a row and a column for each action.
    parameters : sequence of str
        The keywords that hold a number, text or a list of them. A class attribute of the same name is the default.

    Raises
    ------
    InvalidGameError
        If a keyword is unknown, missing or of the wrong shape, if `check` refuses the data, or if the subclass is
        faulty.

    Examples
    --------
    Each coefficient lies within `swing` of its nominal value. Here the worst case is `4 x[0] + x[1] <= 2`.

    >>> class Box(CustomConstraint):
    ...     kind = "box"
    ...     per_action = ("nominal", "swing")
    ...
    ...     def worst_coefficients(self, mix):
    ...         return self.nominal + self.swing if self.sense == "<=" else self.nominal - self.swing
    >>> cost = Box(nominal=[3, 0], swing=[1, 1], sense="<=", bound=2)
    >>> solve(Game([[1, 0], [0, 1]], row_constraints=[cost])).row_strategy.round(4)
    array([0.3333, 0.6667])
    """

    per_action: ClassVar[Sequence[str]] = ()
    matrices: ClassVar[Sequence[str]] = ()
    parameters: ClassVar[Sequence[str]] = ()
    sense: str
    bound: float
    _set_of_coefficients: OracleSet

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._keys = ("name", "sense", "bound", *cls.per_action, *cls.matrices, *cls.parameters)
        forms = dict.fromkeys(cls.per_action, Form.VECTOR_OR_MATRIX) | dict.fromkeys(cls.matrices, Form.SYMMETRIC)
        cls._forms = MappingProxyType({**forms, "bound": Form.NUMBER})

    def __init__(self, *, sense: str, bound: float, name: str | None = None, **data: Any) -> None:
        with self._building(name):
            if fault := self._fault_of_class():
                raise InvalidGameError(f"{type(self).__name__} {fault}")
            self._set(sense=checked_sense(sense, (">=", "<=")), bound=as_number(bound, "bound"))
            known = [*self.per_action, *self.matrices, *self.parameters]
            for key in data.keys() - known:
                raise InvalidGameError(unknown("keyword", key, known))
            for key in self._required():
                if data.get(key) is None:
                    raise InvalidGameError(f"{key} is missing")
            self._set(**{key: _as_saved(data.get(key, getattr(type(self), key, None)), key) for key in self.parameters})
            self._set_arrays(data)
            with self._blaming("check"):
                self.check()
            self._ask_oracle()

    def worst_coefficients(self, mix: Array) -> ArrayLike:
        """Return the coefficients in the set that are worst for a mix. Every subclass implements this.

        The answer must depend on nothing but the mix, the sense and the keywords, so it must not use `bound`. Any
        convex limit `f(x) <= bound` fits this form: with a gradient g at the mix x, return `g + f(x) - g @ x`.

        Parameters
        ----------
        mix : ndarray
            A probability for each action. Some may be zero.

        Returns
        -------
        array_like
            The a in the set with the largest `a @ mix` for "<=", and the least for ">=".
        """
        raise NotImplementedError

    def check(self) -> None:
        """Test the data, once the keywords have become attributes. By default it accepts everything.

        Raises
        ------
        ValueError
            If the data are not valid. The user gets the message in an `InvalidGameError`.
        """

    def replace(self, *, bound: float) -> Self:
        """Return a copy with another `bound`."""
        return self._copy(bound=as_number(bound, "bound"))

    @classmethod
    def _fault_of_class(cls) -> str | None:
        groups = {"per_action": cls.per_action, "matrices": cls.matrices, "parameters": cls.parameters}
        for group, keys in groups.items():
            if not isinstance(keys, list | tuple) or not all(isinstance(key, str) for key in keys):
                return f"needs a tuple of names as its `{group}`, not {brief(keys)}"
        keys = [key for keys in groups.values() for key in keys]
        for key in keys:
            if key in _RESERVED or key.startswith("_") or hasattr(CustomConstraint, key) or keys.count(key) > 1:
                return f"cannot have the keyword {key!r}, since that name is taken"
        if not isinstance(getattr(cls, "kind", None), str):
            return "needs a `kind`, the word that selects it in a game file"
        if not cls.per_action and not cls.matrices:
            return "needs a keyword in `per_action` or `matrices`, which tells how many actions there are"
        if cls.__init__ is not CustomConstraint.__init__:
            return "must not define __init__ or be a dataclass; list its keywords, and test them in `check`"
        return (
            "does not define worst_coefficients"
            if cls.worst_coefficients is CustomConstraint.worst_coefficients
            else None
        )

    @classmethod
    def _required(cls) -> list[str]:
        return [*cls.per_action, *cls.matrices, *(key for key in cls.parameters if not hasattr(cls, key))]

    def _set_arrays(self, data: dict[str, Any]) -> None:
        parts = {key: read_vector_or_matrix(data[key], key) for key in self.per_action}
        parts |= {key: read_symmetric(data[key], key) for key in self.matrices}
        labels, first = leading_labels(part.axes[-1] for part in parts.values()), next(iter(parts))
        leader, size = (
            next(key for key in (*parts, first) if parts[key].axes[-1] is labels),
            parts[first].values.shape[-1],
        )
        for key, part in parts.items():
            shape = part.values.shape
            if shape[-1] != size or (key in self.matrices and shape != (size, size)):
                raise InvalidGameError(f"{key} has the shape {shape}, but {first} is for {size} actions")
            for axis in range(0 if key in self.matrices else len(shape) - 1, len(shape)):
                part = part.aligned(axis, labels, key, f"those of {leader}")
            self._set(**{key: as_array(part.values, key, len(shape))})
        unlabelled = tuple(key for key, part in parts.items() if labels and not part.axes[-1])
        self._set(_size=size, _labels=labels, _labelled_part=leader, _unlabelled=unlabelled)

    @contextmanager
    def _blaming(self, method: str) -> Iterator[None]:
        """A plugin's exception becomes a message, and keeps its traceback as the cause."""
        try:
            yield
        except Exception as error:
            refusal = method == "check" and isinstance(error, ValueError)
            raise InvalidGameError(str(error) if refusal else f"{method} raised {describe(error)}") from (
                None if refusal else error
            )

    def _ask_oracle(self) -> None:
        self._set(_set_of_coefficients=OracleSet(self._worst_costs, self._size or 0, self._subject))

    @property
    def _subject(self) -> str:
        return f"the kind {self.kind!r}" + (f" of {brief(self.name)}" if self.name else "")

    def _worst_costs(self, mix: Array) -> Array:
        with located(self._subject):
            with self._blaming("worst_coefficients"), np.errstate(all="ignore"):
                answer = self.worst_coefficients(mix)
            worst = as_array(answer, f"at the mix {brief(mix.round(6).tolist())}, what worst_coefficients gave", 1)
            if len(worst) != len(mix):
                raise InvalidGameError(f"worst_coefficients gave {len(worst)} entries for {len(mix)} actions")
        return -sign_of_sense(self.sense) * worst

    def _rows(self, size: int) -> Sequence[Cone]:
        uncertain = self._set_of_coefficients
        return [Cone(-sign_of_sense(self.sense) * uncertain.centre, self.sense, self.bound, 1.0, uncertain)]

    @property
    def _premise(self) -> str:
        return f"the cuts of the plugin kind {self.kind!r}, whose worst coefficients were taken on trust"

    def _probability(self, mix: Array, leads: Array, deviations: Array) -> None:
        return None

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        moved = {key: frozen(getattr(self, key).take(order, -1)) for key in self.per_action}
        moved |= {key: frozen(getattr(self, key)[np.ix_(order, order)]) for key in self.matrices}
        other = object.__new__(type(self))  # not a copy, since a subclass may have cached something in the old order
        other._set(**{key: getattr(self, key) for key in self._keys} | moved)
        other._set(_size=len(order), _labels=labels, _labelled_part=self._labelled_part)
        other._ask_oracle()
        return other

    def _require_droppable(self, kept: Indices, actions: Labels) -> None:
        """A kind may use the number of actions, or the data of those that have no weight."""
        part = self._reordered(kept, None)
        for mix in np.random.default_rng(0).dirichlet(np.full(len(kept), 0.5), _PROBES):
            whole = np.zeros(len(actions))
            whole[kept] = mix
            before, after = self._worst_costs(whole)[kept], part._worst_costs(mix)
            if abs((before - after) @ mix) > _SAME_COST * (np.abs(before) @ mix):
                raise InvalidGameError(f"{self._subject} means something else once its data are cut to fewer actions")

    def _describe(self, actions: Labels) -> Description:
        limit, arrays = f"{SENSES[self.sense]} {self.bound:.10g}", (*self.per_action, *self.matrices)
        details = [
            f"{key}: {by_action(actions, array) if array.ndim == 1 else ' by '.join(map(str, array.shape))}"
            for key, array in ((key, getattr(self, key)) for key in arrays)
        ]
        details += [f"{key}: {brief(getattr(self, key))}" for key in self.parameters]
        statement = f"the mix's total is {limit} for the worst coefficients that the kind {self.kind!r} gives."
        return Description(statement, details, {"sense": self.sense, "bound": self.bound})

    def _summary(self) -> str:
        return f"worst a'x {self.sense} {self.bound:g}"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        required = cls._required()
        return cls(**entry.keys((*required, "sense", "bound"), [key for key in cls.parameters if key not in required]))

    def _entry(self) -> tuple[dict[str, Any], int]:
        if current_registry().kinds.get(self.kind) is not type(self):
            raise InvalidGameError(f"the kind {self.kind!r} would not load again, since its class is not registered")
        return {"kind": self.kind, **{key: getattr(self, key) for key in self._keys}}, 2


def _as_saved(value: Any, key: str) -> Any:
    """The parameter as a file would give it back, so that a saved game is the same game."""
    try:
        return json.loads(json.dumps(plain_data(value), allow_nan=False))
    except (TypeError, ValueError):
        raise InvalidGameError(f"{key} must be a finite number, text or a list of them, not {brief(value)}") from None

"""What the core asks of every kind of constraint.

A constraint copies and checks its data when it is built. It keeps any fault for the Game to raise, since
only the Game can say which player's constraint it is.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import numpy as np

from ccg_core.errors import InvalidGameError, brief, current_place, remarks_on
from ccg_core.interfaces.kind import Kind
from ccg_core.linalg.arrays import Array, Indices
from ccg_core.model.constraints.drawing import Draws
from ccg_core.model.constraints.parts import Cone, LinearRows
from ccg_core.model.immutable import Immutable
from ccg_core.model.safety import Law
from ccg_core.reading.labels import Labels
from ccg_core.reading.values import as_text

SENSES = {">=": "at least", "<=": "at most", "==": "exactly"}
_MEANT = {">": ">=", "=>": ">=", "≥": ">=", "ge": ">=", "<": "<=", "=<": "<=", "≤": "<=", "le": "<=", "=": "=="}
_MOST_LISTED = 8


@dataclass(frozen=True)
class Description:
    """A constraint in words, and the figures that JSON gives beside them."""

    statement: str
    details: list[str]
    figures: dict[str, Any]


class Form(Enum):
    """What a key of a game file holds, which decides how it may be written and which axes run over the actions."""

    NUMBER = auto()
    VECTOR = auto()  # one entry for each action
    LIST = auto()  # of numbers that do not follow the actions
    SYMMETRIC = auto()
    MATRICES = auto()  # a list of symmetric ones
    FACTOR = auto()  # a row for each action
    MATRIX = auto()  # a column for each action
    VECTOR_OR_MATRIX = auto()
    SAMPLES = auto()
    CONSTRAINTS = auto()  # a list of entries like its own


class MemberEntry(dict[str, Any]):
    """The entry of a constraint within another's entry."""


class EntryReader(Protocol):
    """Reads one constraint's entry in a game file. Whatever has labels comes back in the order of the actions."""

    @property
    def nested(self) -> bool:
        """Whether it is a member of another constraint."""

    def has(self, key: str) -> bool: ...

    def keys(self, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
        """The entry's keys with their values, as the constructor takes them. `name` is always allowed."""


class OwnMethod(Protocol):
    """Takes the place of the core's `solve` and `verify` for a whole game. Their types belong to later stages."""

    def solve(self, game: Any, backend: Any, settings: Any, *, isolate: bool) -> Any: ...

    def verify(self, game: Any, result: Mapping[str, Any], tolerance: float | None) -> Any: ...


class Constraint(Immutable, Kind):
    """The core maps each constraint to its rows, and asks it for everything else that depends on its kind."""

    _forms: ClassVar[Mapping[str, Form]]  # of its keys in a game file; the others are taken as they are
    # A kind whose set need not be convex states only a relaxation in its rows, and brings a method of its own.
    _method: ClassVar[OwnMethod | None] = None
    _limits_tail_mean: ClassVar[bool] = False  # and not a probability
    name: str | None = None
    _size: int | None = None  # the number of actions, unless it suits any
    _labels: Labels | None = None
    _labelled_part = ""  # the part that a message about the labels names
    _unlabelled: tuple[str, ...] = ()  # the parts that were only assumed to follow the labels
    _fault: str | None = None
    _cause: BaseException | None = None  # a plugin's own exception

    @abstractmethod
    def _rows(self, size: int) -> Sequence[Cone | LinearRows]:
        """What it demands of a mix of `size` actions."""

    @abstractmethod
    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        """A copy with these of its actions, in this order. The others have the weight 0."""

    @abstractmethod
    def _describe(self, actions: Labels) -> Description: ...

    @abstractmethod
    def _summary(self) -> str:
        """For its repr."""

    @classmethod
    @abstractmethod
    def _read(cls, entry: EntryReader) -> Self: ...

    @abstractmethod
    def _entry(self) -> tuple[dict[str, Any], int]:
        """Its part of the game file, with arrays left as they are, and the oldest format version that can hold it."""

    @abstractmethod
    def replace(self, *, bound: float) -> Self:
        """A copy with another bound."""

    def _row_names(self, actions: Labels) -> Labels | None:
        """What results call its rows; None if it is reported as one whole."""
        return None

    def _bound_labels(self, actions: Labels) -> Labels | None:
        """The labels that a vector of bounds for its rows would have."""
        return self._row_names(actions)

    def _require_droppable(self, kept: Indices, actions: Labels) -> None:
        """That `_reordered` can state what it demands of a mix of only these actions."""

    @property
    def _premise(self) -> str | None:
        """What a proof has to take on trust, as the end of a sentence that begins "The proof rests on"."""
        return None

    def _placed(self, actions: Labels | None) -> Self:
        """The constraint as a game with these actions holds it, once it is in their order."""
        return self

    def _unplaced(self) -> Self:
        """Without what `_placed` added."""
        return self

    # The rest concerns chance. The defaults are those of a constraint that leaves nothing to it.

    @property
    def _confidence(self) -> float | None:
        """If it has one, `replace` also takes `confidence` and `distribution`."""
        return None

    def _at_confidence(self, level: float) -> Self:
        return self

    def _probability(self, mix: Array, leads: Array, deviations: Array) -> float | None:
        """That it holds, from how far each row's mean is on the right side of its bound, and each row's deviation."""
        return float(leads.min() >= 0)

    def _tightening(self, mix: Array) -> float | None:
        """The rise of its bound that would have the effect of a unit rise in its confidence."""
        return None

    def _promises(self) -> Mapping[str, Constraint]:
        """Those of its members that have a confidence of their own, by name."""
        return {}

    def _draw(self, law: Law | None, mix: Array, draws: int, rng: np.random.Generator) -> Draws | None:
        return None

    @contextmanager
    def _building(self, name: object) -> Iterator[None]:
        """The constructor's work goes inside."""
        try:
            self._set(name=name if isinstance(name, str) else None)
            with remarks_on(f"constraint {brief(name)}" if self.name and not current_place() else ""):
                yield
            as_text(name, "name")
        except InvalidGameError as error:
            self._set(_fault=str(error), _cause=error.__cause__)

    def _require_complete(self) -> None:
        """That it can stand in a game by itself."""
        self._require_valid()

    def _require_valid(self) -> None:
        if self._fault is not None:
            raise InvalidGameError(self._fault) from self._cause

    if not TYPE_CHECKING:  # type checkers would take every misspelt attribute as valid

        def __getattr__(self, name):
            # A faulty constraint lacks some attributes: say why.
            if not name.startswith("_"):
                self._require_valid()
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __repr__(self) -> str:
        named = f" {self.name!r}" if self.name else ""
        return f"<{type(self).__name__}{named}: {f'invalid: {self._fault}' if self._fault else self._summary()}>"


def checked_sense(sense: object, allowed: Sequence[str] = tuple(SENSES)) -> str:
    if not isinstance(sense, str) or sense not in allowed:
        meant = _MEANT.get(str(sense).strip().lower())
        advice = f"; did you mean {meant!r}?" if meant in allowed else ""
        raise InvalidGameError(f"sense must be {' or '.join(map(repr, allowed))}, not {brief(sense)}{advice}")
    return sense


def alternatives(words: Sequence[str]) -> str:
    return " or ".join(", ".join(words).rsplit(", ", 1))


def by_action(actions: Labels, values: Array) -> str:
    """For a description."""
    return listed([f"{action} = {value:.6g}" for action, value in zip(actions, values.tolist(), strict=True)])


def listed(items: Sequence[str]) -> str:
    if len(items) <= _MOST_LISTED + 1:
        return ", ".join(items)
    return f"{', '.join(items[: _MOST_LISTED - 1])}, ..., {items[-1]} ({len(items):,} in all)"


def display_name(constraint: Constraint, index: int) -> str:
    """The name that results use: the constraint's own, or else its position from 1."""
    return constraint.name or f"constraint {index + 1}"


def place_of(player: str, index: int, name: object) -> str:
    """How messages refer to a constraint."""
    return f"{player} player, constraint {index + 1}" + (f" ({brief(name)})" if name else "")


def member_place(index: int, name: object) -> str:
    """The same for a member of a constraint."""
    return f"member {index + 1}" + (f" ({brief(name)})" if name else "")

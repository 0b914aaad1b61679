"""Several chance constraints that must hold together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from ccg_core.certificate.record import Certificate
from ccg_core.dispatch.settings import Settings
from ccg_core.errors import InvalidGameError, brief, located, unknown
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.specs import distribution_label
from ccg_core.joint.budget import Budget, BudgetedConstraint, Member
from ccg_core.joint.solving import solve_joint
from ccg_core.joint.verification import verify_joint
from ccg_core.linalg.arrays import Array, Indices
from ccg_core.linalg.rounding import ROUNDING
from ccg_core.linalg.variances import FactorVariance
from ccg_core.model.constraints import ChanceConstraint, LinearConstraint
from ccg_core.model.constraints.base import (
    SENSES,
    Constraint,
    Description,
    EntryReader,
    Form,
    MemberEntry,
    member_place,
)
from ccg_core.model.constraints.drawing import Draws
from ccg_core.model.constraints.parts import Cone, sign_of_sense
from ccg_core.model.game import Game
from ccg_core.model.safety import Law, checked_confidence
from ccg_core.reading.labels import Labels, is_identity, leading_labels, order_for
from ccg_core.results.equilibrium import Equilibrium

_DEPENDENCES = ("independent", "unknown")


class _Method:
    """See OwnMethod."""

    def solve(self, game: Game, backend: str | Backend, settings: Settings, *, isolate: bool) -> Equilibrium:
        return solve_joint(game, backend, settings, isolate=isolate)

    def verify(self, game: Game, result: Mapping[str, Any], tolerance: float | None) -> Certificate:
        return verify_joint(game, result, tolerance)


class JointConstraint(BudgetedConstraint):
    """Several chance constraints that must all hold together with a given probability.

    The solver decides how to share the risk among the members. The set of mixes that meet a joint constraint need not
    be convex, so the game may have no saddle point. `solve` then raises a `NotCertifiedError`, whose `bracket` holds
    what each player can secure. Functions that need convex sets, such as `cross_check` and `conic_form`, refuse the
    game. A player with a joint constraint may have up to 3,000 actions.

    A constraint copies its input, cannot be changed, can be pickled, and compares by content.

    Parameters
    ----------
    constraints : iterable of ChanceConstraint or LinearConstraint
        The members. A chance constraint needs a law that gives a tail probability, as all the built-in ones do. It may
        leave out its own confidence; if it has one, that holds too. A linear member must be an inequality.
    confidence : float
        The least probability with which all the members hold. Under an elliptical law it must be above 0.5.
    dependence : {"independent", "unknown"}
        How the members' coefficients relate, which must be stated. With "independent" their probabilities multiply.
        With "unknown" their risks add up, which is safe for any relation.
    name : str, optional
        What results and messages call the constraint.

    Attributes
    ----------
    constraints : tuple
        The members, with their data in one order of the actions.
    confidence, dependence, name
        As they were given.

    Raises
    ------
    InvalidGameError
        If an argument or a member is not valid. It is raised when the constraint is put in a `Game`, so that the
        message can name the player.

    Examples
    --------
    Two like members share a risk of 10% equally, so each must hold at 0.95. That limits the first action's weight to
    1 / (1 + 1.645).

    >>> cost = ChanceConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1)
    >>> both = JointConstraint(constraints=[cost, cost], confidence=0.9, dependence="unknown")
    >>> round(solve(Game([[1, 0], [0, 1]], [both])).value, 3)
    0.378
    """

    kind = "joint"
    _keys = ("name", "confidence", "dependence", "constraints")
    _forms: ClassVar = {"constraints": Form.CONSTRAINTS, "confidence": Form.NUMBER}
    _method = _Method()
    _labelled_part = "each member"
    constraints: tuple[ChanceConstraint | LinearConstraint, ...]
    confidence: float
    dependence: str

    def __init__(
        self,
        *,
        constraints: Iterable[ChanceConstraint | LinearConstraint],
        confidence: float,
        dependence: str | None = None,
        name: str | None = None,
    ) -> None:
        with self._building(name):
            if dependence is None:
                raise InvalidGameError("dependence is missing; give 'independent', or 'unknown', which is always safe")
            if not isinstance(dependence, str) or dependence not in _DEPENDENCES:
                raise InvalidGameError(unknown("dependence", dependence, _DEPENDENCES))
            self._set(dependence=dependence)
            self._set_members(self._in_one_order(_checked_members(constraints)), confidence)

    def replace(
        self, *, bound: float | None = None, confidence: float | None = None, distribution: Law | None = None
    ) -> Self:
        """Return a copy with another joint confidence, or with another law for all its random members.

        Parameters
        ----------
        bound : None
            It must be left out, since a joint constraint has no bound of its own.
        confidence : float, optional
            The new joint confidence. The members keep their own.
        distribution : str, dict or Distribution, optional
            The new law, in any form that `ChanceConstraint` takes.

        Returns
        -------
        JointConstraint

        Raises
        ------
        InvalidGameError
            If this constraint is faulty, if a bound is given, or if a member does not allow the confidence or the law.

        Examples
        --------
        >>> cost = ChanceConstraint(mean=[1, 0], deviations=[1, 0], sense="<=", bound=1)
        >>> both = JointConstraint(constraints=[cost, cost], confidence=0.9, dependence="unknown")
        >>> [member.distribution.name for member in both.replace(distribution="laplace").constraints]
        ['laplace', 'laplace']
        """
        self._require_valid()
        if bound is not None:
            raise InvalidGameError(
                "a joint constraint has no bound of its own, and its members' bounds cannot be swept"
            )
        members = [
            member.replace(distribution=distribution) if isinstance(member, ChanceConstraint) else member
            for member in self.constraints
        ]
        other = self._copy()
        other._set_members(members, self.confidence if confidence is None else confidence)
        return other

    def _in_one_order(self, members: list[Any]) -> list[Any]:
        labels, size, unlabelled = leading_labels(member._labels for member in members), members[0]._size, []
        for i, member in enumerate(members):
            with located(place := member_place(i, member.name)):
                order = order_for(member._labels, labels, member._labelled_part, "those of the other members")
                if member._size != size:
                    raise InvalidGameError(f"it is for {member._size} actions, but member 1 is for {size}")
            unlabelled += [place] if order is None else [f"{key} of {place}" for key in member._unlabelled]
            if order is not None and not is_identity(order):
                members[i] = member._reordered(order, labels)
        self._set(_size=size, _labels=labels, _unlabelled=tuple(unlabelled))
        return members

    def _set_members(self, constraints: Sequence[ChanceConstraint | LinearConstraint], confidence: object) -> None:
        level = checked_confidence(confidence)
        budget, members = Budget(level, self.dependence == "independent"), []
        for i, constraint in enumerate(constraints):
            with located(member_place(i, constraint.name)):
                members.append(_member(constraint, budget))
        self._set(constraints=tuple(constraints), confidence=level, _budget=budget, _members=tuple(members))

    def _row_names(self, actions: Labels) -> Labels:
        return tuple(member.name or f"member {i + 1}" for i, member in enumerate(self.constraints))

    def _reordered(self, order: Indices, labels: Labels | None) -> Self:
        other = self._copy(_labels=labels, _unlabelled=(), _size=len(order))
        other._set_members([member._reordered(order, labels) for member in self.constraints], self.confidence)
        return other

    def _only(self, kept: Sequence[int]) -> Self:
        other = self._copy()
        other._set_members([self.constraints[i] for i in kept], self.confidence)
        return other

    @property
    def _confidence(self) -> float:
        return self.confidence

    def _at_confidence(self, level: float) -> Self:
        return self.replace(confidence=level)

    def _promises(self) -> Mapping[str, Constraint]:
        return {name: own for name, own in zip(self._row_names(()), self.constraints, strict=True) if own._confidence}

    def _draw(self, law: Law | None, mix: Array, draws: int, rng: np.random.Generator) -> Draws:
        """Independent members are drawn in turn, each only where the earlier ones held."""
        held, sources, notes = draws, list[str](), list[str]()
        for constraint, member in zip(self.constraints, self._members, strict=True):
            if isinstance(constraint, LinearConstraint):
                held *= _holds(member.cone, mix)
                continue
            count = max(held, 1) if self._budget.independent else draws
            drawn = _at_least(constraint, self.confidence)._draw(law, mix, count, rng)
            if drawn.held is None:
                return drawn
            held, sources, notes = max(held - (count - drawn.held), 0), [*sources, drawn.source], [*notes, drawn.note]
        notes += [] if self._budget.independent else ["the members fail in different draws, which is the worst case"]
        return Draws(", ".join(dict.fromkeys(sources)), held, "; ".join(dict.fromkeys(filter(None, notes))))

    def _describe(self, actions: Labels) -> Description:
        relation = "are independent" if self._budget.independent else "may depend on each other in any way"
        details = []
        for name, member in zip(self._row_names(actions), self.constraints, strict=True):
            own = f", and alone with probability {member._confidence:.15g}" if member._confidence else ""
            details.append(f"{name}: the mix's total is {SENSES[member.sense]} {member.bound:.10g}{own}.")
            if isinstance(member, ChanceConstraint):
                details += [f"  Law: {distribution_label(member.distribution)}"]
                details += [f"  {line}" for line in member._details(actions)]
            else:
                details += [f"  {line}" for line in member._describe(actions).details]
        statement = f"its members, which {relation}, all hold with probability {self.confidence:.15g} or more."
        return Description(statement, details, {"confidence": self.confidence, "dependence": self.dependence})

    def _summary(self) -> str:
        return f"P(all {len(self.constraints)} hold) >= {self.confidence:g}, {self.dependence}"

    @classmethod
    def _read(cls, entry: EntryReader) -> Self:
        return cls(**entry.keys(("constraints", "confidence"), ("dependence",)))

    def _entry(self) -> tuple[dict[str, Any], int]:
        members = [MemberEntry(name=member.name, **member._entry()[0]) for member in self.constraints]
        return {
            "kind": self.kind,
            "confidence": self.confidence,
            "dependence": self.dependence,
            "constraints": members,
        }, 2


def _checked_members(given: Any) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable) or not (members := list(given)):
        raise InvalidGameError(f"constraints must be a list of chance constraints, not {brief(given)}")
    for i, member in enumerate(members):
        with located(member_place(i, getattr(member, "name", None))):
            if not isinstance(member, ChanceConstraint | LinearConstraint):
                raise InvalidGameError(f"expected a ChanceConstraint, not {brief(member)}; put other kinds beside it")
            member._require_valid()
            if member.sense == "==":
                raise InvalidGameError("an equality is never at risk; put it beside the joint constraint")
    return [member._unplaced() for member in members]


def _member(constraint: ChanceConstraint | LinearConstraint, budget: Budget) -> Member:
    if isinstance(constraint, LinearConstraint):
        certain = FactorVariance(np.zeros((len(constraint.coefficients), 0)))
        return Member(Cone(constraint.coefficients, constraint.sense, constraint.bound, 0.0, certain), None, budget)
    alone = _at_least(constraint, budget.confidence)
    (cone,), safety = alone._cones(), alone._safety
    if not cone.variance.root.norms.any():
        return Member(cone, None, budget)
    if not cone.safety > 0:
        raise InvalidGameError(f"under {safety.law.name!r} a joint confidence must be above {budget.confidence:g}")
    try:
        safety.risk(cone.safety)
    except InvalidGameError as error:
        raise InvalidGameError(f"{error}, which a joint constraint needs to share its risk") from None
    return Member(cone, safety, budget)


def _at_least(constraint: ChanceConstraint, confidence: float) -> ChanceConstraint:
    return constraint.replace(confidence=max(confidence, constraint._confidence or 0))


def _holds(cone: Cone, mix: Array) -> bool:
    offsets = sign_of_sense(cone.sense) * (cone.mean - cone.bound)
    return bool(offsets @ mix >= -2 * ROUNDING * np.abs(offsets) @ mix)

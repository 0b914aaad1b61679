"""A game's conic problem for a solver elsewhere, and the way back from that solver's answer."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ccg_core.certificate.judge import judge
from ccg_core.dispatch.answers import sign_hint
from ccg_core.dispatch.settings import DEFAULT_TOLERANCE, checked_tolerance
from ccg_core.errors import InvalidGameError, NotCertifiedError, unknown
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game, require_game
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.structured import StructuredCandidate
from ccg_core.reading.values import as_array
from ccg_core.reductions.payoff_scale import PayoffScaling
from ccg_core.reductions.relaxing import relaxed_problem, without_loss
from ccg_core.reductions.to_conic import primal_program
from ccg_core.reductions.to_saddle import ReducedGame, reduce_game
from ccg_core.results.equilibrium import Equilibrium, equilibrium_from


class _Program:
    """(P), or (D) if the players are `swapped`."""

    def __init__(self, reduced: ReducedGame, *, swapped: bool) -> None:
        self.reduced = reduced
        self.scaling = PayoffScaling.spanning(reduced.problem, reduced.levels, swapped=swapped)
        scaled = self.scaling.apply(reduced.problem)
        self._relaxed = relaxed_problem(scaled, without_loss) if scaled.uncertain else None
        self.total = self._relaxed.column.extension.stretch if self._relaxed else 1
        self.reduction = primal_program(self._relaxed.problem if self._relaxed else scaled, self.total)

    def candidate(self, primal: Array, dual: Array | None) -> StructuredCandidate:
        found = self.reduction.restore(primal, np.zeros(len(self.reduction.problem.rhs)) if dual is None else dual)
        return self.scaling.restore(self._relaxed.restore(found) if self._relaxed else found)


@dataclass(frozen=True, eq=False)
class ConicForm:
    """A game as a cone program. The game's value is ``offset + unit * optimum``.

    Attributes
    ----------
    problem : ConicProblem
        Its first variables are the column player's mix in (P), and the row player's in (D).
    offset, unit : float
        The unit is negative in (D).

    Examples
    --------
    >>> form = conic_form(Game([[1, 0], [0, 1]]))
    >>> form.problem.cost.tolist(), form.offset, form.unit
    ([0.0, 0.0, 1.0], 1.0, 1.0)
    """

    problem: ConicProblem
    offset: float
    unit: float
    _program: _Program = field(repr=False, kw_only=True)

    def certify(
        self,
        primal: ArrayLike,
        dual: ArrayLike | None = None,
        *,
        other_primal: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> Equilibrium:
        """Turn a solution of `problem` that was found elsewhere into a proven equilibrium. No solver is called.

        Parameters
        ----------
        primal : array_like
            An entry for each column of the problem's matrix.
        dual : array_like, optional
            The vector w in the dual cone, with an entry for each row, for which ``cost + matrix.T @ w = 0``.
        other_primal : array_like, optional
            In place of `dual`, for a solver that gives none: the solution of the other program, (D) or (P).
        tolerance : float
            As in `solve`.

        Returns
        -------
        Equilibrium
            Its backend is "external".

        Raises
        ------
        NotCertifiedError
            If the solution proves too little. The message says what is lacking.
        InvalidGameError
            If a vector is missing, is not finite, or has the wrong length.

        Examples
        --------
        >>> form = conic_form(Game([[1, 0], [0, 1]]))
        >>> form.certify([0.5, 0.5, -0.5], [0.5, 0.5, 0.5, 0, 0]).value
        0.5
        """
        own, tolerance = self._program, checked_tolerance(tolerance)
        if (dual is None) == (other_primal is None):
            raise InvalidGameError("give either dual, or the other program's solution as other_primal")
        weights = None if dual is None else _vector(dual, "dual", len(self.problem.rhs))
        with np.errstate(all="ignore"):
            found = own.candidate(_vector(primal, "primal", len(self.problem.cost)), weights)
            if other_primal is not None:
                other = _Program(own.reduced, swapped=not own.scaling.swapped)
                rest = other.candidate(_vector(other_primal, "other_primal", len(other.reduction.problem.cost)), None)
                found = rest.with_dual_part(found) if own.scaling.swapped else found.with_dual_part(rest)
            measured = judge(own.reduced, found, tolerance)
            if measured and measured.certificate.certified:
                return equilibrium_from(own.reduced, measured, "external")
        causes = [measured.certificate.shortcoming if measured else "it holds no strategies"]
        causes += [] if weights is None else [sign_hint(self.problem, weights)]
        raise NotCertifiedError(
            f"The solution is not certified at tolerance {tolerance:g}: {'; '.join(filter(None, causes))}."
        )


def conic_form(game: Game, program: str = "P") -> ConicForm:
    """Return the paper's cone program for a game, centred and scaled.

    Parameters
    ----------
    game : Game
    program : {"P", "D"}
        (P) finds the column player's mix, and its dual (D) the row player's.

    Returns
    -------
    ConicForm

    Raises
    ------
    InvalidGameError
        If the game has a joint constraint or one of a plugin's kind, which have no such form.

    Examples
    --------
    >>> conic_form(Game([[1, 0], [0, 1]]), "D").problem.matrix.shape
    (5, 3)
    """
    if program not in ("P", "D"):
        raise InvalidGameError(unknown("program", program, ("P", "D")))
    made = _Program(reduce_game(require_game(game)), swapped=program == "D")
    unit = -made.scaling.unit if made.scaling.swapped else made.scaling.unit
    return ConicForm(made.reduction.problem, made.scaling.centre, unit / made.total, _program=made)


def _vector(value: ArrayLike, key: str, length: int) -> Array:
    if len(vector := as_array(value, key, 1)) != length:
        raise InvalidGameError(f"{key} has {len(vector)} entries, but the problem needs {length}")
    return vector

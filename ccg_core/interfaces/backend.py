"""The interface of a solver."""

from __future__ import annotations

import copy
import importlib.metadata
import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Self

from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.saddle import SaddleProblem
from ccg_core.problems.solutions import ConicSolution, Limits, SaddleSolution

_BYTES_PER_ENTRY = 100.0  # in the conic form, the solver's copy and its factorisation


class Backend:
    """What all backends share. Derive from `ConicBackend` or `SaddleBackend`, not from this class.

    A backend connects one solver. It need not check the solver's answer, since the core does. A subclass sets the
    class attributes below, of which only `name` is required.

    Parameters
    ----------
    **options
        The solver's native options. They override what the portable `Limits` set.

    Attributes
    ----------
    name : str
        The name that selects it, as in `solve(game, backend="name")`.
    requires : str or None
        The solver's module. Only `solve` may import it, so that listing the plugins loads no solver.
    install_hint : str
        How to get the solver. The user sees it if the solver is missing.
    keeps_time_limit : bool
        False if the solver cannot keep a time limit. Isolation in a child process still enforces one.
    detects_infeasibility : bool
        False if the solver cannot tell that a problem is infeasible. The core then first asks it, by problems that
        are always feasible, whether each player's set is empty.
    gives_duals : bool
        False if a conic solver gives no dual vector. The core then has it solve both players' programs, (P) and (D).
    silent : bool
        True promises that `solve` never prints, which spares the process the capture of its streams. It is not
        inherited: a subclass must say it again.
    options : mapping
        The native options that were given.

    Examples
    --------
    >>> backend = current_registry().backend("clarabel:max_iter=50")
    >>> backend.name, backend.options, backend.is_available()
    ('clarabel', {'max_iter': 50}, True)
    """

    name: ClassVar[str]
    requires: ClassVar[str | None] = None
    install_hint: ClassVar[str] = ""
    keeps_time_limit: ClassVar[bool] = True  # False leaves the limit to isolation
    detects_infeasibility: ClassVar[bool] = True  # with False, the core first asks whether each set is empty
    gives_duals: ClassVar[bool] = True  # with False, the core has a conic backend solve both (P) and (D)
    silent: ClassVar[bool] = False  # True spares the process the capture of sys.stdout; it is not inherited
    options: Mapping[str, Any] = MappingProxyType({})

    def __init__(self, **options: Any) -> None:
        self.options = options

    def is_available(self) -> bool:
        """Return whether the solver is installed, without importing it."""
        return self.requires is None or importlib.util.find_spec(self.requires) is not None

    def version(self) -> str:
        """Return the version of the package that `requires` names, or "" if it is not known."""
        try:
            return importlib.metadata.version(self.requires) if self.requires else ""
        except importlib.metadata.PackageNotFoundError:
            return ""

    def priority(self, problem: SaddleProblem) -> float:
        """Rank this backend for a problem. `auto` tries backends from the highest priority down.

        Parameters
        ----------
        problem : SaddleProblem
            The game. Read its `structure`, so that no dense array is built.

        Returns
        -------
        float
            The default, 0, comes after the built-ins, which lie between 10 and 100.
        """
        return 0.0

    def memory(self, problem: SaddleProblem) -> float:
        """Estimate the memory of a solve. A backend is not tried if the machine has less.

        Parameters
        ----------
        problem : SaddleProblem
            The game. Read its `structure`, so that no dense array is built.

        Returns
        -------
        float
            Roughly the number of bytes. The default is 100 for each number that states the problem.
        """
        return _BYTES_PER_ENTRY * problem.structure.entries

    def with_options(self, **options: Any) -> Self:
        """Return a copy with more native options.

        Parameters
        ----------
        **options
            They are added to the present options, and replace those of the same name.

        Returns
        -------
        Backend

        Examples
        --------
        >>> from ccg_backends import Clarabel
        >>> Clarabel().with_options(max_iter=50).label
        'clarabel:max_iter=50'
        """
        other = copy.copy(self)
        object.__setattr__(other, "options", {**self.options, **options})
        return other

    @property
    def label(self) -> str:
        """The name with any options, as in "name:key=value,key=value"."""
        options = ",".join(f"{key}={value}" for key, value in self.options.items())
        return f"{self.name}:{options}" if options else self.name

    def __repr__(self) -> str:
        return f"<backend {self.label}>"


class ConicBackend(Backend, ABC):
    """The base of a backend for general second-order cone programs.

    A subclass sets `name` and implements `solve`. The core turns the game into a `ConicProblem`, and turns the answer
    back into strategies, which it checks. `Backend` lists the optional attributes.

    Parameters
    ----------
    **options
        The solver's native options, which are kept in `options`.

    Examples
    --------
    A backend for linear programs alone, which is enough for a game without chance constraints:

    >>> from scipy.optimize import linprog
    >>> class Linear(ConicBackend):
    ...     name = "linear"
    ...     detects_infeasibility = False
    ...
    ...     def solve(self, problem, limits):
    ...         a, b, zero = problem.matrix, problem.rhs, problem.zero
    ...         found = linprog(problem.cost, a[zero:], b[zero:], a[:zero], b[:zero], bounds=(None, None))
    ...         if problem.second_order or not found.success:
    ...             return ConicSolution(stop=Stop.FAILED)
    ...         dual = -np.concatenate([found.eqlin.marginals, found.ineqlin.marginals])
    ...         return ConicSolution(stop=Stop.SOLVED, primal=found.x, dual=dual)
    >>> round(solve(Game([[3, 0], [0, 1]]), backend=Linear()).value, 6)
    0.75
    """

    @abstractmethod
    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve a cone program, without printing and without changing it.

        The core may call this several times for one game, and from several threads at once. It must let
        `KeyboardInterrupt` through.

        Parameters
        ----------
        problem : ConicProblem
        limits : Limits
            The accuracy wanted, and the limits on iterations and time.

        Returns
        -------
        ConicSolution
            With the best vectors at hand whatever the status, since the certificate may accept them.

        Raises
        ------
        InvalidGameError
            To refuse a native option. The user gets it as bad input.
        """


class SaddleBackend(Backend, ABC):
    """The base of a backend that takes the game's own structure: a payoff matrix and two strategy sets.

    A subclass sets `name` and implements `solve`, which answers with both strategies and the multipliers that prove
    them. `Backend` lists the optional attributes.

    Parameters
    ----------
    **options
        The solver's native options, which are kept in `options`.

    Examples
    --------
    A backend that always proposes the uniform mixes. The core accepts them only where they are right.

    >>> class Uniform(SaddleBackend):
    ...     name = "uniform"
    ...
    ...     def solve(self, problem, limits):
    ...         sets = problem.row, problem.column
    ...         mixes = [np.full(own.size, 1 / own.size) for own in sets]
    ...         multipliers = [own.zero_multipliers() for own in sets]
    ...         return SaddleSolution(stop=Stop.SOLVED, candidate=Candidate(*mixes, *multipliers))
    >>> round(solve(Game([[1, 0], [0, 1]]), backend=Uniform()).value, 6)
    0.5
    """

    def memory(self, problem: SaddleProblem) -> float:
        """Estimate the bytes that a solve will take: by default, those of two copies of the problem's dense arrays.

        Override it if `solve` reads only `problem.structure`, or a large sparse game may not be tried.
        """
        row, column = problem.structure.row, problem.structure.column
        return 16.0 * (row.size * column.size + sum(s.count * (s.size + s.spread.width) for s in (row, column)))

    @abstractmethod
    def solve(self, problem: SaddleProblem, limits: Limits) -> SaddleSolution:
        """Find a saddle point, without printing and without changing the problem.

        The core may call this several times for one game, and from several threads at once. It must let
        `KeyboardInterrupt` through.

        Parameters
        ----------
        problem : SaddleProblem
            The game, with its payoff centred and scaled.
        limits : Limits
            The accuracy wanted, and the limits on iterations and time.

        Returns
        -------
        SaddleSolution
            With the best candidate at hand whatever the status, since the certificate may accept it.

        Raises
        ------
        InvalidGameError
            To refuse a native option. The user gets it as bad input.
        """

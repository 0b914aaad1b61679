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
    """What all backends share. Derive from ConicBackend or SaddleBackend.

    `requires` names the solver's module, which only `solve` may import. Keyword arguments are the solver's
    native options, kept in `options`; they override what the portable limits set.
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
        """Whether the solver is installed, found without importing it."""
        return self.requires is None or importlib.util.find_spec(self.requires) is not None

    def version(self) -> str:
        """The solver's version, or "" if it is not known."""
        try:
            return importlib.metadata.version(self.requires) if self.requires else ""
        except importlib.metadata.PackageNotFoundError:
            return ""

    def priority(self, problem: SaddleProblem) -> float:
        """`auto` tries backends from the highest priority down. The built-ins lie between 10 and 100."""
        return 0.0

    def memory(self, problem: SaddleProblem) -> float:
        """Roughly the bytes that a solve will take. A backend is not tried if the machine has fewer."""
        return _BYTES_PER_ENTRY * problem.structure.entries

    def with_options(self, **options: Any) -> Self:
        """A copy with more native options."""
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
    """A backend for general second-order cone programs."""

    @abstractmethod
    def solve(self, problem: ConicProblem, limits: Limits) -> ConicSolution:
        """Solve the problem without printing or changing it."""


class SaddleBackend(Backend, ABC):
    """A backend that takes the game's own structure."""

    def memory(self, problem: SaddleProblem) -> float:
        """By default, that of two copies of the problem's dense arrays."""
        row, column = problem.structure.row, problem.structure.column
        return 16.0 * (row.size * column.size + sum(s.count * (s.size + s.spread.width) for s in (row, column)))

    @abstractmethod
    def solve(self, problem: SaddleProblem, limits: Limits) -> SaddleSolution:
        """Solve the problem without printing or changing it."""

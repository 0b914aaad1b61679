"""Everything that a plugin needs: the interfaces, the records they exchange, and the registry."""

from ccg_core.errors import PluginError
from ccg_core.interfaces.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.hooks import hookimpl
from ccg_core.interfaces.registry import PluginInfo, Registry, current_registry
from ccg_core.linalg.batch import FactorBatch
from ccg_core.linalg.factors import Factor
from ccg_core.linalg.rows import RowMatrix
from ccg_core.linalg.threads import tamed_blas
from ccg_core.model.constraints.custom import CustomConstraint
from ccg_core.problems.conic import ConicProblem
from ccg_core.problems.saddle import Candidate, SaddleProblem, StrategySet
from ccg_core.problems.solutions import ConicSolution, Limits, SaddleSolution, Stop
from ccg_core.problems.structured import Multipliers, StructuredCandidate, StructuredProblem, StructuredSet

__all__ = [
    "Backend",
    "Candidate",
    "ConicBackend",
    "ConicProblem",
    "ConicSolution",
    "CustomConstraint",
    "Distribution",
    "Factor",
    "FactorBatch",
    "Limits",
    "Multipliers",
    "PluginError",
    "PluginInfo",
    "Registry",
    "RowMatrix",
    "SaddleBackend",
    "SaddleProblem",
    "SaddleSolution",
    "Stop",
    "StrategySet",
    "StructuredCandidate",
    "StructuredProblem",
    "StructuredSet",
    "current_registry",
    "hookimpl",
    "tamed_blas",
]

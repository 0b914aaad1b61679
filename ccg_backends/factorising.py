"""What the built-in conic backends share."""

from __future__ import annotations

from abc import ABC

from ccg_backends.saddle.costs import conic_memory
from ccg_core.plugins import ConicBackend, SaddleProblem


class FactorisingBackend(ConicBackend, ABC):
    """Its solver factorises a sparse matrix, whose fill decides the memory."""

    def memory(self, problem: SaddleProblem) -> float:
        """Estimate the bytes that a solve will take, from the fill of the sparse factorisation."""
        return conic_memory(problem.structure)

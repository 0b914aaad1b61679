"""Which backends to run."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ccg_core.errors import BackendUnavailableError, InvalidGameError, brief, describe
from ccg_core.plugins.backend import Backend
from ccg_core.plugins.registry import current_registry
from ccg_core.problems.saddle import SaddleProblem


def why_unavailable(backend: Backend) -> str | None:
    """The install hint, or None if the backend is ready."""
    try:
        if backend.is_available():
            return None
    except Exception as error:
        return f"its availability check raised {describe(error)}"
    return backend.install_hint or f"install {backend.requires or 'its solver'}"


def version_of(backend: Backend) -> str:
    """The solver's version, or "" if the backend cannot say."""
    try:
        return str(backend.version())
    except Exception:
        return ""


def resolve_backend(spec: str | Backend) -> Backend:
    """The backend that a name, with any options, or an instance stands for."""
    if isinstance(spec, Backend):
        return spec
    if not isinstance(spec, str):
        raise InvalidGameError(f"backend must be a name or a Backend instance, not {brief(spec)}")
    return current_registry().backend(spec)


def named_backend(spec: str | Backend) -> Backend:
    """Like `resolve_backend`, for a backend that has to be ready."""
    backend = resolve_backend(spec)
    if hint := why_unavailable(backend):
        raise BackendUnavailableError(f"backend {backend.name!r} is not available: {hint}")
    return backend


def ranked_backends(problem: SaddleProblem) -> Iterator[Backend]:
    """The available backends in the order that `auto` tries them."""

    def priority(backend: Backend) -> float:
        try:
            rank = float(backend.priority(problem))
        except Exception:
            return -math.inf
        return -math.inf if math.isnan(rank) else rank

    ranked = sorted(current_registry().backends.values(), key=priority, reverse=True)
    return (backend for backend in ranked if why_unavailable(backend) is None)

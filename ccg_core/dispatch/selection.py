"""Which backends to run."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ccg_core.dispatch.logs import log
from ccg_core.errors import BackendUnavailableError, InvalidGameError, brief, describe
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.registry import current_registry
from ccg_core.machine import memory_limit
from ccg_core.problems.saddle import SaddleProblem
from ccg_core.problems.structured import StructuredProblem


def backends_for(problem: StructuredProblem, spec: str | Backend) -> Iterator[Backend]:
    """The backends to try, in order."""
    causes, fitting = [], False
    for backend in _by_priority(problem) if spec == "auto" else [named_backend(spec)]:
        if cause := why_too_large(backend, problem):
            log.info("%s: not tried, since %s", backend.label, cause)
            causes.append(f"for {backend.label} {cause}")
        else:
            fitting = True
            yield backend
    if causes and not fitting:
        raise InvalidGameError(
            f"the game is too large: {'; '.join(causes)}. Give its matrices in sparse form or as factor models"
        )


def ranked_backends(problem: StructuredProblem) -> Iterator[Backend]:
    """The backends that `auto` could try, in its order."""
    return (backend for backend in _by_priority(problem) if not why_too_large(backend, problem))


def why_too_large(backend: Backend, problem: StructuredProblem) -> str | None:
    try:
        needed, limit = float(backend.memory(SaddleProblem.from_structure(problem))), memory_limit()
    except Exception:
        return None
    return f"it needs about {needed / 1e9:,.1f} GB of the {limit / 1e9:,.1f} GB of memory" if needed > limit else None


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
        if not isinstance(getattr(spec, "name", None), str):
            raise InvalidGameError(f"the backend {type(spec).__name__} needs a `name`, as a class attribute")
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


def _by_priority(problem: StructuredProblem) -> Iterator[Backend]:
    view = SaddleProblem.from_structure(problem)

    def priority(backend: Backend) -> float:
        try:
            rank = float(backend.priority(view))
        except Exception:
            return -math.inf
        return -math.inf if math.isnan(rank) else rank

    ranked = sorted(current_registry().backends.values(), key=priority, reverse=True)
    log.info("auto: the order is %s", ", ".join(backend.label for backend in ranked))
    return (backend for backend in ranked if why_unavailable(backend) is None)

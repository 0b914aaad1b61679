"""The hooks. They only announce objects; the work goes through those objects' methods."""

from __future__ import annotations

from collections.abc import Iterable

import pluggy

from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.kind import Kind

GROUP = "ccg"

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def ccg_backends() -> Iterable[Backend]:
    """Return backend instances."""
    raise NotImplementedError


@hookspec
def ccg_distributions() -> Iterable[type[Distribution]]:
    """Return distribution classes."""
    raise NotImplementedError


@hookspec
def ccg_constraint_kinds() -> Iterable[type[Kind]]:
    """Return subclasses of CustomConstraint."""
    raise NotImplementedError

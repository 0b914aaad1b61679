"""Announces the built-in laws."""

from __future__ import annotations

import ccg_distributions as laws
from ccg_core.plugins import Distribution, hookimpl

# These take a Python object, which no game file can hold.
_PYTHON_ONLY = ("DensityGenerator", "RadialLaw")


@hookimpl
def ccg_distributions() -> list[type[Distribution]]:
    return [getattr(laws, name) for name in laws.__all__ if name not in _PYTHON_ONLY]

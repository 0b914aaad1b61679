"""Announces the built-in backends."""

from __future__ import annotations

from ccg_backends import Clarabel, Ecos, Ipopt, Saddle, Scs
from ccg_core.plugins import Backend, hookimpl


@hookimpl
def ccg_backends() -> list[Backend]:
    return [Saddle(), Clarabel(), Ecos(), Scs(), Ipopt()]

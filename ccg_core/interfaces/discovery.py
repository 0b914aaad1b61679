"""Finds the entry points of installed packages. One package's damaged metadata costs only that package."""

from __future__ import annotations

import importlib.metadata
import re
from contextlib import suppress
from dataclasses import dataclass

from ccg_core.errors import describe
from ccg_core.interfaces.hooks import GROUP

OWN_PACKAGE = "chance-constrained-games"


@dataclass(frozen=True)
class Origin:
    """An entry point, or the `error` for which a package's could not be read."""

    package: str
    version: str
    entry: importlib.metadata.EntryPoint | None = None
    error: str | None = None


def normalised(package: str) -> str:
    """As pip compares names."""
    return re.sub(r"[-_.]+", "-", package).lower()


def installed_plugins() -> list[Origin]:
    """The built-ins come first, so that no guest can take their names."""
    found: dict[str, list[Origin]] = {}
    for distribution in importlib.metadata.distributions():
        if origins := _origins(distribution):
            found.setdefault(normalised(origins[0].package), origins)  # the first on the path hides later ones
    return [origin for name in sorted(found, key=lambda name: (name != OWN_PACKAGE, name)) for origin in found[name]]


def _origins(distribution: importlib.metadata.Distribution) -> list[Origin]:
    package, version, announces = "", "", False
    with suppress(Exception):
        if announces := f"[{GROUP}]" in (distribution.read_text("entry_points.txt") or ""):
            package, version = distribution.metadata["Name"] or "", distribution.version or ""
    try:
        entries = distribution.entry_points.select(group=GROUP) if announces else ()
    except Exception as error:
        return [Origin(package, version, error=f"its entry points cannot be read: {describe(error)}")]
    return [Origin(package, version, entry) for entry in sorted(entries, key=lambda entry: entry.name)]

"""`ccg plugins`."""

from __future__ import annotations

import inspect
from typing import Any

import click

from ccg_core.cli import options
from ccg_core.cli.ending import reporting
from ccg_core.cli.output import Output
from ccg_core.dispatch.selection import version_of, why_unavailable
from ccg_core.interfaces.backend import Backend, SaddleBackend
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry


@click.command()
@reporting
@options.as_json
def plugins(out: Output, *, as_json: bool) -> int:
    """List the backends, distributions, kinds of constraint and faulty plugins."""
    registry = current_registry()
    backends, laws, kinds, errors = [], [], [], []
    for plugin in registry.plugins:
        origin = {"package": plugin.package, "version": plugin.version}
        backends += [{"name": name, **origin, **_about_backend(registry.backends[name])} for name in plugin.backends]
        laws += [
            {"name": name, **origin, "parameters": _parameters(registry.distributions[name])}
            for name in plugin.distributions
        ]
        kinds += [{"name": name, **origin, "class": registry.kinds[name].__name__} for name in plugin.kinds]
        errors += [{"plugin": plugin.name, **origin, "error": plugin.error}] if plugin.error else []
    if as_json:
        out.json({"backends": backends, "distributions": laws, "kinds": kinds, "errors": errors})
        return 0

    def package(row: dict[str, Any]) -> str:
        return f"{row['package']} {row['version']}"

    out.table(
        ["Backend", "Form", "Available", "Solver version", "Package"],
        ([row["name"], row["form"], row["available"], row["solver_version"], package(row)] for row in backends),
    )
    for row in backends:
        if not row["available"]:
            out.line(f"To add {row['name']}: {row['install_hint']}")
    out.line()
    out.table(
        ["Distribution", "Parameters", "Package"],
        ([row["name"], ", ".join(row["parameters"]), package(row)] for row in laws),
    )
    out.line()
    out.table(["Kind of constraint", "Class", "Package"], ([row["name"], row["class"], package(row)] for row in kinds))
    for row in errors:
        out.line()
        out.line(f"Left out: {row['plugin']} ({package(row)}): {row['error']}")
    return 0


def _about_backend(backend: Backend) -> dict[str, Any]:
    hint = why_unavailable(backend)
    return {
        "form": "saddle" if isinstance(backend, SaddleBackend) else "conic",
        "available": hint is None,
        "install_hint": hint,
        "solver_version": version_of(backend),
        "parameters": [f"{key}={value}" for key, value in backend.options.items()],
    }


def _parameters(law: type[Distribution]) -> list[str]:
    def shown(parameter: inspect.Parameter) -> str:
        default = parameter.default.name if isinstance(parameter.default, Distribution) else parameter.default
        return parameter.name if default is parameter.empty else f"{parameter.name}={default}"

    return [shown(parameter) for parameter in inspect.signature(law).parameters.values()]

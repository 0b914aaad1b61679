"""Asks one plugin what it brings, and checks the answer."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pluggy

from ccg_core.errors import PluginError, brief, describe, unknown
from ccg_core.interfaces import hooks
from ccg_core.interfaces.backend import Backend, ConicBackend, SaddleBackend
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.kind import Kind

_HOOKS = ("ccg_backends", "ccg_distributions", "ccg_constraint_kinds")
_NAME = re.compile(r"\w[\w.+-]*")


@dataclass
class Announced:
    """One plugin's objects by name."""

    backends: dict[str, Backend] = field(default_factory=dict)
    distributions: dict[str, type[Distribution]] = field(default_factory=dict)
    kinds: dict[str, type[Kind]] = field(default_factory=dict)

    def add_backend(self, item: object) -> None:
        if not isinstance(item, ConicBackend | SaddleBackend):
            raise PluginError(f"a backend is an instance of ConicBackend or SaddleBackend, not {brief(item)}")
        self.backends[_name_of(item, [*self.backends, "auto"])] = item

    def add_distribution(self, item: object) -> None:
        if not (inspect.isclass(item) and issubclass(item, Distribution)):
            raise PluginError(f"a distribution is registered as a subclass of Distribution, not as {brief(item)}")
        if inspect.isabstract(item):
            raise PluginError(f"{item.__name__} does not define {', '.join(sorted(item.__abstractmethods__))}")
        self.distributions[_name_of(item, self.distributions)] = item

    def add_kind(self, item: object) -> None:
        if not (inspect.isclass(item) and issubclass(item, Kind)):
            raise PluginError(
                f"a kind of constraint is registered as a subclass of CustomConstraint, not {brief(item)}"
            )
        if fault := item._fault_of_class():
            raise PluginError(f"{item.__name__} {fault}")
        self.kinds[_name_of(item, self.kinds, "kind")] = item


def announced_by(plugin: object) -> Announced:
    """The objects of a backend instance, a class of distribution or constraint, or a module or object with hooks."""
    announced = Announced()
    kind = plugin if inspect.isclass(plugin) else type(plugin)
    if issubclass(kind, Backend):
        announced.add_backend(plugin)
    elif issubclass(kind, Distribution):
        announced.add_distribution(plugin)
    elif issubclass(kind, Kind):
        announced.add_kind(plugin)
    else:
        manager, adders = _manager_for(plugin), (announced.add_backend, announced.add_distribution, announced.add_kind)
        for hook, add in zip(_HOOKS, adders, strict=True):
            for item in _call(manager, hook):
                add(item)
    return announced


def _manager_for(plugin: object) -> pluggy.PluginManager:
    """A manager for this plugin alone, so that a failure leaves nothing half registered."""
    manager = pluggy.PluginManager(hooks.GROUP)
    manager.add_hookspecs(hooks)
    try:
        manager.register(plugin)
    except Exception as error:
        raise PluginError(f"a hook has the wrong signature: {describe(error)}") from None
    names = [caller.name for caller in manager.get_hookcallers(plugin) or ()]
    if not names:
        raise PluginError(f"it has no hook; define {' or '.join(_HOOKS)} and mark it with @hookimpl")
    for name in names:
        if name not in _HOOKS:
            raise PluginError(unknown("hook", name, _HOOKS))
    return manager


def _call(manager: pluggy.PluginManager, hook: str) -> list[Any]:
    caller = getattr(manager.hook, hook)
    try:
        results = caller()
        if all(isinstance(result, Iterable) and not isinstance(result, str) for result in results):
            items = [item for result in results for item in result]
            if len(results) == len(caller.get_hookimpls()):  # pluggy drops a result of None
                return items
    except Exception as error:
        raise PluginError(f"{hook} raised {describe(error)}") from None
    raise PluginError(f"{hook} must return a list, not {brief(results[0] if results else None)}")


def _name_of(item: object, taken: Iterable[str], attribute: str = "name") -> str:
    name = getattr(item, attribute, None)
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        kind = item if inspect.isclass(item) else type(item)
        raise PluginError(f"{kind.__name__} needs a `{attribute}` of letters, digits and hyphens, not {brief(name)}")
    if name in taken:
        raise PluginError(f"the name {name!r} is taken")
    return name

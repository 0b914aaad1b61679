"""Finds plugins and looks their objects up by name."""

from __future__ import annotations

import io
import threading
import traceback
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from ccg_core.errors import BackendUnavailableError, InvalidGameError, PluginError, describe, unknown
from ccg_core.interfaces.announcements import Announced, announced_by
from ccg_core.interfaces.backend import Backend
from ccg_core.interfaces.discovery import OWN_PACKAGE, installed_plugins, normalised
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.kind import Kind
from ccg_core.interfaces.specs import build_distribution, nested_parameters, parse_spec
from ccg_core.quiet import captured


@dataclass(frozen=True)
class PluginInfo:
    """Where a plugin came from, and the names that it brought or the error for which it was left out.

    Attributes
    ----------
    name : str
        The name of its entry point, or of the module or class that was registered.
    package, version : str
        The installed package that announced it. Both are empty for a plugin given to `Registry.register`.
    backends, distributions, kinds : tuple of str
        The names of the backends, laws and kinds of constraint that it brought.
    error : str or None
        Why it was left out, or None if it loaded.

    Examples
    --------
    >>> from ccg_distributions import Laplace
    >>> registry = Registry(discover=False)
    >>> registry.register(Laplace)
    >>> (info,) = registry.plugins
    >>> info.name, info.distributions, info.error
    ('Laplace', ('laplace',), None)
    """

    name: str
    package: str = ""
    version: str = ""
    backends: tuple[str, ...] = ()
    distributions: tuple[str, ...] = ()
    error: str | None = None
    kinds: tuple[str, ...] = ()


class Registry:
    """The backends, distributions and kinds of constraint that names refer to.

    Most programs need only the shared one, `current_registry()`. Make your own to control which plugins are seen, and
    put it in force with `activate`. A faulty plugin is left out whole, and `plugins` says why.

    Parameters
    ----------
    discover : bool or collection of str
        Whose entry points to load: those of all installed packages (True), of none (False) or of the packages named.
        `["chance-constrained-games"]` gives the built-ins alone.

    Attributes
    ----------
    plugins : tuple of PluginInfo
        A record for each plugin that was found or registered.

    Examples
    --------
    >>> from ccg_backends import Clarabel
    >>> registry = Registry(discover=False)
    >>> registry.register(Clarabel())
    >>> list(registry.backends), list(registry.distributions)
    (['clarabel'], [])
    >>> with registry.activate():
    ...     round(solve(Game([[1, 0], [0, 1]])).value, 6)
    0.5
    """

    def __init__(self, *, discover: bool | Collection[str] = True) -> None:
        self._backends: dict[str, Backend] = {}
        self._distributions: dict[str, type[Distribution]] = {}
        self._kinds: dict[str, type[Kind]] = {}
        self.plugins: tuple[PluginInfo, ...] = ()
        self._discover(discover)

    @property
    def backends(self) -> Mapping[str, Backend]:
        """The backends by name."""
        return MappingProxyType(self._backends)

    @property
    def distributions(self) -> Mapping[str, type[Distribution]]:
        """The distribution classes by name."""
        return MappingProxyType(self._distributions)

    @property
    def kinds(self) -> Mapping[str, type[Kind]]:
        """The classes of constraint by their `kind`."""
        return MappingProxyType(self._kinds)

    def register(self, plugin: object) -> None:
        """Add a plugin, so that its names can be looked up.

        Parameters
        ----------
        plugin : object
            A backend instance, a subclass of `Distribution` or `CustomConstraint`, or a module or object with hooks.

        Raises
        ------
        PluginError
            If the plugin is faulty or one of its names is taken. Nothing of it is then added.
        """
        self._add(announced_by(plugin), getattr(plugin, "__name__", type(plugin).__name__), "", "")

    def _discover(self, packages: bool | Collection[str]) -> None:
        wanted = (
            None
            if isinstance(packages, bool)
            else set(map(normalised, [packages] if isinstance(packages, str) else packages))
        )
        for origin in installed_plugins() if packages else ():
            package, version, entry = origin.package, origin.version, origin.entry
            if wanted is not None and normalised(package) not in wanted:
                continue
            if entry is None:
                self.plugins += (PluginInfo(package, package, version, error=origin.error),)
                continue
            try:
                with nullcontext() if normalised(package) == OWN_PACKAGE else captured(io.StringIO()):
                    self._add(announced_by(entry.load()), entry.name, package, version)
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                cause = str(error) if isinstance(error, PluginError) else f"failed on import: {describe(error)}"
                last = traceback.extract_tb(error.__traceback__)[-1]
                cause += "" if isinstance(error, PluginError) else f" ({last.filename}, line {last.lineno})"
                self.plugins += (PluginInfo(entry.name, package, version, error=cause),)

    def _add(self, announced: Announced, name: str, package: str, version: str) -> None:
        with _lock:
            for kind, names in vars(announced).items():
                for owner in self.plugins:
                    if taken := sorted(names.keys() & getattr(owner, kind)):
                        raise PluginError(
                            f"the {kind[:-1]} name {taken[0]!r} is taken by {owner.package or owner.name}"
                        )
            # New dicts, so that a solve in another thread never sees one change under it.
            self._backends = self._backends | announced.backends
            self._distributions = self._distributions | announced.distributions
            self._kinds = self._kinds | announced.kinds
            backends, distributions, kinds = map(tuple, vars(announced).values())
            self.plugins += (PluginInfo(name, package, version, backends, distributions, kinds=kinds),)

    def _unknown(self, kind: str, name: str, known: Collection[str]) -> str:
        failed = [plugin.name for plugin in self.plugins if plugin.error]
        return unknown(kind, name, known) + (f" (left out, see `ccg plugins`: {', '.join(failed)})" if failed else "")

    def backend(self, spec: str | Backend) -> Backend:
        """Look a backend up by name.

        Parameters
        ----------
        spec : str or Backend
            `"name"` or `"name:option=value,..."`. An instance is returned as it is.

        Returns
        -------
        Backend
            Its solver need not be installed; `is_available` tells.

        Raises
        ------
        BackendUnavailableError
            If no backend has that name.
        InvalidGameError
            If `spec` is malformed.
        """
        if isinstance(spec, Backend):
            return spec
        name, options = parse_spec(spec, "backend")
        if name not in self.backends:
            raise BackendUnavailableError(self._unknown("backend", name, self.backends))
        return self.backends[name].with_options(**options) if options else self.backends[name]

    def distribution(self, spec: str | Mapping[str, Any] | Distribution) -> Distribution:
        """Build a law from its name and parameters.

        Parameters
        ----------
        spec : str, mapping or Distribution
            `"name"`, `"name:key=value,..."` or `{"name": ..., key: value}`. An instance is returned as it is.

        Returns
        -------
        Distribution

        Raises
        ------
        InvalidGameError
            If `spec` is malformed, no law has that name, or a parameter is unknown, missing or not valid.

        Examples
        --------
        >>> current_registry().distribution("student-t:df=5")
        StudentT(df=5.0)
        """
        if isinstance(spec, Distribution):
            return spec
        name, parameters = parse_spec(spec, "distribution")
        if name not in self.distributions:
            raise InvalidGameError(self._unknown("distribution", name, self.distributions))
        law = self.distributions[name]
        for key in nested_parameters(law, parameters):
            parameters[key] = self.distribution(parameters[key])
        return build_distribution(law, parameters)

    @contextmanager
    def activate(self) -> Iterator[Registry]:
        """Make names refer to this registry within a `with` block, in this thread or task only.

        Yields
        ------
        Registry
            This registry.
        """
        token = _active.set(self)
        try:
            yield self
        finally:
            _active.reset(token)


_active: ContextVar[Registry | None] = ContextVar("ccg_registry", default=None)
_default: Registry | None = None
_lock = threading.RLock()


def activated_registry() -> Registry | None:
    """The registry that a surrounding `activate` block has chosen, if any."""
    return _active.get()


def current_registry() -> Registry:
    """Return the registry in which names are being looked up.

    Returns
    -------
    Registry
        The one that a surrounding `Registry.activate` block chose, or else the shared one, which discovers the
        installed plugins on first use.

    Examples
    --------
    >>> "normal" in current_registry().distributions
    True
    >>> with Registry(discover=False).activate():
    ...     "normal" in current_registry().distributions
    False
    """
    global _default
    if (active := _active.get()) is not None:
        return active
    with _lock:
        if _default is None:
            # Set before discovery, since a plugin may look a name up while it is imported.
            _default = Registry(discover=False)
            try:
                _default._discover(True)
            except KeyboardInterrupt:
                _default = None
                raise
        return _default

"""The text and mapping forms that name a plugin's object together with its parameters."""

from __future__ import annotations

import inspect
import json
from collections.abc import Mapping
from typing import Any

from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.plugins.distribution import Distribution


def parse_spec(spec: object, kind: str) -> tuple[str, dict[str, Any]]:
    """Split "name", "name:key=value,key=value" or {"name": ..., key: value} into the name and the rest."""
    if isinstance(spec, Mapping) and isinstance(spec.get("name"), str):
        return spec["name"], {str(key): value for key, value in spec.items() if key != "name"}
    if not isinstance(spec, str):
        raise InvalidGameError(f'a {kind} is a name, or a "name" with parameters, or an instance; not {brief(spec)}')
    name, _, rest = spec.partition(":")
    parameters = {}
    for pair in filter(None, rest.split(",")):
        key, equals, text = pair.partition("=")
        if not equals:
            raise InvalidGameError(f"{kind} {brief(spec)}: write each parameter as key=value")
        parameters[key.strip()] = _literal(text.strip())
    return name.strip(), parameters


def build_distribution(law: type[Distribution], parameters: Mapping[str, Any]) -> Distribution:
    """Call the class, and turn what can go wrong into a message about the law."""
    try:
        return law(**parameters)
    except Exception as error:
        accepted = inspect.signature(law).parameters
        strangers = [unknown("parameter", key, accepted) for key in parameters if key not in accepted]
        missing = [
            f"the parameter {key!r} is missing"
            for key, parameter in accepted.items()
            if parameter.default is parameter.empty and key not in parameters
        ]
        raise InvalidGameError(f"distribution {law.name!r}: {[*strangers, *missing, error][0]}") from None


def nested_parameters(law: type[Distribution], given: Mapping[str, Any]) -> list[str]:
    """The given parameters that are laws themselves, known by having one as their default."""
    accepted = inspect.signature(law).parameters if given else {}
    return [key for key in given if key in accepted and isinstance(accepted[key].default, Distribution)]


def distribution_spec(law: Distribution) -> str | dict[str, Any]:
    """The form in which a game file names the law."""
    parameters = {
        key: distribution_spec(value) if isinstance(value, Distribution) else value
        for key, value in law.parameters().items()
    }
    return {"name": law.name, **parameters} if parameters else law.name


def distribution_label(law: Distribution) -> str:
    """The law in a few words, as in "student-t:df=5"."""

    def text(value: Any) -> str:
        if isinstance(value, Distribution):
            return distribution_label(value)
        return f"{value:g}" if isinstance(value, float) else getattr(value, "__name__", str(value))

    parameters = ",".join(f"{key}={text(value)}" for key, value in law.parameters().items() if value is not None)
    return f"{law.name}:{parameters}" if parameters else law.name


def _literal(text: str) -> Any:
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        return text

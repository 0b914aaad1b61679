"""The text and mapping forms that name a plugin's object together with its parameters."""

from __future__ import annotations

import inspect
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.interfaces.distribution import Distribution


def parse_spec(spec: object, kind: str) -> tuple[str, dict[str, Any]]:
    """Split "name", "name:key=value,key=value" or {"name": ..., key: value} into the name and the rest."""
    if isinstance(spec, Mapping) and isinstance(spec.get("name"), str):
        return spec["name"], {str(key): value for key, value in spec.items() if key != "name"}
    if not isinstance(spec, str):
        raise InvalidGameError(f'a {kind} is a name, or a "name" with parameters, or an instance; not {brief(spec)}')
    name, _, rest = spec.partition(":")
    parameters = {}
    for pair in filter(None, split_outside_brackets(rest)):
        key, equals, text = pair.partition("=")
        if not equals:
            raise InvalidGameError(f"{kind} {brief(spec)}: write each parameter as key=value")
        parameters[key.strip()] = _literal(text.strip())
    return name.strip(), parameters


def split_outside_brackets(text: str) -> list[str]:
    """Split at the commas that are not inside a list."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[(") - (character in "])")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def build_distribution(law: type[Distribution], parameters: Mapping[str, Any]) -> Distribution:
    """Call the class, and turn what can go wrong into a message about the law."""
    try:
        return law(**{key: _as_declared(value, law, key) for key, value in parameters.items()})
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
        if isinstance(plain_data(value), list):
            return f"[{','.join(map(text, value))}]"
        return f"{value:g}" if isinstance(value, float) else getattr(value, "__name__", str(value))

    parameters = ",".join(f"{key}={text(value)}" for key, value in law.parameters().items() if value is not None)
    return f"{law.name}:{parameters}" if parameters else law.name


def same_law(one: Distribution, other: Distribution) -> bool:
    """Equality for laws, which need not define it: one class and equal parameters, in any kind of sequence."""
    return type(one) is type(other) and plain_data(one.parameters()) == plain_data(other.parameters())


def plain_data(value: Any) -> Any:
    """The value with lists for all its tuples and arrays."""
    if isinstance(value, Distribution):
        return [type(value), plain_data(value.parameters())]
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain_data(item) for item in value] if isinstance(value, list | tuple) else value


def _as_declared(value: Any, law: type[Distribution], key: str) -> Any:
    """Files and text hold only lists. The parameter's annotation or default says if it wants a tuple or an array."""
    if not isinstance(value, list) or (parameter := inspect.signature(law).parameters.get(key)) is None:
        return value
    declared = f"{parameter.annotation} {type(parameter.default)}".lower()
    if "ndarray" in declared:
        return np.array(value)
    return _as_tuples(value) if "tuple" in declared else value


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _literal(text: str) -> Any:
    spelt = text.lower() if text in ("True", "False") else text
    if text.startswith("("):
        spelt = text.replace(",)", ")").replace("(", "[").replace(")", "]")
    try:
        return json.loads(spelt)
    except (ValueError, RecursionError):
        return text

"""YAML, built from PyYAML's events.

PyYAML's own loaders follow YAML 1.1, where 1e-3 is text, 010 is eight and "no" is false. They also let a
duplicate key win silently and set no limit on aliases. Scalars here follow YAML 1.2.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.limits import MAX_DEPTH, ValueBudget, too_deep

_NUMBER = re.compile(r"[-+]?(?:\.[0-9]+|[0-9]++(\.[0-9]*+)?)([eE][-+]?[0-9]++)?\Z")
_WORDS = {
    spelling: value
    for word, value in {"true": True, "false": False, "null": None, "~": None, "": None}.items()
    for spelling in (word, word.title(), word.upper())
}


def parse_yaml(text: str) -> Any:
    import yaml

    parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        return _Builder(parser(text), len(text)).document()
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        advice = '; write ">=" in quotes' if "block scalar" in str(error) or re.search(r":\s+>=", text) else ""
        raise InvalidGameError(f"{place}not valid YAML: {' '.join(str(problem).split())}{advice}") from None


def format_yaml(document: dict[str, Any]) -> str:
    """Text that means the same under YAML 1.1 and 1.2. It is written from events, so no tree of nodes is built."""
    import yaml

    resolve = yaml.resolver.Resolver().resolve

    def events(value: Any) -> Iterator[Any]:
        if isinstance(value, dict):
            yield yaml.MappingStartEvent(None, None, True)
            yield from (event for pair in value.items() for item in pair for event in events(item))
            yield yaml.MappingEndEvent()
        elif isinstance(value, list):
            yield yaml.SequenceStartEvent(
                None, None, True, flow_style=not value or not isinstance(value[0], list | dict)
            )
            yield from (event for item in value for event in events(item))
            yield yaml.SequenceEndEvent()
        elif isinstance(value, str):
            bare = _plain(value) == value and resolve(yaml.ScalarNode, value, (True, False)).endswith(":str")
            yield yaml.ScalarEvent(None, None, (bare, True), value)
        else:
            text = repr(value) if isinstance(value, float) else json.dumps(value)
            dotted = text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text
            yield yaml.ScalarEvent(None, None, (True, False), dotted)

    start, end = (yaml.StreamStartEvent(), yaml.DocumentStartEvent()), (yaml.DocumentEndEvent(), yaml.StreamEndEvent())
    return str(
        yaml.emit(chain(start, events(document), end), Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), width=120)
    )


class _Builder:
    def __init__(self, parser: Any, size: int) -> None:
        self._next = parser.get_event
        self._budget = ValueBudget(size, "its aliases")
        self._anchors: dict[str, tuple[Any, int]] = {}

    def document(self) -> Any:
        self._next()
        if _kind(self._next()) != "DocumentStartEvent":
            return None
        value = self._value(self._next(), 0)
        self._next()
        if _kind(event := self._next()) != "StreamEndEvent":
            raise _refusal(event, "a second document begins here; a file holds one game")
        return value

    def _value(self, event: Any, depth: int) -> Any:
        kind, spent = _kind(event), self._budget.spent
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise _refusal(event, f"the alias {brief(event.anchor)} refers to no finished value")
            value, count = self._anchors[event.anchor]
            self._budget.spend(count)
            return value
        if event.tag is not None:
            raise _refusal(event, f"tags such as {brief(event.tag)} are not allowed")
        if depth > MAX_DEPTH:
            raise too_deep()
        self._budget.spend(1)
        if kind == "ScalarEvent":
            value = event.value if event.style else _plain(event.value)
        elif kind == "SequenceStartEvent":
            value = []
            while _kind(item := self._next()) != "SequenceEndEvent":
                value.append(self._value(item, depth + 1))
        else:
            value = self._mapping(depth + 1)
        if event.anchor is not None:
            self._anchors[event.anchor] = value, self._budget.spent - spent
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while _kind(event := self._next()) != "MappingEndEvent":
            key, value = self._value(event, depth), self._value(self._next(), depth)
            if not isinstance(key, str):
                raise _refusal(event, f"a key must be text, not {brief(key)}")
            if key in own:
                raise _refusal(event, f"duplicate key {brief(key)}; keep one of them")
            own[key] = value
        sources = own.pop("<<", [])
        for source in reversed(sources if isinstance(sources, list) else [sources]):
            if not isinstance(source, dict):
                raise _refusal(event, "only mappings can be merged with <<")
            merged |= source
        return merged | own


def _plain(text: str) -> Any:
    if match := _NUMBER.match(text):
        return float(text) if match.lastindex or "." in text or len(text) > 18 else int(text)
    return _WORDS.get(text, text)


def _kind(event: Any) -> str:
    return type(event).__name__


def _refusal(event: Any, message: str) -> InvalidGameError:
    return InvalidGameError(f"line {event.start_mark.line + 1}: {message}")

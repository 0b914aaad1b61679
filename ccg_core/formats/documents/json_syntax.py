"""JSON, without duplicate keys."""

from __future__ import annotations

import json
from collections import Counter
from typing import Any

from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.limits import too_deep


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except InvalidGameError:
        raise
    except json.JSONDecodeError as error:
        raise InvalidGameError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise InvalidGameError("it holds an integer with thousands of digits") from None
    except RecursionError:
        raise too_deep() from None


def format_json(value: Any, indent: str = "") -> str:
    """Indented, but with each flat list on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = (f"{inner}{_flat(key)}: {format_json(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(inner + format_json(item, inner) for item in value) + f"\n{indent}]"
    return _flat(value)


def _flat(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InvalidGameError(f"duplicate key {brief(key)} beside {brief(list(mapping))}; keep one of them")
    return mapping

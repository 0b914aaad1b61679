"""TOML."""

from __future__ import annotations

import re
from typing import Any

from ccg_core.errors import InvalidGameError
from ccg_core.formats.limits import MAX_DEPTH, too_deep

# tomllib takes quadratic time over a dotted key.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")


def parse_toml(text: str) -> Any:
    import tomllib

    if _LONG_KEY.search(text):
        raise too_deep()
    try:
        return tomllib.loads(text)
    except ValueError as error:
        duplicate = " (a duplicate key)" if "overwrite" in str(error) or "twice" in str(error) else ""
        raise InvalidGameError(f"not valid TOML{duplicate}: {error}") from None
    except RecursionError:
        raise too_deep() from None


def format_toml(document: dict[str, Any]) -> str:
    import tomli_w

    try:
        return tomli_w.dumps(document)
    except TypeError:
        raise InvalidGameError("TOML cannot hold a distribution's parameter of None; save as JSON") from None

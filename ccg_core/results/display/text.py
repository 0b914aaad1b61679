"""Makes the user's text safe to show."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

_T = TypeVar("_T")

# Control codes, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with anything that a terminal would act on written as an escape."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shortened(text: str, longest: int) -> str:
    """Printable, and cut in the middle, since long labels often differ only at their ends."""
    text = printable(text)
    tail = (longest - 1) // 3
    return text if len(text) <= longest else f"{text[: longest - 1 - tail]}…{text[len(text) - tail :]}"


def told_apart(items: Iterable[tuple[str, _T]]) -> dict[str, _T]:
    """The items by name, with " #2", " #3", ... after a name that comes again."""
    named: dict[str, _T] = {}
    seen: Counter[str] = Counter()
    for name, item in items:
        seen[name] += 1
        named[name + (f" #{seen[name]}" if seen[name] > 1 else "")] = item
    return named


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"

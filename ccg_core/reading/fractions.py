"""Fractions such as -1/3, which tables and Gambit files both allow."""

from __future__ import annotations

import re

# The digits are limited so that the quotient fits in a float.
_FRACTION = re.compile(r"([+-]?[0-9]{1,300})/(?!0+$)([0-9]{1,300})")


def fraction_in(text: str) -> float | None:
    """The quotient, or None if the text is no fraction."""
    match = _FRACTION.fullmatch(text)
    return int(match[1]) / int(match[2]) if match else None

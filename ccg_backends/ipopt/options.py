"""Gives IPOPT its options in the types that it insists on."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ccg_core import InvalidGameError

_VERBOSE_LEVEL = 5
# IPOPT cannot be asked for an option's type, and prints a complaint when it is given the wrong one. So the name
# decides which is tried first.
_COUNTS = re.compile(
    r"(iters?|iter_max|level|steps|trigger|resets|history|skipping|index|variables|percent|order|soc|method)$"
    r"|^mumps_.*scaling"
)


def set_options(nlp: Any, options: Mapping[str, Any]) -> None:
    for key, value in options.items():
        if key == "verbose":
            _set(nlp, "print_level", options["print_level"] or _VERBOSE_LEVEL * bool(value))
        else:
            _set(nlp, key, value)


def _set(nlp: Any, key: str, value: Any) -> None:
    forms: list[Any] = [value]
    if isinstance(value, bool):
        forms = ["yes" if value else "no"]
    elif isinstance(value, numbers.Real):
        whole = [int(float(value))] if float(value).is_integer() and abs(float(value)) < 2**31 else []
        forms = [*whole, float(value)] if _COUNTS.search(key) else [float(value), *whole]
    for form in forms:
        with suppress(TypeError):
            nlp.add_option(key, form)
            return
    raise InvalidGameError(f"IPOPT has no option {key!r}, or does not accept {value!r} for it")

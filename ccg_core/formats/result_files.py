"""Results as JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ccg_core.errors import InvalidGameError, located
from ccg_core.formats.decoding import decode
from ccg_core.formats.disk import PathLike, as_path, read_bytes, replacing
from ccg_core.formats.documents.json_syntax import format_json, parse_json
from ccg_core.reading.values import as_number
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.outcome import Outcome


def save_result(result: Equilibrium | Outcome, path: PathLike) -> None:
    """Write a result as JSON. The file is replaced only once the whole of it is written.

    It holds the multipliers, so that `verify` and `load_result` can check it again without a solver.

    Parameters
    ----------
    result : Equilibrium or Outcome
    path : str or path

    Raises
    ------
    InvalidGameError
        If the file cannot be written.

    Examples
    --------
    >>> game = Game([[1, 0], [0, 1]])
    >>> save_result(solve(game), "result.json")
    >>> verify(game, "result.json").certified
    True
    """
    file = as_path(path)
    with located(str(file)), replacing(file) as stream:
        stream.write(f"{format_json(result.to_dict())}\n".encode())


def read_result(path: PathLike) -> Any:
    """The file's content, unchecked."""
    file = as_path(path)
    with located(str(file)):
        return parse_json(decode(read_bytes(file)))


def result_field(mapping: Any, key: str) -> Any:
    """A part of a result that must be there."""
    if not isinstance(mapping, Mapping) or key not in mapping:
        raise InvalidGameError(f"the key {key!r} is missing; a result is what `ccg solve --json` prints")
    return mapping[key]


def result_number(mapping: Any, key: str) -> float:
    """Of any finite size: a price is a ratio of units, which may pass the limit on input."""
    value = result_field(mapping, key)
    return value if isinstance(value, float) and math.isfinite(value) else as_number(value, key)

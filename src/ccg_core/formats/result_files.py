"""Results as JSON."""

from __future__ import annotations

from typing import Any

from ccg_core.errors import located
from ccg_core.formats.decoding import decode
from ccg_core.formats.disk import PathLike, as_path, read_bytes, replacing
from ccg_core.formats.documents.json_syntax import format_json, parse_json
from ccg_core.results.equilibrium import Equilibrium
from ccg_core.results.outcome import Outcome


def save_result(result: Equilibrium | Outcome, path: PathLike) -> None:
    """Write `result.to_dict()` atomically. It holds the multipliers, so `verify` can check it again."""
    file = as_path(path)
    with located(str(file)), replacing(file) as stream:
        stream.write(f"{format_json(result.to_dict())}\n".encode())


def read_result(path: PathLike) -> Any:
    """The file's content, unchecked."""
    file = as_path(path)
    with located(str(file)):
        return parse_json(decode(read_bytes(file)))

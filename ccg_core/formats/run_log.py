"""The CSV file of a comparison, which grows a run at a time and can be taken up again."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ccg_core.errors import InvalidGameError, brief, located
from ccg_core.results.tabular import csv_lines


def _optional(text: str) -> float | None:
    return float(text) if text else None


def _truth(text: str) -> bool:
    return bool(["false", "true"].index(text.lower()))


COLUMNS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("game", "backend", "verdict"), str),
    **dict.fromkeys(("value", "lower", "upper", "gap", "violation"), _optional),
    "iterations": int,
    **dict.fromkeys(("seconds", "build_seconds", "solve_seconds"), float),
    **dict.fromkeys(("claim", "native_status", "version", "reason", "caveats"), str),
    "at_fault": _truth,
    "calls": int,
    "allowed_gap": _optional,
    **dict.fromkeys(("rows", "columns", "row_constraints", "column_constraints"), int),
    "tolerance": float,
    "repeat": int,
    "time_limit": _optional,
    "key": str,
}
_HEADER = csv_lines([list(COLUMNS)]).encode()


class RunLog:
    """`finished` holds the runs that the file had, by their key. Without a path nothing is read or kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.finished: dict[str, dict[str, Any]] = {}
        if path is not None:
            with located(str(path)):
                self._open(path)

    def append(self, rows: Iterable[Mapping[str, Any]]) -> None:
        if self._path is not None:
            with located(str(self._path)):
                _append(self._path, csv_lines([row[key] for key in COLUMNS] for row in rows).encode())

    def _open(self, path: Path) -> None:
        try:
            data = path.read_bytes() if path.is_file() else b""
            if _HEADER.startswith(data):
                _append(path, _HEADER[len(data) :])
                return
            # A run that was killed may have left half a line.
            whole = data[: data.rfind(b"\n") + 1]
            self.finished = {row["key"]: row for row in _rows(whole.decode("utf-8-sig", "replace"))}
            os.truncate(path, len(whole))
        except OSError as error:
            raise InvalidGameError(f"cannot use it: {error.strerror or error}") from None


def is_run_log(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return _HEADER.strip() in stream.readline(2 * len(_HEADER))
    return False


def _rows(text: str) -> list[dict[str, Any]]:
    lines = csv.reader(io.StringIO(text, newline=None))
    try:
        if next(lines, None) == list(COLUMNS):
            return [dict(_cells(cells)) for cells in lines if cells]
    except (ValueError, csv.Error) as error:
        raise InvalidGameError(f"line {lines.line_num} {error}; delete that line to run it again") from None
    raise InvalidGameError("it exists, and is not the record of a comparison; choose another name")


def _cells(cells: list[str]) -> Iterable[tuple[str, Any]]:
    if len(cells) != len(COLUMNS):
        raise ValueError(f"has {len(cells)} cells, not {len(COLUMNS)}")
    for (key, convert), cell in zip(COLUMNS.items(), cells, strict=True):
        try:
            yield key, convert(cell)
        except ValueError:
            raise ValueError(f"has {brief(cell)} as its {key}") from None


def _append(path: Path, data: bytes) -> None:
    try:
        with path.open("ab") as stream:
            stream.write(data)
    except OSError as error:
        raise InvalidGameError(f"cannot write it: {error.strerror or error}") from None

"""How large a file may be, and how far it may expand. docs/files.md states these."""

from __future__ import annotations

import io
import zipfile

from ccg_core.errors import InvalidGameError, describe

MAX_FILE_BYTES = 4 << 30
MAX_DEPTH = 32
_EXPANSION = 100
_FREE_BYTES = {"npz": 128 << 20, "xlsx": 16 << 20}  # arrays compress better, and XML is slower to read
_FREE_VALUES = 10_000_000
_MAX_MEMBERS = 200_000


class ValueBudget:
    """Counts values against the bytes read, where a few bytes can stand for many: aliases, references, blank cells."""

    def __init__(self, size: int, what: str) -> None:
        self._allowed = _FREE_VALUES + _EXPANSION * size
        self._what = what
        self.spent = 0

    def earn(self, size: int) -> None:
        self._allowed += _EXPANSION * size

    def spend(self, count: int) -> None:
        self.spent += count
        if self.spent > self._allowed:
            raise InvalidGameError(f"{self._what} expand to over {self._allowed:,} values, the limit for this file")


def too_deep() -> InvalidGameError:
    return InvalidGameError(f"it is nested deeper than the limit of {MAX_DEPTH} levels")


def open_archive(data: bytes, kind: str) -> zipfile.ZipFile:
    """A zip archive whose members, as declared, are within the limits. zipfile reads no more than is declared."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:
        raise InvalidGameError(f"it is not a valid {kind} file ({describe(error)})") from None
    members = archive.infolist()
    allowed = min(MAX_FILE_BYTES, _FREE_BYTES[kind] + _EXPANSION * len(data))
    if sum(member.file_size for member in members) > allowed:
        raise InvalidGameError(f"it unpacks to over {allowed >> 20:,} MiB, the limit for a file of its size")
    if len(members) > _MAX_MEMBERS:
        raise InvalidGameError(f"it has more members than the limit of {_MAX_MEMBERS:,}")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InvalidGameError("it uses a compression other than deflate")
    if len({member.filename for member in members}) < len(members):
        raise InvalidGameError("two of its members have the same name")
    return archive

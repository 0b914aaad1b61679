"""Reading a file within limits, and writing one atomically."""

from __future__ import annotations

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, TypeAlias

from ccg_core.errors import InvalidGameError, brief
from ccg_core.formats.limits import MAX_FILE_BYTES

PathLike: TypeAlias = str | os.PathLike[str]

_inputs: ContextVar[list[Path] | None] = ContextVar("ccg_inputs", default=None)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InvalidGameError(f"expected a file's path, not {brief(path)}")
    return Path(path)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, no file that has been read can be written."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def require_not_an_input(path: Path) -> None:
    """Compares files, not names, which links and letter case can disguise."""
    for source in _inputs.get() or ():
        with suppress(OSError):
            if source.samefile(os.path.realpath(path)):
                raise InvalidGameError(f"writing it would overwrite the input {source}; choose another name")


def read_bytes(path: Path) -> bytes:
    """The whole of a regular file."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InvalidGameError("it is a folder, not a file" if path.is_dir() else "it is not a regular file")
        if status.st_size > MAX_FILE_BYTES:
            raise InvalidGameError(f"it is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        if not status.st_size:
            raise InvalidGameError("the file is empty")
        if (inputs := _inputs.get()) is not None:
            inputs.append(path)
        return path.read_bytes()
    except InvalidGameError:
        raise
    except (OSError, ValueError) as error:
        raise InvalidGameError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content replaces the file only if the block ends well. Links and permissions are kept."""
    require_not_an_input(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".ccg-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InvalidGameError("cannot write it: it is not a regular file")
        with scratch.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    except OSError as error:
        raise InvalidGameError(f"cannot write it: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()

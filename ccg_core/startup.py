"""Ctrl-C while the `ccg` command is still importing its libraries."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130


@contextmanager
def quiet_interrupts() -> Iterator[None]:
    """In the command's own process, Ctrl-C within the block ends it with no traceback. Other programs are left alone.

    It needs a handler, since a compiled module that is interrupted while it loads raises an ImportError.
    """
    as_module = sys.orig_argv[: len(sys.orig_argv) - len(sys.argv) + 1][-2:] == ["-m", "ccg_core"]
    as_script = bool(sys.argv) and os.path.basename(sys.argv[0]) in ("ccg", "ccg.exe")  # noqa: PTH119 - slow to import
    if not (as_module or as_script) or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _leave(*_: object) -> None:
    os.write(2, b"Interrupted.\n")
    os._exit(INTERRUPTED)

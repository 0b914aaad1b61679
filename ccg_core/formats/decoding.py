"""From bytes to text: the one place where encodings and line ends are handled."""

from __future__ import annotations

import codecs
import re

from ccg_core.errors import GameWarning, InvalidGameError, brief
from ccg_core.reading.rules import Rule

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# In Western text, accents come singly or in pairs within Latin words. Other code pages, misread, give long runs
# and odd signs.
_ACCENT = "[À-ÖØ-öø-ÿœ]"
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_ACCENT}{{1,2}}(?![^\0-\x7f])|(?<![^\0-\x7f]){_ACCENT}{{1,2}}(?=[A-Za-z])"
    r"|(?<![^\0-\x7f])[à€£°\xa0\u2013\u2014\u2019](?![^\0-\x7f])"
)


class _EncodingWarning(GameWarning, UnicodeWarning):
    """Programs may filter it by either category."""


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text with "\\n" for every line end. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_wide(data) or "utf-8"
    try:
        text = data.decode(name)
    except LookupError:
        raise InvalidGameError(f"unknown encoding {brief(encoding)}") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = "" if name != "utf-8" or marked or encoding else data.decode("cp1252", errors="replace")
        if not text or not _WESTERN.sub("", text).isascii():
            raise InvalidGameError(
                f"line {line} is not {name} text; name the file's encoding with the option `encoding` "
                "(--encoding), such as cp1252, cp1251 or shift_jis"
            ) from None
        Rule.ENCODING.warn(
            f"line {line} is not UTF-8, so the file was read as Windows-1252; if its labels look wrong, "
            "set the option `encoding` (--encoding)",
            _EncodingWarning,
        )
    if "\0" in text:
        raise InvalidGameError("it holds binary data, not text; check that its name has the right ending")
    # Ctrl-Z ends a file saved by DOS tools.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_wide(data: bytes) -> str | None:
    """UTF-16 and UTF-32 show in where the zero bytes fall, since most of a game file is ASCII."""
    head = data[:4096]
    zeros = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(zeros)  # type: ignore[arg-type]

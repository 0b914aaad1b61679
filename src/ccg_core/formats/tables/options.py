"""What the user can say about a table that its content leaves open."""

from __future__ import annotations

from dataclasses import dataclass

from ccg_core.errors import InvalidGameError, brief

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """None leaves a choice to detection. `header` and `labels` say whether the first row and column hold labels."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    labels: bool | None = None
    skip_rows: int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        kinds = {"header": (bool, "true or false"), "labels": (bool, "true or false"), "skip_rows": (int, "a count")}
        for key, value in vars(self).items():
            kind, wanted = kinds.get(key, (str, "text"))
            if value is not None and (type(value) is not kind or (isinstance(value, int) and value < 0)):
                raise InvalidGameError(f"{key} must be {wanted}, not {brief(value)}")
        if self.decimal not in (None, ".", ","):
            raise InvalidGameError(f"decimal must be '.' or ',', not {brief(self.decimal)}")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\n\r':
                raise InvalidGameError(f"delimiter must be one character, 'tab' or 'space', not {brief(delimiter)}")
            object.__setattr__(self, "delimiter", delimiter)

"""Loading and saving a game, in the format that the file's name ends with."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ccg_core.errors import InvalidGameError, located
from ccg_core.formats.decoding import decode
from ccg_core.formats.disk import PathLike, as_path, read_bytes, replacing
from ccg_core.formats.documents.json_syntax import format_json, parse_json
from ccg_core.formats.documents.matrices import MatrixReader
from ccg_core.formats.documents.npz_syntax import parse_npz, write_npz
from ccg_core.formats.documents.reading import game_from
from ccg_core.formats.documents.toml_syntax import format_toml, parse_toml
from ccg_core.formats.documents.writing import document_of, with_lists
from ccg_core.formats.documents.yaml_syntax import format_yaml, parse_yaml
from ccg_core.formats.limits import too_deep
from ccg_core.formats.nfg import read_nfg, warn_of_labels_that_gambit_refuses, write_nfg
from ccg_core.formats.tables.table_file import TABLE_SUFFIXES, read_payoff_table, table_spellings
from ccg_core.model.game import Game, require_game
from ccg_core.reading.options import TableOptions
from ccg_core.reading.rules import recording

_TEXT_SYNTAXES: dict[str, tuple[Callable[[str], Any], Callable[[Any], str]]] = {
    ".json": (parse_json, lambda document: format_json(document) + "\n"),
    ".yaml": (parse_yaml, format_yaml),
    ".yml": (parse_yaml, format_yaml),
    ".toml": (parse_toml, format_toml),
}
_GAME_SUFFIXES = (*_TEXT_SYNTAXES, ".npz", ".nfg")
_SUFFIXES = (*_GAME_SUFFIXES, *TABLE_SUFFIXES)
_ADVICE = {
    ".mat": "read MATLAB data with scipy.io.loadmat, as docs/files.md shows",
    ".xls": "save the workbook as .xlsx or .csv",
    ".ods": "save the workbook as .xlsx or .csv",
    ".efg": "export the game's strategic form from Gambit as .nfg",
    ".cbf": "it holds a conic problem, not a game",
}


def load_game(
    path: PathLike,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    skip_rows: int | None = None,
    sheet: str | None = None,
    table: int | None = None,
    columns: Sequence[str | int] | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    drop_incomplete: bool | None = None,
) -> Game:
    """Read a game file (.json, .yaml, .toml, .npz), a payoff table (.csv, .tsv, .txt, .xlsx) or a Gambit .nfg.

    The options are needed only where a file is ambiguous, and the error then names the one to set. `header` and
    `labels` say whether a table's first row and first column hold labels. `table` chooses among several in a file,
    from 1. `columns` names the columns to read of a payoff table, or of a game file's samples. `missing` holds the
    samples' codes for a missing value, and `drop_incomplete` drops the rows that have one.
    """
    file = as_path(path)
    options = TableOptions(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        labels=labels,
        skip_rows=skip_rows,
        sheet=sheet,
        table=table,
        columns=columns,
        missing=missing,
        drop_incomplete=drop_incomplete,
    )
    with located(str(file)):
        data = read_bytes(file)
        try:
            return _parse(data, _suffix(file), file.parent, options)
        except RecursionError:
            raise too_deep() from None


def save_game(game: Game, path: PathLike, *, drop_constraints: bool = False) -> None:
    """Write the game atomically, so that it loads back bit for bit.

    Tables and .nfg have no place for constraints, and refuse a game with any unless `drop_constraints` is set.
    Tables also have none for the names of the game and the players.
    """
    require_game(game)
    file = as_path(path)
    if drop_constraints:
        game = game.replace(row_constraints=(), column_constraints=())
    with located(str(file)):
        suffix = _suffix(file)
        try:
            with replacing(file) as stream:
                _write(game, suffix, stream)
        except UnicodeError:
            raise InvalidGameError("a label is not valid Unicode; save the game as .json") from None
    if suffix == ".nfg":
        warn_of_labels_that_gambit_refuses(game)


def games_in(folder: Path) -> list[Path]:
    """A folder's game files, or if it has none its tables. Tables beside game files are taken to be their data."""
    try:
        files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InvalidGameError(f"{folder}: cannot read it: {error.strerror or error}") from None
    for suffixes in (_GAME_SUFFIXES, TABLE_SUFFIXES):
        if found := [file for file in files if file.suffix.lower() in suffixes]:
            return found
    raise InvalidGameError(f"{folder}: the folder has no file whose name ends with one of {' '.join(_SUFFIXES)}")


def _suffix(file: Path) -> str:
    suffix = file.suffix.lower()
    if suffix not in _SUFFIXES:
        advice = _ADVICE.get(suffix, f"the name must end with one of {' '.join(_SUFFIXES)}")
        raise InvalidGameError(f"unknown format {suffix!r}; {advice}")
    return suffix


def _parse(data: bytes, suffix: str, folder: Path, options: TableOptions) -> Game:
    if suffix in TABLE_SUFFIXES:
        return Game(read_payoff_table(data, suffix, options))
    if suffix == ".nfg":
        return read_nfg(decode(data, options.encoding))
    document = parse_npz(data) if suffix == ".npz" else _TEXT_SYNTAXES[suffix][0](decode(data, options.encoding))
    return game_from(document, MatrixReader(folder, len(data), options))


def _write(game: Game, suffix: str, stream: IO[bytes]) -> None:
    if suffix == ".npz":
        write_npz(document_of(game), stream)
    elif suffix in _TEXT_SYNTAXES:
        stream.write(_TEXT_SYNTAXES[suffix][1](with_lists(document_of(game))).encode())
    elif count := len(game.row_constraints) + len(game.column_constraints):
        raise InvalidGameError(
            f"{suffix} has no place for the game's constraints ({count}); save it as .json, .yaml, .toml or .npz, "
            "or drop them on purpose with the option `drop_constraints` (--drop-constraints)"
        )
    elif suffix == ".nfg":
        stream.write(_faithful(game, suffix, [write_nfg(game).encode()]))
    else:
        bare = game.replace(name=None, row_name=None, column_name=None)
        stream.write(_faithful(bare, suffix, table_spellings(bare, suffix)))


def _faithful(game: Game, suffix: str, spellings: Iterable[bytes]) -> bytes:
    """The first spelling that reads back as the same game. These formats cannot hold every label."""
    for data in spellings:
        with suppress(InvalidGameError), recording():
            if _parse(data, suffix, Path(), TableOptions()) == game:
                return data
    raise InvalidGameError(
        f"{suffix} cannot hold this game's labels exactly (such as empty ones, 0, 1, 2, ..., or ones with line breaks, "
        "backslashes or outer spaces); save it as .json"
    )

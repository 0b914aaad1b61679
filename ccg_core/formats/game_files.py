"""Loading and saving a game, in the format that the file's name ends with."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ccg_core.errors import InvalidGameError, current_place, located, warn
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
from ccg_core.formats.run_log import is_run_log
from ccg_core.formats.tables.table_file import TABLE_SUFFIXES, layout_options, read_payoff_table, table_spellings
from ccg_core.model.game import Game, require_game
from ccg_core.reading.options import TableOptions, why_unused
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

    The options are needed only where a table is ambiguous, and the error then names the one to set. They also hold
    for the tables that a game file refers to. One that has no effect draws a warning.

    Parameters
    ----------
    path : str or path
    encoding : str, optional
        The encoding of text, such as "cp1252".
    delimiter : str, optional
        What separates a table's cells: one character, "tab" or "space".
    decimal : {".", ","}, optional
        A table's decimal mark.
    header, labels : bool, optional
        Whether a table's first row, and its first column, hold labels.
    skip_rows : int, optional
        The number of lines to leave out at the top of a table.
    sheet : str, optional
        The sheet of a workbook.
    table : int, optional
        Which of several tables in a file to read, from 1.
    columns : list, optional
        The columns to read of a payoff table or of a game file's samples, by name or by number from 1.
    missing : number, str or list, optional
        The samples' codes for a missing value, such as -99.99.
    drop_incomplete : bool, optional
        Whether to drop the samples' rows that have a missing value.

    Returns
    -------
    Game

    Raises
    ------
    InvalidGameError
        If the file cannot be read, or holds no valid game. The message names the place and the cause.

    Examples
    --------
    >>> game = load_game("examples/patrol.yaml")
    >>> game.row_name, game.row_actions
    ('Rangers', ('river', 'forest', 'hills', 'plain'))
    """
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
    return read_game(as_path(path), options)


def read_game(file: Path, options: TableOptions, shared: Collection[str] = ()) -> Game:
    """The `shared` options serve another file too, so that they may have no effect on this one."""
    with located(str(file)):
        data = read_bytes(file)
        try:
            game, used = _parse(data, _suffix(file), file.parent, options)
        except RecursionError:
            raise too_deep() from None
        for key, value in vars(options).items():
            if value is not None and key not in {*used, *shared} and (key, value) != ("drop_incomplete", False):
                warn(f"{current_place()}the option `{key}` has no effect, since {why_unused(key)}")
    return game


def save_game(game: Game, path: PathLike, *, drop_constraints: bool = False) -> None:
    """Write a game in the format that the file's name ends with, so that it loads back bit for bit.

    The file is replaced only once the whole of it is written.

    Parameters
    ----------
    game : Game
    path : str or path
    drop_constraints : bool
        Whether to write the payoffs alone. Tables and .nfg have no place for constraints, and refuse a game that has
        any unless this is set. Tables also have no place for the names of the game and the players.

    Raises
    ------
    InvalidGameError
        If the format cannot hold the game, or the file cannot be written.

    Examples
    --------
    >>> game = load_game("examples/paper.json")
    >>> save_game(game, "paper.yaml")
    >>> load_game("paper.yaml") == game
    True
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
        if found := [file for file in files if file.suffix.lower() in suffixes and not is_run_log(file)]:
            return found
    raise InvalidGameError(f"{folder}: the folder has no file whose name ends with one of {' '.join(_SUFFIXES)}")


def _suffix(file: Path) -> str:
    suffix = file.suffix.lower()
    if suffix not in _SUFFIXES:
        advice = _ADVICE.get(suffix, f"the name must end with one of {' '.join(_SUFFIXES)}")
        raise InvalidGameError(f"unknown format {suffix!r}; {advice}")
    return suffix


def _parse(data: bytes, suffix: str, folder: Path, options: TableOptions) -> tuple[Game, set[str]]:
    """The game, and the options that had a bearing on it."""
    if suffix in TABLE_SUFFIXES:
        return Game(read_payoff_table(data, suffix, options)), {"columns", *layout_options(suffix)}
    if suffix == ".nfg":
        return read_nfg(decode(data, options.encoding)), {"encoding"}
    document = parse_npz(data) if suffix == ".npz" else _TEXT_SYNTAXES[suffix][0](decode(data, options.encoding))
    game = game_from(document, reader := MatrixReader(folder, len(data), options))
    return game, reader.used_options | ({"encoding"} if suffix != ".npz" else set())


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
            if _parse(data, suffix, Path(), TableOptions())[0] == game:
                return data
    raise InvalidGameError(
        f"{suffix} cannot hold this game's labels exactly (such as empty ones, 0, 1, 2, ..., or ones with line breaks, "
        "backslashes or outer spaces); save it as .json"
    )

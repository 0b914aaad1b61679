"""The conic problem of a game in the Conic Benchmark Format."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ccg_core.errors import located
from ccg_core.formats.conic_form import ConicForm, conic_form
from ccg_core.formats.disk import PathLike, as_path, replacing
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game


def export_cbf(game: Game, path: PathLike, program: str = "P") -> None:
    """Write a game's cone program to a file in the Conic Benchmark Format (CBF).

    The optimum of the program in the file is the game's value, in the units of the payoff.

    Parameters
    ----------
    game : Game
    path : str or path
        The file to write. One that exists is replaced atomically.
    program : {"P", "D"}
        (P) is a minimisation that finds the column player's mix. Its dual (D) is a maximisation that finds the row
        player's.

    Raises
    ------
    InvalidGameError
        If an argument is not valid or the file cannot be written. Also if the game has a joint constraint or one of a
        plugin's kind, which have no conic form.

    Examples
    --------
    >>> from pathlib import Path
    >>> export_cbf(Game([[1, 0], [0, 1]]), "game.cbf", program="D")
    >>> Path("game.cbf").read_text().split()[:4]
    ['VER', '1', 'OBJSENSE', 'MAX']
    """
    form, file = conic_form(game, program), as_path(path)
    with located(str(file)), replacing(file) as stream:
        stream.writelines(f"{line}\n".encode() for line in _lines(form))


def _lines(form: ConicForm) -> Iterator[str]:
    """CBF asks for Ax + b in the cone, so A is minus the core's matrix."""
    problem = form.problem
    height, width = problem.matrix.shape
    cones = [f"L= {problem.zero}", f"L+ {problem.nonnegative}", *(f"Q {size}" for size in problem.second_order)]
    yield from ("VER", "1", "", "OBJSENSE", "MIN" if form.unit > 0 else "MAX", "")
    yield from ("VAR", f"{width} 1", f"F {width}", "", "CON", f"{height} {len(cones)}", *cones, "")
    yield from _vector("OBJACOORD", form.unit * problem.cost)
    yield from ("OBJBCOORD", repr(form.offset), "")
    entries = problem.matrix.tocoo()
    yield from ("ACOORD", str(entries.nnz))
    for i, j, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        yield f"{i} {j} {-value!r}"
    yield ""
    yield from _vector("BCOORD", problem.rhs)


def _vector(keyword: str, values: Array) -> list[str]:
    indices = np.flatnonzero(values)
    return [keyword, str(len(indices)), *(f"{i} {float(values[i])!r}" for i in indices), ""]

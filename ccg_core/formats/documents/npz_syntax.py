"""The binary form: a NumPy archive whose member "game" is the JSON document, with {"array": name} for each array."""

from __future__ import annotations

import json
import math
import zipfile
from typing import IO, Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, describe
from ccg_core.formats.documents.json_syntax import parse_json
from ccg_core.formats.limits import ValueBudget, open_archive


def parse_npz(data: bytes) -> Any:
    """The document, with arrays in place. An archive of plain arrays is read as their names and values."""
    with open_archive(data, "npz") as archive:
        arrays = {member.filename.removesuffix(".npy"): _member(archive, member) for member in archive.infolist()}
    if "game" not in arrays:
        return {"payoff": arrays.popitem()[1]} if len(arrays) == 1 else arrays
    if arrays["game"].dtype != np.uint8:
        raise InvalidGameError("its member 'game' must hold the bytes of a JSON document")
    budget = ValueBudget(len(data), "its references to arrays")
    budget.earn(sum(array.size for array in arrays.values()) // 100)

    def filled(value: Any, *, inside_law: bool = False) -> Any:
        if isinstance(value, dict) and list(value) == ["array"] and not inside_law:
            if not isinstance(name := value["array"], str) or name not in arrays:
                raise InvalidGameError(f"it has no array {brief(name)}")
            budget.spend(arrays[name].size)
            return arrays[name]
        if isinstance(value, dict):
            return {key: filled(item, inside_law=inside_law or key == "distribution") for key, item in value.items()}
        return [filled(item, inside_law=inside_law) for item in value] if isinstance(value, list) else value

    return filled(parse_json(arrays["game"].tobytes().decode(errors="replace")))


def write_npz(document: dict[str, Any], stream: IO[bytes]) -> None:
    arrays: dict[str, Any] = {}

    def stored(array: Any) -> dict[str, str]:
        arrays[name := f"array{len(arrays)}"] = array
        return {"array": name}

    text = json.dumps(document, default=stored, allow_nan=False)
    np.savez(stream, game=np.frombuffer(text.encode(), np.uint8), **arrays)


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    name = brief(member.filename)
    try:
        with archive.open(member) as stream:
            version = np.lib.format.read_magic(stream)
            read_header = (
                np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            )
            shape, _, dtype = read_header(stream)
            if dtype.kind not in "fiub":
                raise InvalidGameError(f"its member {name} holds {dtype} values, not numbers; pickles are never loaded")
            if math.prod(shape) * dtype.itemsize > member.file_size:
                raise InvalidGameError(f"its member {name} declares the shape {brief(shape)} but is too short for it")
            stream.seek(0)
            return np.lib.format.read_array(stream, allow_pickle=False)
    except InvalidGameError:
        raise
    except Exception as error:
        raise InvalidGameError(f"its member {name} is not a valid array ({describe(error)})") from None

"""Reads a choice among a player's actions."""

from __future__ import annotations

import numbers
from collections.abc import Set
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief, unknown
from ccg_core.linalg.arrays import Indices
from ccg_core.reading.arrays import read_vector
from ccg_core.reading.labels import Labels, names


def chosen_actions(choice: Any, actions: Labels, *, labelled: bool) -> Indices:
    """The positions that a slice, a mask, or a list of labels and positions from 0 stands for. None is all."""
    size = len(actions)
    if choice is None or isinstance(choice, slice):
        chosen = list(range(size))[choice or slice(None)]
    elif isinstance(choice, str) or not np.iterable(choice):
        raise InvalidGameError(f"expected a list of labels or positions, not {brief(choice)}")
    elif (items := list(choice)) and all(isinstance(item, bool | np.bool_) for item in items):
        mask = read_vector(choice.astype(float) if hasattr(choice, "astype") else list(map(float, items)), "the mask")
        if len(items) != size:
            raise InvalidGameError(f"the mask has {len(items)} entries for {size} actions")
        chosen = np.flatnonzero(
            mask.aligned(0, names(actions) if labelled else None, "the mask", "the actions").values
        ).tolist()
    else:
        positions = {label: i for i, label in enumerate(actions)} if labelled else {}
        chosen = [_position(item, positions, size) for item in items]
        chosen = sorted(chosen) if isinstance(choice, Set) else chosen
    if not chosen or len(set(chosen)) < len(chosen):
        raise InvalidGameError("an action is chosen twice" if chosen else "choose at least one action")
    return np.array(chosen, dtype=np.intp)


def _position(item: object, positions: dict[str, int], size: int) -> int:
    if isinstance(item, str):
        if item not in positions:
            raise InvalidGameError(unknown("action", item, positions) if positions else "the actions have no labels")
        return positions[item]
    if str(item) in positions and positions[str(item)] != item:
        raise InvalidGameError(
            f"{item} is a label, but a number stands for a position; write the label as {str(item)!r}, or give a mask"
        )
    if isinstance(item, bool) or not isinstance(item, numbers.Integral) or not 0 <= int(item) < size:
        raise InvalidGameError(f"{brief(item)} is neither a label nor a position from 0 to {size - 1}")
    return int(item)

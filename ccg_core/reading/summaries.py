"""Rows and columns that sum up the others. The label raises the suspicion, and the numbers decide."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ccg_core.errors import InvalidGameError, brief
from ccg_core.linalg.arrays import Array, Mask
from ccg_core.reading.rules import Rule
from ccg_core.reading.table import Table

_Statistic = Callable[..., Any]
_EXTREMES: tuple[_Statistic, ...] = (np.nanmin, np.nanmax)
_SPREADS: tuple[_Statistic, ...] = tuple(partial(f, ddof=d) for f in (np.nanstd, np.nanvar) for d in (0, 1))
_COUNT: _Statistic = lambda values, axis: np.isfinite(values).sum(axis)  # noqa: E731
_WORDS: dict[str, tuple[_Statistic, ...]] = {
    r"(?:sub|grand)?tota(?:ls?|le|ux|al)|sum(?:s|me|a|ma)?|somme|gesamt|合計|合计|итого|σ|∑": (np.nansum,),  # noqa: RUF001
    r"means?|averages?|avg|mittel(?:wert)?|durchschnitt|moyenne|promedio|m[eé]dia|平均|expected|ev": (np.nanmean,),
    r"min(?:imums?|ima|imo|s)?|lowest": (np.nanmin,),
    r"max(?:imums?|ima|imo|s)?|highest": (np.nanmax,),
    r"maximin|minimax|worst|best|security": _EXTREMES,
    r"median|50%": (np.nanmedian,),
    r"25%|75%|q[13]": (partial(np.nanpercentile, q=25), partial(np.nanpercentile, q=75)),
    r"std(?:dev)?|stdevp?|sd|s\.d|dev(?:iation)?|var(?:iance)?|vol(?:atility)?": _SPREADS,
    r"count|n[ _]?obs|n=?": (_COUNT,),
}
_ALL = re.compile(r"\(?(?:all|overall|margins?|)\)?", re.IGNORECASE)
_SIDE = re.compile(r"\b(?:rows?|col|columns?|grand)\b|maximin|minimax", re.IGNORECASE)
_FILLERS = re.compile(r"rows?|cols?|columns?|grand|of|the|per|by|case|value|level|payoffs?|st|standard|sample|pop")
# A file's last row or column of this name is no action unless the user says so.
_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|sum|average)", re.IGNORECASE)
_LEAST_OTHERS = 2


def without_summaries(table: Table, *, in_columns: bool) -> Table:
    """Leave out the summary rows, and with `in_columns` the summary columns too."""
    if table.literal:
        return table
    labels = table.index, table.header if in_columns else None
    suspects = [_suspects(side, size) for side, size in zip(labels, table.numbers.shape, strict=True)]
    plain = [np.array([not statistics for statistics in side], dtype=bool) for side in suspects]
    for meanings, lines in zip(suspects, plain, strict=True):
        # Among the actions, only a subtotal stands between two others.
        inner = np.logical_or.accumulate(lines) & np.logical_or.accumulate(lines[::-1])[::-1] & ~lines & in_columns
        for k in np.flatnonzero(inner).tolist():
            meanings[k] = meanings[k] if meanings[k] == (np.nansum,) else ()
            lines[k] = not meanings[k]
    views = table.numbers[:, plain[1]], table.numbers.T[:, plain[0]]
    found = [_confirmed(view, side, lines) for view, side, lines in zip(views, suspects, plain, strict=True)]
    if not in_columns:
        found[0] |= ~plain[0] & np.isnan(table.numbers).all(axis=1)  # a footer that was never filled in
    both_margins = all(side.any() for side in found)
    keep = "the options `header` and `labels` (--header --labels)" if table.from_file else "a plain array and labels"
    for axis, (side, kind) in enumerate(zip(labels, ("row", "column"), strict=True)):
        for k in np.flatnonzero(~plain[axis]).tolist() if side else ():
            label, what = (side or ())[k], f"the {kind} {brief((side or ())[k])}"
            if not found[axis][k]:
                _doubt_unconfirmed(table, label, what, keep, last=k == len(plain[axis]) - 1, actions=in_columns)
            elif table.own_spelling or (in_columns and _may_be_chance(label, views[axis][k]) and not both_margins):
                found[axis][k] = False
                Rule.SUMMARIES.warn(
                    f"{what} sums up the others, but was kept as an action; remove it, or confirm it with {keep}"
                )
            elif in_columns:
                Rule.SUMMARIES.warn(f"{what} sums up the others, and was left out; to keep it as an action, use {keep}")
            else:
                Rule.SUMMARIES.note(f"{what} sums up the others, and was left out")
        if side and plain[axis][-1] and _is_plainly_a_sum(views[axis]):
            Rule.SUMMARIES.warn(
                f"the {kind} {brief(side[-1])} is the sum of the others, but was kept; "
                f"remove it, or confirm it with {keep}"
            )
    return table.keeping(rows=~found[0], columns=~found[1])


def _may_be_chance(label: str, line: Array) -> bool:
    """One "All" may be an action that does all the others' work, and one repeated number agrees too easily."""
    constant = len(set(line.tolist())) == 1 and not (_SIDE.search(label) or _TOTAL.fullmatch(label))
    return bool(label) and (constant or bool(_ALL.fullmatch(label)))


def _doubt_unconfirmed(table: Table, label: str, what: str, keep: str, *, last: bool, actions: bool) -> None:
    if table.from_file and last and _TOTAL.fullmatch(label):
        kind = "action" if actions else "observation"
        raise InvalidGameError(f"{brief(label)} looks like a total, not an {kind}; remove it, or keep it with {keep}")
    dated = table.index is not None and sum(cell[:1].isdigit() for cell in table.index) > len(table.index) / 2
    if _SIDE.search(label) or (dated and not actions and not _ALL.fullmatch(label)):
        Rule.SUMMARIES.warn(
            f"{what} is named like a summary, but its numbers are none, so it was kept; "
            f"remove it, or confirm it with {keep}"
        )


def _suspects(labels: Sequence[str] | None, size: int) -> list[tuple[_Statistic, ...]]:
    """For each line, the statistics that its label may stand for."""
    return (
        [() if label[:1].isdigit() and "%" not in label else _statistics(label) for label in labels]
        if labels
        else [()] * size
    )


def _statistics(label: str) -> tuple[_Statistic, ...]:
    if _ALL.fullmatch(label):
        return np.nansum, np.nanmean, *_EXTREMES
    spaced = re.sub(r"(?i)^(row|column|col)(?=[a-z]{3})(?!umn)", r"\1 ", label).casefold()
    words = [word.strip(".") for word in re.split(r"[\s_:()\-]+", spaced) if word.strip(".")]
    words = [word for word in words if not _FILLERS.fullmatch(word)]
    meanings = [next((found for pattern, found in _WORDS.items() if re.fullmatch(pattern, word)), ()) for word in words]
    return meanings[0] if meanings and all(meanings) else ()


def _confirmed(lines: Array, suspects: list[tuple[_Statistic, ...]], plain: Mask) -> Mask:
    """Which suspects hold a statistic of the plain lines.

    An action that is merely named like a summary counts among the lines that a real one sums up, and a subtotal sums
    up only the lines since the last one.
    """
    found = np.zeros(len(lines), dtype=bool)
    for k in np.flatnonzero(~plain) if lines.size else ():
        others, since = ~found & (np.arange(len(lines)) != k), np.flatnonzero(found[:k]).max(initial=-1)
        groups = plain, others, plain & (np.arange(len(lines)) > since) & (np.arange(len(lines)) < k)
        found[k] = any(
            _agrees(lines[k], lines[group], statistic)
            for group in groups
            if group.sum() >= _LEAST_OTHERS
            for statistic in suspects[k]
        )
    return found


def _agrees(line: Array, others: Array, statistic: _Statistic) -> bool:
    """Up to the digits printed."""
    known = np.isfinite(line) & (np.isfinite(others).sum(axis=0) >= _LEAST_OTHERS)
    if not known.any():
        return False
    line, others = line[known], others[:, known]
    with np.errstate(all="ignore"):
        true = statistic(others, axis=0)
        rounding = _half_unit(line) + _half_unit(others) * (len(others) if statistic is np.nansum else 1)
        rounding += 0.5 * (np.abs(line).min() >= 20 and statistic not in (np.nansum, _COUNT))
        close = np.abs(line - true) <= 1e-6 * np.abs(true) + (0 if statistic in _EXTREMES else rounding)
    return bool(close.all())


def _half_unit(values: Array) -> float:
    """Half the last decimal place that is in use. Whole numbers are taken as exact."""
    values = values[np.isfinite(values)]
    places = next((p for p in range(9) if np.allclose(values, values.round(p), rtol=1e-12, atol=0)), 9)
    return 0.5 * 10.0**-places if places else 0.0


def _is_plainly_a_sum(lines: Array) -> bool:
    """Whether the last line is the sum of too many numbers to be so by chance, whatever it is called."""
    if len(lines) < 4 or len(set(lines[-1].tolist())) < 3:
        return False
    with np.errstate(all="ignore"):
        return bool(np.allclose(lines[:-1].sum(axis=0), lines[-1], rtol=1e-9, atol=0))

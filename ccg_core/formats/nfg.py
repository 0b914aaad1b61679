"""Gambit's strategic-form files, with a payoff body or an outcome body."""

from __future__ import annotations

import re
from collections import Counter
from typing import NoReturn

import numpy as np

from ccg_core.errors import InvalidGameError, brief, warn
from ccg_core.linalg.arrays import Array
from ccg_core.model.game import Game
from ccg_core.reading.fractions import fraction_in
from ccg_core.reading.labels import Labels
from ccg_core.reading.pairs import require_constant_sum

_TOKEN = re.compile(r'"(?:\\"|[^"])*+"|[{}"]|[^\s{}",]++')
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_COUNT = re.compile(r"[0-9]{1,18}")


def read_nfg(text: str) -> Game:
    """A two-player constant-sum game, as the first player's payoffs."""
    tokens = _Tokens(text)
    for allowed in (("NFG",), ("1",), ("R", "D")):
        tokens.take(*allowed)
    title, players = tokens.string("the title"), tokens.strings("a player's name")
    if len(players) != 2:
        raise InvalidGameError(f"it has {len(players)} players; only two-player games can be solved")
    tokens.take("{")
    (m, rows), (n, columns) = tokens.strategies(), tokens.strategies()
    tokens.take("}")
    if tokens.current.startswith('"'):
        tokens.string("the comment")
    if m * n > len(text):
        raise InvalidGameError(f"it declares {m:,} by {n:,} strategies, more than a file of its length can hold")

    if tokens.current == "{":
        outcomes = tokens.outcomes()
        cells = outcomes[
            [tokens.count(f"an outcome from 0 to {len(outcomes) - 1}", 0, len(outcomes) - 1) for _ in range(m * n)]
        ]
    else:
        cells = np.fromiter((tokens.number() for _ in range(2 * m * n)), float).reshape(-1, 2)
    if tokens.current:
        tokens.refuse("the end of the file")

    game = Game(
        cells[:, 0].reshape(n, m).T,  # the first player's strategy changes fastest
        name=title or None,
        row_name=players[0] or None,
        column_name=players[1] or None,
        row_actions=rows,
        column_actions=columns,
    )
    require_constant_sum(game.payoff, cells[:, 1].reshape(n, m).T)
    return game


def write_nfg(game: Game) -> str:
    """The payoff body, a line for each of the second player's strategies."""

    def quoted(*texts: str | None) -> str:
        return " ".join('"' + (text or "").replace('"', '\\"') + '"' for text in texts)

    if game.row_actions or game.column_actions:
        # Gambit needs labels for both players or for neither; empty ones stand for none.
        sides = zip((game.row_actions, game.column_actions), game.shape, strict=True)
        strategies = " ".join(f"{{ {quoted(*(labels or [''] * size))} }}" for labels, size in sides)
    else:
        strategies = f"{game.shape[0]} {game.shape[1]}"
    head = f"NFG 1 R {quoted(game.name)} {{ {quoted(game.row_name, game.column_name)} }}\n{{ {strategies} }}\n\n"
    lines = ("  ".join(f"{value!r} {0.0 - value!r}" for value in column) for column in game.payoff.T.tolist())
    return head + "\n".join(lines).replace("e+", "e") + "\n"  # Gambit rejects a plus sign


def warn_of_labels_that_gambit_refuses(game: Game) -> None:
    labels = [*filter(None, (game.row_name, game.column_name)), *(game.row_actions or ()), *(game.column_actions or ())]
    refused = [label for label in labels if label != " ".join(label.split()) or not label.isprintable()]
    foreign = [label for label in labels if not label.isascii() and label not in refused]
    for which, found, fault in (
        ("Gambit", refused, "have outer or doubled spaces, tabs or other control characters"),
        ("Gambit 16.7", foreign, "are not ASCII"),
    ):
        if found:
            warn(f"{which} will not open this file, because the labels {brief(found)} {fault}; rename them for it")


class _Tokens:
    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = _TOKEN.finditer(text)
        self.current, self._position = "", 0
        self._advance()

    def take(self, *allowed: str) -> None:
        if self.current not in allowed:
            self.refuse(" or ".join(map(repr, allowed)))
        self._advance()

    def string(self, what: str) -> str:
        if len(self.current) < 2 or self.current[0] != '"':
            self.refuse(f"{what} in double quotes")
        return self._advance()[1:-1].replace('\\"', '"')

    def strings(self, what: str) -> list[str]:
        self.take("{")
        found = []
        while self.current != "}":
            found.append(self.string(what))
        self._advance()
        return found

    def count(self, what: str, least: int, most: float = float("inf")) -> int:
        if not (_COUNT.fullmatch(self.current) and least <= int(self.current) <= most):
            self.refuse(what)
        return int(self._advance())

    def number(self) -> float:
        if _DECIMAL.fullmatch(self.current):
            return float(self._advance())
        if (fraction := fraction_in(self.current)) is None:
            self.refuse("a payoff")
        self._advance()
        return fraction

    def strategies(self) -> tuple[int, Labels | None]:
        if self.current != "{":
            return self.count("a number of strategies", 1), None
        labels = self.strings("a strategy's label")
        if not labels:
            raise InvalidGameError("a player has no strategies")
        return len(labels), _made_distinct(labels) if any(labels) else None

    def outcomes(self) -> Array:
        """A row of two payoffs for each outcome; outcome 0 pays nothing."""
        self.take("{")
        found = [(0.0, 0.0)]
        while self.current != "}":
            self.take("{")
            self.string("an outcome's name")
            found.append((self.number(), self.number()))
            self.take("}")
        self._advance()
        return np.array(found)

    def refuse(self, expected: str) -> NoReturn:
        line = self._text.count("\n", 0, self._position) + 1
        found = {"": "the end of the file", '"': "a quote that is never closed"}.get(self.current, brief(self.current))
        raise InvalidGameError(f"line {line}: expected {expected} but found {found}")

    def _advance(self) -> str:
        previous, match = self.current, next(self._matches, None)
        self.current, self._position = (match[0], match.start()) if match else ("", self._position)
        return previous


def _made_distinct(labels: list[str]) -> Labels:
    """Repeated and empty labels get _1, _2, ..., as in Gambit."""
    totals, taken, seen = Counter(labels), set(labels), Counter[str]()
    distinct = []
    for label in labels:
        name = label
        while (totals[label] > 1 or not label) and name in taken:
            seen[label] += 1
            name = f"{label}_{seen[label]}"
        taken.add(name)
        distinct.append(name)
    return tuple(distinct)

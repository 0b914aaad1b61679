"""Sums and products of floats without rounding. It is slow, and decides only what floating point cannot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccg_core.linalg.arrays import Array, Sparse

_MANTISSA_BITS = 53
_TERMS_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class ExactVector:
    """The numbers integers * 2**exponent. Every float is such a number, and so are their sums and products."""

    integers: NDArray[Any]  # Python's own, which never overflow
    exponent: int

    @classmethod
    def of(cls, values: Array, exponent: int | None = None) -> ExactVector:
        """These finite floats. An `exponent` must be low enough for all of them."""
        mantissas, exponents = np.frexp(values)
        exponent = _last_place(values) if exponent is None else exponent
        shifts = np.maximum(exponents.astype(np.int64) - _MANTISSA_BITS - exponent, 0)
        return cls(np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64).astype(object) << shifts, exponent)

    def __add__(self, other: ExactVector) -> ExactVector:
        low = min(self.exponent, other.exponent)
        return ExactVector((self.integers << self.exponent - low) + (other.integers << other.exponent - low), low)

    def __mul__(self, other: ExactVector) -> ExactVector:
        return ExactVector(self.integers * other.integers, self.exponent + other.exponent)

    def total(self) -> Fraction:
        return sum(self.integers.tolist()) * Fraction(2) ** self.exponent

    def fractions(self) -> list[Fraction]:
        unit = Fraction(2) ** self.exponent
        return [integer * unit for integer in self.integers.tolist()]

    def rounded(self) -> Array:
        """The nearest floats."""
        up, down = max(self.exponent, 0), 1 << max(-self.exponent, 0)
        return np.array([_quotient(integer << up, down) for integer in self.integers.tolist()], dtype=float)


def exact_product(matrix: Array | Sparse, vector: ExactVector) -> ExactVector:
    """matrix @ vector, at a cost in proportion to the terms that are not zero."""
    used = np.flatnonzero(vector.integers)
    if isinstance(matrix, np.ndarray):
        part = matrix[:, used]
        rows, columns = part.nonzero()
        values = part[rows, columns]
    else:
        entries = matrix.tocsr()[:, used].tocoo()
        rows, columns, values = entries.row, entries.col, entries.data
    exponent, factors = _last_place(values), vector.integers[used]
    sums = np.zeros(matrix.shape[0], dtype=object)
    for start in range(0, len(values), _TERMS_AT_ONCE):
        chunk = slice(start, start + _TERMS_AT_ONCE)
        terms = ExactVector.of(values[chunk], exponent).integers * factors[columns[chunk]]
        firsts = np.flatnonzero(np.diff(rows[chunk], prepend=-1))
        sums[rows[chunk][firsts]] += np.add.reduceat(terms, firsts)
    return ExactVector(sums, exponent + vector.exponent)


def to_float(number: Fraction) -> float:
    """The nearest float, which may be infinite."""
    return _quotient(number.numerator, number.denominator)


def square_root(number: Fraction) -> float:
    """The root to within two roundings, even of a number that no float can hold. It is 0 for a negative one."""
    if number <= 0:
        return 0.0
    half = (number.numerator.bit_length() - number.denominator.bit_length()) // 2
    return to_float(Fraction(math.sqrt(number / Fraction(4) ** half)) * Fraction(2) ** half)


def _last_place(values: Array) -> int:
    return int(np.frexp(values)[1].min(initial=0)) - _MANTISSA_BITS


def _quotient(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf

"""Proven figures as text, with no more digits than are true."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from ccg_core.certificate.record import Certificate, rounded_text


def proof_lines(proof: Certificate) -> Iterator[str]:
    lower, upper = bounds_text(proof.lower, proof.upper, proof)
    yield f"Proven bounds  [{lower}, {upper}]  (gap {gap_text(proof.gap)})"
    yield from caveat_lines(proof.caveats)


def caveat_lines(caveats: Iterable[str], place: str = "") -> list[str]:
    return [f"{place}Caveat: {caveat}" for caveat in dict.fromkeys(filter(None, caveats))]


def chance_texts(required: float | None, achieved: float | None) -> tuple[str, str]:
    """To the same decimals, of which there are enough to tell the required probability from 1."""
    decimals = max(6, 2 - math.floor(math.log10(1 - (required or 0) or 1)))
    own = "" if required is None else f"{required:.{decimals}f}".rstrip("0").rstrip(".")
    return own, "" if achieved is None else f"{achieved:.{decimals}f}"


def gap_text(gap: float) -> str:
    return f"{float(rounded_text(gap, 2, ROUND_CEILING)):.1e}"


def bounds_text(lower: float, upper: float, proof: Certificate) -> tuple[str, str]:
    """Rounded outwards, so that they stay true."""
    return to_tolerance(lower, proof, 2, ROUND_FLOOR), to_tolerance(upper, proof, 2, ROUND_CEILING)


def to_tolerance(number: float, proof: Certificate, extra_digits: int = 0, rounding: str = ROUND_HALF_EVEN) -> str:
    """The number to the digits that the tolerance vouches for."""
    return to_within(number, proof.tolerance * proof.scale, extra_digits, rounding)


def to_within(number: float, allowed: float, extra_digits: int = 0, rounding: str = ROUND_HALF_EVEN) -> str:
    if not allowed or not math.isfinite(allowed + number):
        return rounded_text(number, 15, rounding)
    place = max(math.floor(math.log10(allowed)) - 1 - extra_digits, Decimal(number).adjusted() - 14)
    rounded = Decimal(number).quantize(Decimal(1).scaleb(place), rounding) + 0  # adding 0 drops the sign of -0
    return f"{rounded:f}" if -16 < place < 6 else f"{rounded:e}"

"""The certificate as users see it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ccg_core.linalg.rounding import ROUNDING

UNCHECKED_BOUNDS = (
    "The strategies and the value were checked, but the bounds and the shadow prices are as the result states them: "
    "rechecking those needs a solver, so solve the game again."
)


@dataclass(frozen=True, repr=False)
class Certificate:
    """Proven bounds on a game's value, computed without trusting the solver.

    The value lies between `lower` and `upper`, provided that the strategies are `feasible`. That holds in exact
    arithmetic on the game's own numbers, unless `caveats` says what had to be assumed. An `Equilibrium` holds a
    certificate, and `verify` computes one again. It can be pickled.

    Attributes
    ----------
    lower, upper : float
        The bounds on the value.
    gap : float
        The distance `upper - lower`. In a certified answer it is at most `tolerance * scale`.
    violation : float
        The worst violation of a constraint, relative to the size of that constraint's terms. The strategies count as
        feasible only if it is at the level of rounding.
    scale : float
        The size of the payoff differences that matter near the value. It follows a change of units, and ignores a
        shift of all payoffs.
    tolerance : float
        The largest gap that is allowed, as a share of `scale`.
    caveats : tuple of str
        Sentences that say what had to be assumed, as when a strategy set has no interior. Usually there are none.
    feasible : bool
        Whether both strategies meet their constraints, so that the bounds are proven.
    certified : bool
        Whether the bounds are proven and close enough.
    shortcoming : str
        Why the answer is not certified. It is empty if the answer is.

    Examples
    --------
    The value of this game is 13/11.

    >>> proof = solve(Game([[5, -1], [-2, 3]])).certificate
    >>> proof.lower <= 13 / 11 <= proof.upper, proof.certified, proof.caveats
    (True, True, ())
    """

    lower: float
    upper: float
    gap: float
    violation: float
    scale: float
    tolerance: float
    caveats: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether both strategies meet their constraints, so that the bounds are proven."""
        return self.violation <= ROUNDING

    @property
    def certified(self) -> bool:
        """Whether the bounds are proven and close enough."""
        return self.feasible and self.gap <= self.tolerance * self.scale < math.inf

    @property
    def shortcoming(self) -> str:
        """Why it is not certified, or "" if it is."""
        if not self.feasible:
            return f"a constraint is broken by {self.violation:.2g} of its size, where only rounding is allowed"
        return "" if self.certified else f"the gap is {self.gap:.2g} where {self.tolerance * self.scale:.2g} is allowed"

    def to_dict(self) -> dict[str, Any]:
        """Return the certificate as plain data, fit for JSON.

        Returns
        -------
        dict
            It has the keys `lower`, `upper`, `gap`, `violation`, `scale`, `tolerance` and `caveats`.

        Examples
        --------
        >>> data = solve(Game([[1, 0], [0, 1]])).certificate.to_dict()
        >>> round(data["lower"], 4), data["caveats"]
        (0.5, [])
        """
        return {**vars(self), "caveats": list(self.caveats)}

    def __repr__(self) -> str:
        if not proves_bounds(self):
            return f"<Certificate: no bounds, since {self.shortcoming}>"
        state = f"certified at tolerance {self.tolerance:g}" if self.certified else self.shortcoming
        return (
            f"<Certificate: value in {interval_text(self.lower, self.upper, 15)}, {state}{caveats_text(self.caveats)}>"
        )


def proves_bounds(proof: Certificate) -> bool:
    """Whether its bounds may be shown."""
    return proof.feasible and math.isfinite(proof.gap)


def interval_text(lower: float, upper: float, digits: int = 10) -> str:
    """Bounds rounded outwards, so that they stay true."""
    return f"[{rounded_text(lower, digits, ROUND_FLOOR)}, {rounded_text(upper, digits, ROUND_CEILING)}]"


def rounded_text(number: float, digits: int, rounding: str) -> str:
    """The number to at most 15 significant digits, rounded in one of the decimal module's directions."""
    return f"{float(Context(digits, rounding).create_decimal_from_float(number)):.{digits}g}"


def caveats_text(caveats: tuple[str, ...]) -> str:
    """The end of a repr."""
    return f". Caveat: {' '.join(caveats)}" if caveats else ""

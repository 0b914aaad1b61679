"""A symmetric scipy.stats law as the marginal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ccg_core import InvalidGameError
from ccg_core.plugins import Distribution

_PROBES = np.array([1e-4, 0.01, 0.1, 0.25, 0.4])


@dataclass(frozen=True)
class ScipyMarginal(Distribution):
    """The law `"scipy"`: an elliptical law whose marginal `Z[0]` is a `scipy.stats` law symmetric about 0.

    The safety factor is that law's `isf(risk)`. That an elliptical law with this marginal exists in the game's
    dimension is the user's assumption. It holds for every mixture of normals, but a uniform marginal, for one, exists
    only up to three dimensions.

    Parameters
    ----------
    law : str or scipy.stats law
        A continuous family or its name, or a frozen law. A frozen law brings its own shapes, location and scale, so
        the other arguments must then be left out.
    shapes : tuple of float
        The family's shape parameters, in SciPy's order.
    loc, scale : float
        Its location and scale, as in SciPy.

    Raises
    ------
    InvalidGameError
        If the law is not a continuous one of `scipy.stats`, does not accept the parameters, or is not symmetric
        about 0.

    Examples
    --------
    >>> round(ScipyMarginal("uniform", loc=-1, scale=2).safety_factor(0.05, dimension=3), 4)
    0.9
    >>> from scipy import stats
    >>> ScipyMarginal(stats.t(5))
    ScipyMarginal(law='t', shapes=(5.0,), loc=0.0, scale=1.0)
    """

    name = "scipy"
    law: Any
    shapes: tuple[float, ...] = ()
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        from scipy import stats

        values = {"law": self.law, "shapes": self.shapes, "loc": self.loc, "scale": self.scale}
        if isinstance(getattr(self.law, "dist", None), stats.rv_continuous):
            if np.size(self.shapes) or (self.loc, self.scale) != (0, 1):
                raise InvalidGameError("a frozen law has its own shapes, loc and scale; give them in one place only")
            values = _parts_of(self.law)
        family: Any = getattr(stats, values["law"], None) if isinstance(values["law"], str) else values["law"]
        if not isinstance(family, stats.rv_continuous):
            raise InvalidGameError(f"law must be a continuous scipy.stats law or its name, not {self.law!r:.60}")
        try:
            shapes = tuple(np.array(values["shapes"], dtype=float, ndmin=1).tolist())
            values |= {"shapes": shapes, "loc": float(values["loc"]), "scale": float(values["scale"])}
        except (TypeError, ValueError):
            raise InvalidGameError("shapes, loc and scale must be numbers") from None
        if len(shapes) != family.numargs:
            raise InvalidGameError(
                f"{family.name} takes the shapes ({family.shapes or ''}), but {len(shapes)} were given"
            )
        # A name, unlike an object, can be saved in a game file.
        named: Any = getattr(stats, family.name, None)
        values["law"] = family.name if type(named) is type(family) else family
        for key, value in values.items():
            object.__setattr__(self, key, value)

        with np.errstate(all="ignore"):
            upper, lower = self._frozen.isf(_PROBES), self._frozen.ppf(_PROBES)
        if not np.isfinite(upper).all():
            raise InvalidGameError(f"{family.name} does not accept these parameters")
        if not np.allclose(upper, -lower, rtol=1e-6, atol=0):
            raise InvalidGameError(f"{family.name} with these parameters is not symmetric about 0")

    @cached_property
    def _frozen(self) -> Any:
        from scipy import stats

        family = getattr(stats, self.law) if isinstance(self.law, str) else self.law
        return family(*self.shapes, loc=self.loc, scale=self.scale)

    def safety_factor(self, risk: float, dimension: int) -> float:
        return 0.0 if risk == 0.5 else float(self._frozen.isf(risk))

    def variance(self, dimension: int) -> float:
        variance = float(self._frozen.var())
        return variance if variance > 0 else math.inf

    def tail_probability(self, threshold: float, dimension: int) -> float:
        return float(self._frozen.sf(threshold))

    def sample_marginal(self, count: int, dimension: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.asarray(self._frozen.rvs(size=count, random_state=rng), dtype=float)


def _parts_of(frozen: Any) -> dict[str, Any]:
    names = (frozen.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0.0, "scale": 1.0, **dict(zip([*names, "loc", "scale"], frozen.args, strict=False)), **frozen.kwds}
    return {"law": frozen.dist, "shapes": [given[name] for name in names], "loc": given["loc"], "scale": given["scale"]}

"""A constraint's law as a game file names it."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from ccg_core.errors import InvalidGameError
from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.registry import current_registry
from ccg_core.interfaces.specs import distribution_spec, plain_data, same_law

_RISKS = (0.25, 0.001)


def law_document(law: Distribution, confidence: float, dimension: int) -> Any:
    """The law's name and parameters, once it is clear that they will give the same law back."""
    try:
        spec = json.loads(json.dumps(distribution_spec(law), allow_nan=False, default=lambda value: value.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise InvalidGameError(
            f"distribution {law.name!r} cannot be saved, because its parameters are not plain data; "
            "subclass it and register the subclass under a name of its own"
        ) from None
    if current_registry().distributions.get(law.name) is not type(law):
        raise InvalidGameError(f"distribution {law.name!r} would not load again, since its class is not registered")
    loaded = current_registry().distribution(spec)
    conduct = partial(_conduct, risks=(1 - confidence, *_RISKS), dimension=dimension)
    if not (same_law(law, loaded) and _same_numbers(law, loaded) and conduct(law) == conduct(loaded)):
        raise InvalidGameError(
            f"distribution {law.name!r} would load as another law from the parameters {law.parameters()!r:.80}; "
            "make its `parameters()` return every argument that rebuilds it, and annotate tuples and arrays as such"
        )
    return spec


def _same_numbers(law: Distribution, loaded: Distribution) -> bool:
    """Compares what the constructor stored. Other attributes may be caches, or objects with no equality."""
    stored = {key: plain_data(value) for key, value in vars(loaded).items()}
    return all(
        plain_data(vars(law).get(key)) == value
        for key, value in stored.items()
        if isinstance(value, int | float | str) and key in vars(law)
    )


def _conduct(law: Distribution, risks: tuple[float, ...], dimension: int) -> list[str]:
    """What the law answers to a few questions, so that a parameter which it does not declare shows too."""

    def answer(method: Callable[..., Any], *arguments: float) -> str:
        try:
            return repr(plain_data(method(*arguments, dimension)))
        except Exception as error:
            return type(error).__name__

    factors = [answer(law.safety_factor, risk) for risk in risks]
    return [*factors, answer(law.variance), answer(law.tail_probability, 1.0)]

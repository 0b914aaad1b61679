"""The base of the model's value objects."""

from __future__ import annotations

from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from ccg_core.interfaces.distribution import Distribution
from ccg_core.interfaces.specs import same_law
from ccg_core.linalg.arrays import frozen


class Immutable:
    """Refuses assignment, compares by the attributes named in `_keys`, and stays read-only through a pickle."""

    _keys: ClassVar[tuple[str, ...]]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a changed copy instead")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**{key: frozen(value) if isinstance(value, np.ndarray) else value for key, value in state.items()})

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(_same(getattr(self, key), getattr(other, key)) for key in self._keys)

    def __hash__(self) -> int:
        plain = (self.__dict__.get(key) for key in self._keys)
        return hash((type(self), *(value for value in plain if isinstance(value, str | float))))

    def _set(self, **values: Any) -> None:
        self.__dict__.update(values)

    def _copy(self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        other._set(**{**self.__dict__, **changes})
        return other


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple) and not all(isinstance(item, str) for item in a):
        return len(a) == len(b) and all(map(_same, a, b))
    if sparse.issparse(a) or sparse.issparse(b):
        if getattr(a, "shape", None) != getattr(b, "shape", None):
            return False
        return not (sparse.csr_array(a) != sparse.csr_array(b)).nnz
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return type(a) is type(b) and np.array_equal(a, b)
    return same_law(a, b) if isinstance(a, Distribution) else bool(a == b)

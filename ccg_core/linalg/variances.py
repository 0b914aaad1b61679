"""The variance x'Mx of a mix, from the numbers that the user gave.

Solvers work with a factor of M, which rounding makes slightly wrong. Proofs work with these classes.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction

import numpy as np
from scipy.linalg import blas, qr

from ccg_core.linalg.arrays import Array, Sparse
from ccg_core.linalg.exact import ExactVector, exact_product, square_root
from ccg_core.linalg.factors import CholeskyFactor, Factor, LowRankFactor, SparseFactor, SparseRoot, SpectralFactor
from ccg_core.linalg.rounding import UNDERFLOW, bounded_product, gamma, rounded_with_error

_SHARP = 1e-10


class Variance(ABC):
    """A matrix M as it was given, and `root`, its factor F for solvers.

    If rounding has left M with negative eigenvalues, `indefiniteness` is a d that makes M + d diag(M) semidefinite.
    `read_as_singular` says that F leaves out eigenvalues which are within rounding of 0.
    """

    root: Factor
    indefiniteness = 0.0
    read_as_singular = False

    @abstractmethod
    def deviation(self, x: Array) -> tuple[float, float]:
        """sqrt(x'Mx) for a mix, and a bound on its error."""

    @abstractmethod
    def exact(self, x: ExactVector) -> Fraction:
        """x'Mx."""

    @abstractmethod
    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        """A g with g @ x <= sqrt(x'Mx) for every mix, and a bound on each entry's error. It is near Fu if |u| <= 1."""

    def sharp_deviation(self, x: Array) -> tuple[float, float]:
        """Like `deviation`, but exact where rounding would blur it. The error covers what `indefiniteness` hides."""
        deviation, error = self.deviation(x)
        if not error <= _SHARP * deviation:
            deviation = square_root(self.exact(ExactVector.of(x)))
            error = gamma() * deviation
        if self.indefiniteness:
            hidden = math.sqrt(self.indefiniteness) * _norm(self.root.norms * x)
            error += math.hypot(deviation, hidden) - deviation
        return deviation, error


class GivenVariance(Variance):
    """The user gave M itself, whole or in parts. Its subgradients hold for vectors of any sign."""

    @abstractmethod
    def exact_image(self, v: ExactVector) -> ExactVector:
        """Mv."""

    def exact(self, x: ExactVector) -> Fraction:
        return (self.exact_image(x) * x).total()


class MatrixVariance(GivenVariance):
    """M was given entry by entry. For any w, Cauchy and Schwarz make Mw / sqrt(w'Mw) a subgradient."""

    root: CholeskyFactor | SpectralFactor | SparseRoot
    _parts: tuple[Array, Array | Sparse] | None = None

    def __init__(self, matrix: Array | Sparse, root: SpectralFactor | SparseRoot, indefiniteness: float) -> None:
        self._matrix, self.root, self.indefiniteness = matrix, root, indefiniteness
        self.read_as_singular = root.rank < int(np.count_nonzero(root.norms))

    def deviation(self, x: Array) -> tuple[float, float]:
        return root_with_error(*_quadratic(x, *bounded_product(self._matrix, x)))

    def rounded_from(self, deviations: Array, correlation: Array | Sparse) -> None:
        """Have exact arithmetic use the parts whose rounded product is M. The error bounds cover that rounding."""
        self._parts = deviations, correlation

    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        w = self.root.preimage(u)
        if exactly:
            image, errors, length = self._refined_image(u, w)
        else:
            image, errors = bounded_product(self._matrix, w)
            length = math.sqrt(max(sum(_quadratic(w, image, errors)), 0.0))
        return shrunk(image, errors, length)

    def _refined_image(self, u: Array, w: Array) -> tuple[Array, Array, float]:
        """Mw, its errors and sqrt(w'Mw). If M is ill-conditioned, w needs more digits than a float has."""
        first = ExactVector.of(w)
        image = self.exact_image(first)
        second = ExactVector.of(self.root.preimage(self.root.coordinates(self.root.times(u) - image.rounded())))
        image += self.exact_image(second)
        return *rounded_with_error(image), square_root(((first + second) * image).total())

    def exact_image(self, v: ExactVector) -> ExactVector:
        if self._parts is None:
            return exact_product(self._entries(), v)
        deviations = ExactVector.of(self._parts[0])
        return deviations * exact_product(self._parts[1], deviations * v)

    def _entries(self) -> Array | Sparse:
        return self._matrix


class DefiniteVariance(MatrixVariance):
    """A dense definite M, which its Cholesky factor stores."""

    root: CholeskyFactor

    def __init__(self, root: CholeskyFactor) -> None:
        self.root = root

    def deviation(self, x: Array) -> tuple[float, float]:
        _, variance, error = self._image(x)
        return root_with_error(variance, 2 * error * blas.ddot(self.root.norms, x) + UNDERFLOW)

    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        if exactly:
            return super().subgradient(u, exactly=True)
        w = self.root.preimage(u)
        image, square, error = self._image(w)
        length = max(math.sqrt(max(square, 0.0) + 2 * error * error / gamma(len(w))) * (1 + gamma()), 1.0)
        return image / length, self.root.norms * (error + (length - 1)) + UNDERFLOW

    def _entries(self) -> Array:
        return self.root.matrix()

    def _image(self, v: Array) -> tuple[Array, float, float]:
        """Mv, v'Mv, and the error of Mv for each unit of an action's deviation.

        No entry of M exceeds the product of its two deviations, which spares a second pass over the matrix.
        """
        root = self.root
        image = np.zeros(root.size)
        root.add_gram_times(v, 1.0, image)
        return image, blas.ddot(v, image), gamma(root.size) * blas.dasum(root.norms * v)


class FactorVariance(GivenVariance):
    """M = CC' + diag(d) was given by its parts, either of which may be absent."""

    def __init__(self, columns: Array | Sparse, diagonal: Array | None = None) -> None:
        size, width = columns.shape
        self._diagonal = np.zeros(size) if diagonal is None else diagonal
        self._deviations = np.sqrt(self._diagonal)
        self._basis: Array | None = None
        self._columns = columns
        if not isinstance(columns, np.ndarray):
            self.root = root = SparseFactor(columns)
            self._columns = root.columns
        elif width <= size:
            self.root = LowRankFactor(columns, self._deviations)
        else:  # solvers get a factor of the same matrix with no more columns than rows
            self._basis, triangle = qr(columns.T, mode="economic", check_finite=False)
            self.root = LowRankFactor(np.array(triangle.T), self._deviations)

    def deviation(self, x: Array) -> tuple[float, float]:
        common, errors = bounded_product(self._columns.T, x)
        deviation = math.hypot(_norm(common), _norm(self._deviations * x))
        return deviation, _norm(errors) + gamma(len(x) + len(common)) * deviation + UNDERFLOW

    def exact_image(self, v: ExactVector) -> ExactVector:
        return exact_product(self._columns, exact_product(self._columns.T, v)) + ExactVector.of(self._diagonal) * v

    def subgradient(self, u: Array, *, exactly: bool) -> tuple[Array, Array]:
        varying = self._diagonal > 0
        split = len(u) - int(np.count_nonzero(varying))
        common, own = u[:split] if self._basis is None else self._basis @ u[:split], np.zeros(len(varying))
        own[varying] = u[split:]
        length = math.sqrt(math.fsum((np.concatenate([common, u[split:]]) ** 2).tolist()))
        image, errors = bounded_product(self._columns, common, exactly=exactly)
        own *= self._deviations
        return shrunk(image + own, errors + gamma() * np.abs(own) + UNDERFLOW, length)


def _quadratic(v: Array, image: Array, errors: Array) -> tuple[float, float]:
    """v'Mv and its error, from Mv and its errors."""
    return float(v @ image), float(np.abs(v) @ (errors + gamma(len(v)) * np.abs(image))) + UNDERFLOW


def root_with_error(square: float, error: float) -> tuple[float, float]:
    root = math.sqrt(max(square, 0.0))
    return root, min(math.sqrt(error), error / root if root else math.inf) + gamma() * root


def shrunk(image: Array, errors: Array, length: float) -> tuple[Array, Array]:
    """Divide by a length above 1. That excess is rounding, so it counts in the errors, as what more care could save."""
    shrinkage = 1 / max(length * (1 + gamma()), 1.0)
    return shrinkage * image, errors + (1 - shrinkage) * np.abs(image)


def _norm(vector: Array) -> float:
    """Safe from overflow, unlike NumPy's."""
    return float(blas.dnrm2(vector)) if len(vector) else 0.0

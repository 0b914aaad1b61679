"""The built-in laws. docs/distributions.md defines each."""

from ccg_distributions.balls import KullbackLeibler, Wasserstein
from ccg_distributions.custom import DensityGenerator, RadialLaw
from ccg_distributions.marginal import ScipyMarginal
from ccg_distributions.mixtures import Cauchy, Laplace, Logistic, Normal, StudentT
from ccg_distributions.moments import DelageYe, Moment, Symmetric, SymmetricUnimodal, Unimodal
from ccg_distributions.radial import ExponentialPower, PearsonII, UniformEllipsoid

__all__ = [
    "Cauchy",
    "DelageYe",
    "DensityGenerator",
    "ExponentialPower",
    "KullbackLeibler",
    "Laplace",
    "Logistic",
    "Moment",
    "Normal",
    "PearsonII",
    "RadialLaw",
    "ScipyMarginal",
    "StudentT",
    "Symmetric",
    "SymmetricUnimodal",
    "UniformEllipsoid",
    "Unimodal",
    "Wasserstein",
]

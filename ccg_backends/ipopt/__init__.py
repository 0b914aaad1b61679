"""IPOPT on a smoothed form of the conic problem."""

from ccg_backends.ipopt.backend import Ipopt

__all__ = ["Ipopt"]

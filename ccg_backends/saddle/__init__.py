"""A primal-dual interior-point method on the saddle form.

The cones' multipliers never enter the linear system, so an iteration costs one solve of size m + n.
docs/methods.md derives the steps.
"""

from ccg_backends.saddle.backend import Saddle

__all__ = ["Saddle"]

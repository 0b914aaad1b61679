"""The built-in backends. Importing them loads no solver."""

from ccg_backends.clarabel import Clarabel
from ccg_backends.ecos import Ecos
from ccg_backends.ipopt import Ipopt
from ccg_backends.saddle import Saddle
from ccg_backends.scs import Scs

__all__ = ["Clarabel", "Ecos", "Ipopt", "Saddle", "Scs"]

"""What the registry knows of a kind of constraint. The whole interface is the model's Constraint."""

from __future__ import annotations

from abc import ABC
from typing import ClassVar


class Kind(ABC):
    """`kind` is the word that selects the class in a game file."""

    kind: ClassVar[str]

    @classmethod
    def _fault_of_class(cls) -> str | None:
        """Why it cannot be used, as the end of a sentence about the class."""
        return None

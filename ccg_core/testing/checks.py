"""The record of one check, and the way to run one."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ccg_core.errors import describe

Suite: TypeAlias = dict[str, Callable[[], None]]


@dataclass(frozen=True)
class Check:
    """The result of one conformance check.

    Attributes
    ----------
    name : str
        What was checked.
    status : {"passed", "failed", "skipped"}
        A check is skipped if the plugin does not offer what it is about.
    detail : str
        What went wrong, or why the check does not apply. It is empty for a pass.

    Examples
    --------
    A set of laws cannot be sampled, so the checks against a sampler are skipped:

    >>> check = next(check for check in check_distribution("moment", [2]) if check.status != "passed")
    >>> check.name, check.status, check.detail, check.ok
    ('quantile against sampler, dimension 2', 'skipped', 'it has no sampler', True)
    """

    name: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""

    @property
    def ok(self) -> bool:
        """Whether it passed or does not apply."""
        return self.status != "failed"


class NotApplicableError(Exception):
    """The plugin does not offer what the check is about."""


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def run_check(name: str, check: Callable[[], None]) -> Check:
    try:
        check()
    except NotApplicableError as reason:
        return Check(name, "skipped", str(reason))
    except AssertionError as failure:
        return Check(name, "failed", str(failure))
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return Check(name, "failed", f"raised {describe(error)}\n{''.join(traceback.format_exception(error)).rstrip()}")
    return Check(name, "passed")

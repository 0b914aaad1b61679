"""How backends did over several games."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ccg_core.results.comparison import Comparison

# Added to each time, so that the quickest games do not rule the mean.
SHIFT_SECONDS = 0.01


def summarise(comparisons: Sequence[Comparison]) -> list[dict[str, Any]]:
    """A row for each backend. A run that proves nothing is charged the longest time of any run on its game."""
    times: dict[str, list[float]] = {}
    proven: dict[str, list[bool]] = {}
    for comparison in comparisons:
        longest = max((run.seconds for run in comparison.runs), default=0.0)
        for run in comparison.runs:
            times.setdefault(run.backend, []).append(run.seconds if run.conclusive else longest)
            proven.setdefault(run.backend, []).append(run.conclusive)
    return [
        {
            "backend": backend,
            "games": len(seconds),
            "share_certified": float(np.mean(proven[backend])),
            "shifted_geometric_mean_seconds": float(np.exp(np.log(np.add(seconds, SHIFT_SECONDS)).mean()))
            - SHIFT_SECONDS,
            "at_fault": sum(backend in comparison.at_fault for comparison in comparisons),
        }
        for backend, seconds in times.items()
    ]

from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from ccg_core.plugins import Distribution


@dataclass(frozen=True)
class Contaminated(Distribution):
    """Normal, except for a `share` of the draws, which can be anything."""

    name = "contaminated"
    share: float = 0.0005

    def __post_init__(self):
        if not 0 <= self.share < 0.5:
            raise ValueError(f"share must be at least 0 and below 0.5, not {self.share}")

    def safety_factor(self, risk, dimension):
        return -ndtri(max(risk - self.share, 0) / (1 - self.share))

    def tail_probability(self, threshold, dimension):
        return self.share + (1 - self.share) * ndtr(-threshold)

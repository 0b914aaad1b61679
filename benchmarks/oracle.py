"""Rechecks a result in exact fractions, from a game's public attributes alone. It shares no code with the package."""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

ROUNDING = Fraction(1, 10**12)  # of an equality, relative to its terms
_SMALL_ENOUGH_TO_INVERT = 12


def exact(values):
    values = np.asarray(values.toarray() if sparse.issparse(values) else values, dtype=float)
    return np.array([Fraction(value) if value else 0 for value in values.ravel().tolist()], dtype=object).reshape(
        values.shape
    )


def times(matrix, vector):
    """The product of floats and fractions, skipping the zeros."""
    matrix = matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
    used = np.flatnonzero(vector)
    # Whole numbers over one denominator are many times quicker than fractions.
    denominator = math.lcm(*(Fraction(value).denominator for value in vector[used]))
    numerators = [int(value * denominator) for value in vector[used]]
    totals = []
    for row in matrix[:, used].tolist():
        ratios = [(*entry.as_integer_ratio(), n) for entry, n in zip(row, numerators, strict=True) if entry]
        common = max((q for _, q, _ in ratios), default=1)
        totals.append(Fraction(sum(p * (common // q) * n for p, q, n in ratios), common * denominator))
    return np.array(totals, dtype=object)


def root_above(number):
    """A fraction that exceeds the square root by less than one part in 1e40."""
    number = Fraction(max(number, 0))
    return Fraction(
        math.isqrt(number.numerator * number.denominator * 10**80) + bool(number), number.denominator * 10**40
    )


class Limit:
    """sign * (mean - bound) @ x >= k sqrt(x'Mx), or an equality."""

    def __init__(self, constraint):
        self.sign = -1 if constraint.sense == "<=" else 1
        self.equal = constraint.sense == "=="
        self.random = hasattr(constraint, "mean")
        self.mean = constraint.mean if self.random else constraint.coefficients
        self.bound = Fraction(constraint.bound)
        self.k = Fraction(constraint.safety_factor) if self.random else 0
        self.factor = self.diagonal = self.matrix = None
        self.deviations = np.ones(len(self.mean))
        if getattr(constraint, "deviations", None) is not None:
            self.deviations, self.matrix = constraint.deviations, constraint.correlation
            self.diagonal = np.ones(len(self.mean)) if self.matrix is None else None
        elif self.random:
            given = constraint.scale if constraint.covariance is None else constraint.covariance
            if given is None:
                self.factor = constraint.factor
            elif hasattr(given, "loadings"):
                self.factor, self.diagonal = given.loadings, given.diagonal
            else:
                self.diagonal, self.matrix = (given, None) if given.ndim == 1 else (None, given)

    def image(self, v):
        """Mv."""
        total, v = 0 * v, exact(self.deviations) * v
        if self.factor is not None:
            total = total + times(self.factor, times(self.factor.T, v))
        if self.diagonal is not None:
            total = total + exact(self.diagonal) * v
        return exact(self.deviations) * (total if self.matrix is None else total + times(self.matrix, v))

    def lead(self, x):
        return self.sign * (times([self.mean], x)[0] - self.bound * x.sum())

    def variance(self, x):
        return max(x @ self.image(x), 0) if self.random else 0

    def holds(self, x):
        lead = self.lead(x)
        if self.equal:
            return abs(lead) <= ROUNDING * (abs(exact(self.mean) - self.bound) @ x + abs(self.bound) / 1000)
        return lead >= 0 and lead**2 >= self.k**2 * self.variance(x)

    def shifted(self, shift, *, invert):
        """Coefficients near sign * (mean + shift - bound) whose product with every feasible mix is not negative."""
        offsets = self.sign * (exact(self.mean) - self.bound)
        if not (self.k and shift.any()):
            return offsets
        w = (self._solved_exactly if invert else self._solved_roughly)(self.sign * exact(shift) / self.k)
        image = self.image(w)
        length = Fraction(math.ceil(max(root_above(w @ image), 1) * 2**100), 2**100)
        return offsets + self.k * image / length

    def _solved_roughly(self, target):
        matrix = np.zeros((len(target), len(target)))
        for part, form in ((self.factor, lambda f: f @ f.T), (self.diagonal, np.diag), (self.matrix, np.array)):
            matrix += 0 if part is None else form(part.toarray() if sparse.issparse(part) else part)
        matrix *= np.outer(self.deviations, self.deviations)
        sizes = np.sqrt(matrix.diagonal()) + (matrix.diagonal() == 0)
        inverse = np.linalg.pinv(matrix / sizes / sizes[:, None], 1e-14, hermitian=True) / sizes / sizes[:, None]
        w = exact(inverse @ target.astype(float))
        return w + exact(inverse @ (target - self.image(w)).astype(float))

    def _solved_exactly(self, target):
        size = len(target)
        rows = np.column_stack([*(self.image(unit) for unit in exact(np.eye(size))), target])
        w, pivots = exact(np.zeros(size)), []
        for i in range(size):
            if rows[i, i] > 0:
                pivots.append(i)
                rows[i] = rows[i] / Fraction(rows[i, i])
                rows -= np.outer(np.where(np.arange(size) == i, 0, rows[:, i]), rows[i])
        w[pivots] = rows[pivots, -1]
        return w


def mix_of(strategy):
    weights = exact(strategy)
    return weights / Fraction(weights.sum())


def is_feasible(constraints, strategy):
    x = mix_of(strategy)
    return min(x) >= 0 and all(Limit(constraint).holds(x) for constraint in constraints)


def excess(game, found, player):
    """By how much the bound that the result's multipliers prove exactly falls outside the bound that it states."""
    if player == "row":
        gains, stated = times(game.payoff, mix_of(found.column_strategy)), Fraction(found.certificate.upper)
    else:
        gains, stated = -times(game.payoff.T, mix_of(found.row_strategy)), -Fraction(found.certificate.lower)

    def bound(invert):
        total = gains
        for constraint, report in zip(game.constraints(player), getattr(found, f"{player}_constraints"), strict=True):
            limit = Limit(constraint)
            price = Fraction(report.shadow_price) * limit.sign * (-1 if player == "row" else 1)
            if price > 0 or limit.equal:
                total = total + price * limit.shifted(report.adverse_shift, invert=invert)
        return max(total)

    beyond = bound(invert=False) - stated
    return min(beyond, bound(invert=True) - stated) if beyond > 0 and len(gains) <= _SMALL_ENOUGH_TO_INVERT else beyond


def false_claim(game, found):
    """What an equilibrium says that exact arithmetic does not bear out, or None."""
    for player in ("row", "column"):
        x = mix_of(getattr(found, f"{player}_strategy"))
        if min(x) < 0:
            return f"the {player} strategy has a negative weight"
        for constraint, report in zip(game.constraints(player), getattr(found, f"{player}_constraints"), strict=True):
            if fault := _false_report(Limit(constraint), constraint, report, x, bool(found.certificate.caveats)):
                return f"the {player} player's {report.name} {fault}"
        if not found.certificate.caveats and (beyond := excess(game, found, player)) > 0:
            return f"the bound on the {player} player's gain is {float(beyond):.2g} tighter than its multipliers prove"
    return None


def _false_report(limit, constraint, report, x, has_caveats):
    lead, deviation = limit.lead(x), root_above(limit.variance(x))
    slack = -abs(lead) if limit.equal else lead - limit.k * deviation
    terms = abs(exact(limit.mean) - limit.bound) @ x
    if abs(Fraction(report.slack) - slack) > terms / 10**11 + limit.k * deviation / 10**8:
        return f"has the slack {float(slack):.17g}, not {report.slack:.17g}"
    if not limit.holds(x):
        return None if has_caveats else f"is broken by {float(-slack):.2g}"
    if limit.random and report.probability is not None and not has_caveats:
        law, size = constraint.distribution, len(x)
        unit = 1 if constraint.covariance is None else math.sqrt(law.variance(size))
        probability = 1 - law.tail_probability(float(lead / deviation) * unit, size) if deviation else 1
        if abs(report.probability - probability) > 1e-8:
            return f"holds with probability {probability}, not {report.probability}"
    return None

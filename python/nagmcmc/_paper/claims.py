"""Measured numbers with 95% intervals, and how they are held against the paper's."""

import math
from itertools import pairwise
from typing import NamedTuple

from .._sim.results import Row


def number(value: float) -> str:
    """Three digits."""
    return f"{value:.3g}" if value == 0 or 1e-3 <= abs(value) < 1e3 else f"{value:.2e}"


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def minus(self, other: "Estimate") -> "Estimate":
        """As if independent. Detectors share their data, so this errs on the wide side."""
        value = self.value - other.value
        if not math.isfinite(value):
            return Estimate(value, self.low - other.high, self.high - other.low)
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)

    def over(self, other: "Estimate") -> "Estimate":
        logs = [Estimate._make(math.log(v) if v else -math.inf for v in e) for e in (self, other)]
        return Estimate._make(map(math.exp, logs[0].minus(logs[1])))


def rate(row: Row) -> Estimate:
    """BLER if there is a code, else BER."""
    name = "bler" if row["code"] else "ber"
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def snr_for(curve: list[Row], target: float) -> Estimate:
    """Where a curve first falls to `target`, interpolated on a log scale; infinite if never."""

    def crossing(levels: list[float]) -> float:
        if levels[0] <= target:
            return -math.inf
        for (x0, y0), (x1, y1) in pairwise(zip((r["snr_db"] for r in curve), levels, strict=True)):
            if y1 <= target:
                return float(
                    x0 + (x1 - x0) * math.log(y0 / target) / math.log(y0 / max(y1, 1e-300))
                )
        # An upper bound may end just above the target that the curve itself has passed.
        if len(curve) > 1 and rate(curve[-1]).value <= target and levels[-1] < levels[-2]:
            slope = (curve[-1]["snr_db"] - curve[-2]["snr_db"]) / math.log(levels[-2] / levels[-1])
            return float(curve[-1]["snr_db"] + slope * math.log(levels[-1] / target))
        return math.inf

    value, low, high = (crossing(list(levels)) for levels in zip(*map(rate, curve), strict=True))
    if value == math.inf:
        low = min(low, curve[-1]["snr_db"])
    return Estimate(value, low, high)


def gap(worse: list[Row], better: list[Row], target: float) -> Estimate:
    """The dB that one detector needs beyond another."""
    return snr_for(worse, target).minus(snr_for(better, target))


def ratios(top: list[Row], bottom: list[Row]) -> list[Estimate]:
    """Of two curves' error rates, at the points where either has errors."""
    pairs = zip(map(rate, top), map(rate, bottom), strict=False)
    return [a.over(b) for a, b in pairs if a.value or b.value]


def largest(estimates: list[Estimate]) -> Estimate:
    if not estimates:
        return Estimate(math.nan, -math.inf, math.inf)
    return Estimate._make(map(max, zip(*estimates, strict=True)))


def mean_iterations(curve: list[Row], most: int) -> Estimate:
    """Over a curve's points. A count between 0 and `most` deviates by at most half of that."""
    mean = sum(row["mean_iterations"] for row in curve) / len(curve)
    margin = 1.96 * most / 2 * math.sqrt(sum(1 / row["vectors"] for row in curve)) / len(curve)
    return Estimate(mean, mean - margin, mean + margin)


class Claim(NamedTuple):
    """What the paper says of a quantity, as the range of values that would bear it out."""

    quantity: str
    paper: str
    ours: Estimate
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def near(cls, quantity: str, paper: float, ours: Estimate, share: float) -> "Claim":
        return cls(quantity, number(paper), ours, paper * (1 - share), paper * (1 + share))

    @property
    def verdict(self) -> str:
        if self.low <= self.ours.low and self.ours.high <= self.high:
            return "holds"
        if self.ours.high < self.low or self.ours.low > self.high:
            return "does not hold"
        return "undecided"

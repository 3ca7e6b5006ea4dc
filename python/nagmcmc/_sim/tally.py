"""Counts that add up over batches, and the confidence intervals that follow from them."""

from typing import NamedTuple

from .._extras import require


class Tally(NamedTuple):
    batches: int = 0
    blocks: int = 0
    bit_errors: int = 0
    block_errors: int = 0
    failed_groups: int = 0
    """A group is the blocks that share a channel. These have at least one error."""
    bit_error_squares: int = 0
    """The sum over groups of their errors squared."""
    block_error_squares: int = 0
    vectors: int = 0
    total_iterations: int = 0
    total_passes: int = 0
    overruns: int = 0
    erased_vectors: int = 0
    seconds: float = 0.0

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(a + b for a, b in zip(self, other, strict=True))

    def minus(self, other: "Tally") -> "Tally":
        return Tally._make(a - b for a, b in zip(self, other, strict=True))


def interval(
    errors: int, trials: int, squares: int, groups: int, failed_groups: int, worst_burst: float
) -> tuple[float, float]:
    """A 95% interval for errors / trials, where only whole groups are independent.

    It is Clopper and Pearson's, with both counts divided by the size of a burst: the variance
    between groups over that of independent trials. That size is itself uncertain, which
    Student's t allows for, and the upper end assumes one more burst of the worst size.
    """
    special = require("scipy.special", "a simulation")
    rarer = min(errors, trials - errors)
    if groups == trials:
        seen = 1.0
    elif groups == 1:
        seen = trials
    else:
        variance = (squares - errors**2 / groups) * groups / (groups - 1)
        variance *= (special.stdtrit(groups - 1, 0.975) / special.ndtri(0.975)) ** 2
        seen = max(1, variance * trials / (errors * (trials - errors))) if rarer else 1
    bursts = min(failed_groups, rarer / seen)
    feared = max(seen, (bursts * seen + worst_burst) / (bursts + 1))

    def most(count: int) -> float:
        if count == trials:
            return 1
        burst = feared if count == rarer else seen
        return float(special.betaincinv(count / burst + 1, (trials - count) / burst, 0.975))

    return 1 - most(trials - errors), most(errors)

"""Which snapshots of a channel file the errors came from."""

from collections import Counter
from dataclasses import dataclass, field

_MOST_CULPRITS = 10
_LEAST_FAILURES_EACH = 4


@dataclass
class DropErrors:
    """By snapshot: its bit errors, and the times that it was drawn and failed."""

    bit_errors: Counter[int] = field(default_factory=Counter)
    failures: Counter[int] = field(default_factory=Counter)

    def add(self, other: "DropErrors") -> None:
        self.bit_errors.update(other.bit_errors)
        self.failures.update(other.failures)

    def culprits(self, snapshots: int) -> list[int]:
        """The few snapshots that give most of the errors; empty if the errors are spread.

        They must have failed again and again, or they may just have met bad noise.
        """
        worst, errors, total = [], 0, self.bit_errors.total()
        for snapshot, count in self.bit_errors.most_common(min(_MOST_CULPRITS, snapshots // 4)):
            worst.append(snapshot)
            errors += count
            if 2 * errors > total:
                failures = sum(self.failures[snapshot] for snapshot in worst)
                return worst if failures >= _LEAST_FAILURES_EACH * len(worst) else []
        return []

"""How many dB `nag` needs beyond exact max-log, on LDPC-coded links. Takes some minutes.

Both detectors see the same bits, channels and noise at each SNR of a grid. The SNR for a BLER is
interpolated on a log scale, and its uncertainty comes from resampling the batches.
"""

import argparse

import numpy as np
from measure import row, table
from numpy.typing import NDArray
from workload import Coded

WORDS = 100
# (antennas, order, vectors per H, BLER, SNR grid, batches)
POINTS = [
    (8, 16, 1, 0.1, (15.5, 15.7), 20),
    (8, 16, 1, 0.01, (16.0, 16.2), 70),
    (8, 64, 1, 0.1, (22.5, 22.7), 20),
    (8, 64, 1, 0.01, (23.1, 23.3), 70),
    (2, 16, 64, 0.1, (17.2, 18.2), 60),
    (2, 16, 64, 0.01, (20.5, 21.5), 200),
]


def crossing(
    errors: NDArray[np.int_], grid: tuple[float, float], bler: float
) -> NDArray[np.float64]:
    """The SNR at which each detector has `bler`, from errors (batch, snr, detector)."""
    low, high = np.log(errors.mean(axis=0) / WORDS)
    return grid[0] + (grid[1] - grid[0]) * (low - np.log(bler)) / np.mean(low - high)


def block_errors(link: Coded, threads: int) -> list[int]:
    detectors = [link.vectors.detector(name, threads=threads) for name in ("ml", "nag")]
    return [link.block_errors(d.soft(*link.vectors.inputs)) for d in detectors]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    threads = parser.parse_args().threads
    table(
        "Link", "BLER", "Codewords", "Block errors `ml` / `nag`", "`ml` needs", "`nag` needs more"
    )
    rng = np.random.default_rng(0)
    for n, order, hold, bler, grid, batches in POINTS:
        errors = np.array(
            [
                [block_errors(Coded(seed, WORDS, n, order, snr, hold), threads) for snr in grid]
                for seed in range(batches)
            ]
        )
        exact, ours = crossing(errors, grid, bler)
        gaps = [np.diff(crossing(rng.choice(errors, batches), grid, bler)) for _ in range(500)]
        totals = zip(grid, errors.sum(axis=0), strict=True)
        row(
            f"{n}x{n} {order}-QAM" + (f", H held for {hold}" if hold > 1 else ""),
            bler,
            batches * WORDS,
            "; ".join(f"{ml} / {nag} at {snr} dB" for snr, (ml, nag) in totals),
            f"{exact:.2f} dB",
            f"{ours - exact:.3f} ± {1.96 * np.std(gaps):.3f} dB",
        )

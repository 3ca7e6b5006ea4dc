"""How many dB the detectors need beyond the true posterior, on LDPC-coded links.

All see the same bits, channels and noise at two SNRs, which lie around a BLER of 0.15 for `map`.
The gap is the ratio of the block errors over the slope of `map`'s curve. That understates a gap
so large that nearly every block is lost. It takes some minutes.
"""

import argparse

import numpy as np
from gnuradio import nagmcmc
from measure import row, table
from numpy.typing import NDArray
from workload import Coded

WORDS = 25
DETECTORS = {"map": {}, "nag": {}, "nag, max-log": {"llr": "max-log"}}
# (antennas, order, code rate, SNRs)
LINKS = [
    (4, 16, "1/3", (6.5, 7.0)),
    (4, 16, "1/2", (10.3, 10.8)),
    (4, 16, "3/4", (14.8, 15.3)),
    (8, 16, "1/3", (6.9, 7.4)),
    (8, 16, "1/2", (10.8, 11.3)),
    (8, 16, "3/4", (14.7, 15.1)),
]


def code_of(rate: str) -> nagmcmc.LdpcCode:
    return nagmcmc.LdpcCode.nr(648, 1944) if rate == "1/3" else nagmcmc.LdpcCode.wifi(1944, rate)


def block_errors(link: Coded, threads: int) -> list[int]:
    detectors = (
        link.vectors.detector(name.partition(",")[0], threads=threads, **options)
        for name, options in DETECTORS.items()
    )
    return [link.block_errors(d.soft(*link.vectors.inputs), "min-star", 20) for d in detectors]


def gaps(errors: NDArray[np.int_], snrs: tuple[float, float]) -> NDArray[np.float64]:
    """Each detector's dB beyond the first, from errors (batch, snr, detector)."""
    logs = np.log(errors.sum(axis=0) + 0.5)
    slope = (logs[0, 0] - logs[1, 0]) / (snrs[1] - snrs[0])
    return (logs[:, 1:] - logs[:, :1]).mean(axis=0) / slope


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--batches", type=int, default=16, help=f"of {WORDS} words at each SNR")
    arguments = parser.parse_args()
    batches, rng = arguments.batches, np.random.default_rng(0)
    table("Link", "Rate", f"Block errors of {' / '.join(DETECTORS)}", "`nag`, dB", "Max-log, dB")
    for n, order, rate, snrs in LINKS:
        errors = np.array(
            [
                [
                    block_errors(
                        Coded(seed, WORDS, n, order, snr, code=code_of(rate)), arguments.threads
                    )
                    for snr in snrs
                ]
                for seed in range(batches)
            ]
        )
        spread = np.std([gaps(rng.choice(errors, batches), snrs) for _ in range(500)], axis=0)
        totals = zip(snrs, errors.sum(axis=0), strict=True)
        row(
            f"{n}x{n} {order}-QAM",
            rate,
            "; ".join(f"{' / '.join(map(str, counts))} at {snr} dB" for snr, counts in totals),
            *(f"{g:.2f} ± {1.96 * s:.2f}" for g, s in zip(gaps(errors, snrs), spread, strict=True)),
        )

"""`nag` with a wrong or unknown noise and with too few antennas; and what the watch costs."""

import functools
import warnings

import numpy as np
from coded import code_of
from gnuradio import nagmcmc
from measure import race, row, table
from workload import Coded, Vectors, gaussian, uncoded

WORDS = 1000
# (nr, nt, order, code rate, SNR in dB)
LINKS = [
    (8, 8, 16, "3/4", 15.1),
    (8, 8, 16, "1/2", 11.3),
    (8, 8, 16, "1/3", 7.4),
    (8, 8, 64, "3/4", 22.1),
    (4, 4, 16, "1/2", 10.8),
    (3, 3, 256, "3/4", 27.2),
    (2, 2, 64, "1/2", 15.6),
    (12, 12, 16, "3/4", 15.1),
    (32, 4, 64, "3/4", 7.0),
]
STATED = (0.5, 2, 4, 10)


def misstated(nr: int, nt: int, order: int, rate: str, snr_db: float, rule: str) -> None:
    coded = Coded(1, WORDS, nt, order, snr_db, nr=nr, code=code_of(rate))
    y, H, noise_var = coded.vectors.inputs
    lost = [
        coded.block_errors(coded.vectors.detector("nag", threads=2).soft(y, H, stated), rule, 20)
        for stated in (noise_var, *(factor * noise_var for factor in STATED), "auto")
    ]
    ratios = (f"{count / lost[0]:.2f}" for count in lost[1:])
    row(f"{nr}x{nt} {order}-QAM, rate {rate}, {snr_db} dB", f"{lost[0] / WORDS:.3f}", *ratios)


def rank_two(nr: int, snr_db: float, count: int = 20_000) -> str:
    rng = np.random.default_rng(1)
    H = (
        gaussian(rng, count, 2, 4)
        if nr == 2
        else gaussian(rng, count, nr, 2) @ gaussian(rng, count, 2, 4)
    )
    bits = rng.integers(0, 2, (count, 16), np.uint8)
    clean = np.einsum("nrt,nt->nr", H, nagmcmc.modulate(bits, 16))
    noise_var = float(np.mean(np.abs(clean) ** 2)) * 10 ** (-snr_db / 10)
    work = Vectors(
        bits, clean + gaussian(rng, count, nr) * np.float32(noise_var**0.5), H, noise_var
    )
    calls = work.detector("ml").hard, work.detector("nag").hard, work.detector("nag").soft
    return " / ".join(str(((call(*work.inputs) > 0) != bits).any(axis=1).sum()) for call in calls)


def watch_cost(algorithm: str, n: int, count: int) -> str:
    work = uncoded(1, count, n, n, 16, 20)
    detectors = [work.detector(algorithm, watch=watch) for watch in (True, False)]
    calls = [functools.partial(detector.soft, *work.inputs) for detector in detectors]
    watched, bare = race(*calls, rounds=max(30, 1_000_000 // count))
    return f"{watched / bare - 1:+.1%}"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the residuals show")
    for rule in ("min-sum", "min-star"):
        table(f"Link, {rule}", "BLER", *(f"{factor} x" for factor in STATED), '`"auto"`')
        for link in LINKS:
            misstated(*link, rule)
    snrs = (25, 35, 45, 70)
    table("Channel", *(f"{snr_db} dB" for snr_db in snrs))
    for name, nr in (("2x4", 2), ("4x4 of rank 2", 4)):
        row(name, *(rank_two(nr, snr_db) for snr_db in snrs))
    table("Soft output, 16-QAM 20 dB", "2000 vectors a call", "50,000")
    for algorithm, n in (("nag", 8), ("nag", 4), ("nag", 2), ("mmse", 8)):
        row(
            f"`{algorithm}` {n}x{n}", *(watch_cost(algorithm, n, count) for count in (2000, 50_000))
        )

"""`nag` with a wrong or unknown noise and with too few antennas; and what the watch costs."""

import functools

import numpy as np
from gnuradio import nagmcmc
from measure import race, row, table
from workload import Coded, Vectors, gaussian, uncoded

WORDS = 1000
# (nr, nt, order, SNR in dB)
LINKS = [
    (8, 8, 16, 15.4),
    (8, 8, 64, 22.5),
    (3, 3, 256, 27.8),
    (4, 4, 16, 15.2),
    (12, 12, 16, 15.4),
    (8, 6, 64, 18.7),
    (32, 4, 64, 7.3),
]


def misstated(nr: int, nt: int, order: int, snr_db: float) -> None:
    coded = Coded(1, WORDS, nt, order, snr_db, nr=nr)
    y, H, noise_var = coded.vectors.inputs
    detector = coded.vectors.detector("nag", threads=2, watch=False)
    lost = [
        coded.block_errors(detector.soft(y, H, stated), "min-sum")
        for stated in (noise_var, noise_var / 2, 4 * noise_var, 10 * noise_var, "auto")
    ]
    estimate = f"{detector.estimated_noise_var / noise_var:.2f}"
    ratios = (f"{count / lost[0]:.2f}" for count in lost[1:])
    row(f"{nr}x{nt} {order}-QAM {snr_db} dB", f"{lost[0] / WORDS:.3f}", *ratios, estimate)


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
    table("Link", "BLER", "0.5 x", "4 x", "10 x", '`"auto"`', "Estimate over truth")
    for link in LINKS:
        misstated(*link)
    snrs = (25, 35, 45, 70)
    table("Channel", *(f"{snr_db} dB" for snr_db in snrs))
    for name, nr in (("2x4", 2), ("4x4 of rank 2", 4)):
        row(name, *(rank_two(nr, snr_db) for snr_db in snrs))
    table("Soft output, 16-QAM 20 dB", "2000 vectors a call", "50,000")
    for algorithm, n in (("nag", 8), ("nag", 4), ("nag", 2), ("mmse", 8)):
        row(
            f"`{algorithm}` {n}x{n}", *(watch_cost(algorithm, n, count) for count in (2000, 50_000))
        )

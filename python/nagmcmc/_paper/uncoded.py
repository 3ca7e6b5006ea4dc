"""The paper's bit error rates without a code."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _layout
from .bench import Bench, basic, mhgd, with_es, with_sa
from .claims import Claim, Estimate, gap, largest, mean_iterations, ratios
from .complexity import measured_count, mhgd_count

_BASELINES = {"MMSE": "mmse", "EP": "ep", "K-best 64": "kbest", "ML": "ml", "nag": "nag"}
_CAPPED_UP_TO_DB = 15.2


def ber_16qam(bench: Bench) -> list[Claim]:
    """8x8 16-QAM with P = 16. The text gives no S for the comparison with MHGD; this takes 16.
    "Capped" rows have S = 8 up to 15.2 dB, as one of the authors' scripts does."""
    detectors = {
        "basic, S=8": basic(8),
        "basic, S=12": basic(12),
        "SA, S=8": with_sa(8),
        "SA, S=12": with_sa(12),
        "SA, ES, S=8": with_es(8),
        "SA, ES, S=12": with_es(12),
        "SA, ES, S=16": with_es(16),
        "MHGD, S=16": mhgd(16),
        **_BASELINES,
    }
    c = bench.curves(detectors, range(14, 33, 2), 1e-4, 500, 1.5e7)
    bench.draw(c)
    plain, sa, more, es = c["basic, S=8"], c["SA, S=8"], c["SA, S=12"], c["SA, ES, S=16"]
    low = [row for row in c["SA, ES, S=8"] if row["snr_db"] <= _CAPPED_UP_TO_DB]
    capped = {s: low + c[f"SA, ES, S={s}"][len(low) :] for s in (12, 16)}
    return [
        Claim("dB of basic, S=8 beyond EP at 1e-3", "comparable", gap(plain, c["EP"], 1e-3), -1, 1),
        Claim.near("dB that SA gains at 1e-3, S=8", 4, gap(plain, sa, 1e-3), 0.25),
        Claim("dB that ES loses at 1e-3", "none", gap(c["SA, ES, S=8"], sa, 1e-3), high=0.3),
        Claim.near("Sa, S=8", 5.6, mean_iterations(c["SA, ES, S=8"], 8), 0.1),
        Claim.near("Sa, S=12", 6.0, mean_iterations(c["SA, ES, S=12"], 12), 0.1),
        Claim.near("The same, capped", 6.0, mean_iterations(capped[12], 12), 0.1),
        Claim.near("dB that S=12 gains with SA at 1e-3", 1, gap(sa, more, 1e-3), 0.5),
        Claim.near("The same for basic", 1, gap(plain, c["basic, S=12"], 1e-3), 0.5),
        Claim("dB of SA, S=12 beyond ML at 1e-3", "near", gap(more, c["ML"], 1e-3), high=1),
        Claim("dB of EP beyond MHGD at 1e-3", "large", gap(c["EP"], c["MHGD, S=16"], 1e-3), 1),
        Claim.near("dB of MHGD beyond SA, ES at 1e-4", 1, gap(c["MHGD, S=16"], es, 1e-4), 0.5),
        Claim("Sa, S=16", "under half", mean_iterations(es, 16), high=8),
        Claim("The same, capped", "under half", mean_iterations(capped[16], 16), high=8),
    ]


def ber_64qam(bench: Bench) -> list[Claim]:
    """8x8 64-QAM with P = 16. The text says only "more iterations"; this takes S = 32."""
    detectors = {
        "basic, S=32": basic(32),
        "SA, S=32": with_sa(32),
        "SA, ES, S=32": with_es(32),
        "MHGD, S=32": mhgd(32),
        **_BASELINES,
    }
    c = bench.curves(detectors, range(22, 39, 2), 3e-4, 400, 8e6, order=64)
    bench.draw(c)
    plain, sa, es, rival, *_ = c.values()
    return [
        Claim("dB that SA gains at 1e-3", "large", gap(plain, sa, 1e-3), 1),
        Claim("dB that ES loses at 1e-3", "none", gap(es, sa, 1e-3), high=0.3),
        Claim("dB of MHGD beyond SA, ES at 1e-3", "large", gap(rival, es, 1e-3), 1),
    ]


def _large(
    bench: Bench, n: int, errors: int, bits: float, counts: tuple[float, float]
) -> list[Claim]:
    detectors = {
        "SA, ES": with_es(16, f":samplers={n}"),
        "MHGD": mhgd(16, f":samplers={2 * n}"),
        "EP": "ep",
        "MMSE": "mmse",
        "nag": "nag",
    }
    curves = bench.curves(detectors, range(16, 22), 1e-3, errors, bits, nt=n, nr=n)
    bench.draw(curves)
    ours, rival, ep, *_ = curves.values()
    their_count = Estimate.exact(mhgd_count(n, 16, 2 * n, 16))
    our_count = measured_count(n, 16, n, mean_iterations(ours, 16))
    return [
        Claim("dB of EP beyond SA, ES at 3e-3", "substantial", gap(ep, ours, 3e-3), 0.2),
        Claim("dB of MHGD beyond SA, ES at 3e-3", "substantial", gap(rival, ours, 3e-3), 0.2),
        Claim.near("Multiplications of MHGD", counts[0], their_count, 0.01),
        Claim.near("Multiplications of SA, ES", counts[1], our_count, 0.1),
    ]


def large_64(bench: Bench) -> list[Claim]:
    """64x64 16-QAM with S = 16 and P = 64, or 128 for MHGD, as the paper's counts imply."""
    return _large(bench, 64, 500, 2e6, (5.52e7, 4.20e7))


def large_128(bench: Bench) -> list[Claim]:
    """128x128 16-QAM with S = 16 and P = 128, or 256 for MHGD, as the paper's counts imply."""
    return _large(bench, 128, 100, 3e5, (4.30e8, 2.76e8))


def uma(bench: Bench) -> list[Claim]:
    """3GPP UMa NLOS, 64x8 16-QAM, P = 16. The channels are the examples' 96 matrices from Sionna,
    not the paper's 307,200 from QuaDRiGa, so the intervals hold for that small set alone."""
    return _uma(bench, np.load(_layout.EXAMPLES / "uma_nlos_64x8.npy"), range(8, 23, 2))


def uma_unit_columns(bench: Bench) -> list[Claim]:
    """The same channels with each column of H scaled to unit norm, as in the authors' program."""
    H = np.load(_layout.EXAMPLES / "uma_nlos_64x8.npy")
    return _uma(bench, H / np.linalg.norm(H, axis=-2, keepdims=True), range(5, 13))


def _uma(bench: Bench, channel: ArrayLike, snrs: range) -> list[Claim]:
    detectors = {
        "SA, ES, S=4": with_es(4),
        "SA, ES, S=8": with_es(8),
        "MHGD, S=8": mhgd(8),
        "MHGD, S=16": mhgd(16),
        **_BASELINES,
    }
    c = bench.curves(detectors, snrs, 3e-4, 3000, 1e7, channel=channel)
    bench.draw(c)
    short, long, rival, long_rival, *_ = c.values()
    return [
        Claim.near("Sa, S=4", 3.6, mean_iterations(short, 4), 0.1),
        Claim.near("Sa, S=8", 5.1, mean_iterations(long, 8), 0.1),
        Claim("dB of EP beyond S=4 at 1e-3", "large", gap(c["EP"], short, 1e-3), 0.3),
        Claim("dB of MHGD, S=8 beyond S=4", "large", gap(rival, short, 1e-3), 0.3),
        Claim("dB of S=8 beyond ML", "under 0.2", gap(long, c["ML"], 1e-3), high=0.2),
        Claim("dB of MHGD, S=16 beyond S=8", "above 0", gap(long_rival, long, 1e-3), 0),
    ]


def estimation(bench: Bench) -> list[Claim]:
    """8x8 16-QAM at 20 dB with an erroneous estimate, whose error counts as noise. P = S = 16."""
    detectors = {"SA, ES": with_es(16), "MHGD": mhgd(16), **_BASELINES}
    errors = [float(f"{10 ** (db / 10):.3g}") for db in range(-40, -14, 5)]
    c = {
        label: [bench.point(algorithm, 20, 0, 3e6, nmse=nmse) for nmse in errors]
        for label, algorithm in detectors.items()
    }
    bench.draw(c, "nmse", log_x=True)
    worst = {name: largest(ratios(c["SA, ES"], c[name])) for name in ("EP", "MHGD", "ML")}
    return [
        Claim("BER of SA, ES over EP, at worst", "lower", worst["EP"], high=1),
        Claim("Over MHGD, at worst", "lower", worst["MHGD"], high=1),
        Claim("Over ML, at worst", "near", worst["ML"], high=2),
    ]

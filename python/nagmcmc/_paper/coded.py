"""The paper's block error rates: 802.11n (1944, 3/4) with 10 sum-product iterations."""

from typing import Any

from .bench import Bench, Curves, basic, mhgd, with_es, with_sa
from .claims import Claim, Estimate, gap, largest, mean_iterations, ratios
from .complexity import measured_count, mhgd_count

_CODE: dict[str, Any] = {"code": "1944:3/4", "rule": "sum-product"}
_DETECTORS = {
    "basic, S=16": basic(16),
    "SA, S=16": with_sa(16),
    "SA, ES, S=16": with_es(16),
    "MHGD, S=16": mhgd(16),
    "MHGD, S=32": mhgd(32),
    "EP": "ep",
}
_LEADERS = {"SA, ES, S=32": with_es(32), "K-best 64": "kbest", "nag": "nag"}


def _common(c: Curves, order: int, counts: tuple[float, float]) -> list[Claim]:
    their_count = Estimate.exact(mhgd_count(8, order, 16, 32))
    our_count = measured_count(8, order, 16, mean_iterations(c["SA, ES, S=32"], 32))
    return [
        Claim(
            "dB that SA gains at 0.1", "significant", gap(c["basic, S=16"], c["SA, S=16"], 0.1), 0.2
        ),
        Claim(
            "dB that ES loses at 0.1", "none", gap(c["SA, ES, S=16"], c["SA, S=16"], 0.1), high=0.15
        ),
        *(
            Claim(
                f"dB of MHGD beyond SA, ES at 0.1, {s}",
                "above 0",
                gap(c[f"MHGD, {s}"], c[f"SA, ES, {s}"], 0.1),
                0,
            )
            for s in ("S=16", "S=32")
        ),
        Claim.near("Multiplications of MHGD, S=32", counts[0], their_count, 0.01),
        Claim.near("Multiplications of SA, ES, S=32", counts[1], our_count, 0.1),
    ]


def coded_16qam(bench: Bench) -> list[Claim]:
    """Coded 8x8 16-QAM with P = 16 and no interleaver. The text gives no K; this takes 64."""
    snrs = [15 + 0.4 * i for i in range(12)]
    c = bench.curves(_DETECTORS, snrs, 1e-2, 100, 1e7, **_CODE)
    c |= bench.curves(_LEADERS, snrs, 1e-3, 100, 4e7, **_CODE)
    bench.draw(c)
    short, long, kbest = c["SA, ES, S=16"], c["SA, ES, S=32"], c["K-best 64"]
    return [
        *_common(c, 16, (2.88e5, 4.78e5)),
        Claim.near("Sa, S=16", 11.9, mean_iterations(short, 16), 0.1),
        Claim.near("Sa, S=32", 16.4, mean_iterations(long, 32), 0.1),
        Claim("dB of S=16 beyond K-best at 0.01", "0.5", gap(short, kbest, 1e-2), high=0.65),
        Claim("dB of S=32 beyond K-best at 0.001", "0.2", gap(long, kbest, 1e-3), high=0.35),
    ]


def coded_64qam(bench: Bench) -> list[Claim]:
    """Coded 8x8 64-QAM with P = 16 and no interleaver."""
    snrs = [22 + 0.5 * i for i in range(12)]
    c = bench.curves(_DETECTORS | _LEADERS, snrs, 1e-2, 100, 1e7, order=64, **_CODE)
    bench.draw(c)
    worst = largest(ratios(c["SA, ES, S=16"], c["MHGD, S=32"]))
    return [
        *_common(c, 64, (4.87e5, 1.74e6)),
        Claim("BLER of SA, ES, S=16 over MHGD, S=32, at worst", "lower", worst, high=1),
    ]

"""What each part of the sampler earns: descents per walk, early stopping, and iterations."""

import math
from collections.abc import Callable

from .bench import Bench, Curves, basic, mhgd, with_es, with_sa
from .claims import Claim, Estimate, gap, mean_iterations, number, rate

# By S: the BER with SA, and the BER and mean iterations with ES too.
_TABLE_1 = {
    6: (2.40e-4, 2.45e-4, 5.36),
    8: (6.00e-5, 6.09e-5, 6.13),
    10: (2.41e-5, 2.45e-5, 6.63),
    12: (1.00e-5, 1.02e-5, 6.96),
}


def descents(bench: Bench) -> list[Claim]:
    """One against eight descents per walk, at 8x8 16-QAM, with P = 16 and neither SA nor ES."""
    detectors = {
        "Ng=1, S=16": basic(16, ":descents=1"),
        "Ng=1, S=128": basic(128, ":descents=1"),
        "Ng=8, S=16": basic(16),
        "MHGD, S=16": mhgd(16),
        "nag": "nag",
    }
    curves = bench.curves(detectors, range(12, 27, 2), 1e-4, 1000, 2e7)
    bench.draw(curves)
    one, long, eight, rival, _ = curves.values()
    last = min(map(len, (one, long, eight))) - 1
    at = f"at {eight[last]['snr_db']:g} dB"
    return [
        Claim("dB of Ng=8 beyond MHGD at BER 1e-3", "the same", gap(eight, rival, 1e-3), -0.5, 0.5),
        Claim(f"BER of Ng=1 over Ng=8 {at}", "poor", rate(one[last]).over(rate(eight[last])), 2),
        Claim(f"The same with S=128 {at}", "higher", rate(long[last]).over(rate(eight[last])), 1),
    ]


def table1(bench: Bench) -> list[Claim]:
    """Table I: 8x8 16-QAM at 25 dB with P = 16. "As the text" is SA and ES with the Cholesky walk,
    the text's stopping rule, and no rejected proposals."""
    text = ":walk=cholesky:stopping=text:keep_rejected=false"
    # Each with the wrong vectors to count. The last two are only drawn.
    variants: dict[str, tuple[Callable[[int], str], int]] = {
        "SA": (with_sa, 1200),
        "SA, ES": (with_es, 600),
        "as the text": (lambda s: with_es(s, text), 150),
        "nag": (lambda _: "nag", 150),
    }
    curves = {
        label: [bench.point(make(s), 25, errors, 3e8) | {"S": s} for s in _TABLE_1]
        for label, (make, errors) in variants.items()
    }
    bench.draw(curves, "S")
    claims = []
    for i, (s, (sa_ber, es_ber, mean)) in enumerate(_TABLE_1.items()):
        sa, es, *_ = (curve[i] for curve in curves.values())
        claims += [
            Claim(f"S={s}: BER with SA", number(sa_ber), rate(sa), high=1.35 * sa_ber),
            Claim(f"S={s}: BER with SA, ES", number(es_ber), rate(es), high=1.35 * es_ber),
            Claim.near(f"S={s}: Sa", mean, mean_iterations([es], s), 0.02),
        ]
    return claims


def _convergence(
    bench: Bench, n: int, order: int, snr: float, settled: int, bits: Callable[[int], float]
) -> list[Claim]:
    samplers = f":samplers={2 * n}"
    variants: dict[str, Callable[[int], str]] = {
        "MHGD": lambda s: mhgd(s, samplers),
        "basic, random start": lambda s: basic(s, samplers),
        "basic, MMSE start": lambda s: basic(s, samplers + ":init=mmse"),
        "SA": lambda s: with_sa(s, samplers),
        "MMSE": lambda _: "mmse",
        "nag": lambda _: "nag",
    }
    steps, link = (
        (1, 2, 4, 8, settled // 2, settled, 2 * settled),
        {"nt": n, "nr": n, "order": order},
    )
    curves: Curves = {
        label: [bench.point(make(s), snr, 200, bits(s), **link) | {"S": s} for s in steps]
        for label, make in variants.items()
    }
    bench.draw(curves, "S", log_x=True)
    rival, random, warm, sa, mmse, _ = (
        dict(zip(steps, map(rate, curve), strict=True)) for curve in curves.values()
    )
    enough = next((s for s in steps if sa[s].value <= mmse[s].value), math.inf)
    s = settled
    wording, most = ("close", 1.5) if n == 8 else ("lower", 1)
    return [
        Claim(f"BER of basic over MHGD, S={s}", wording, random[s].over(rival[s]), high=most),
        Claim("MMSE over random start, S=2", "lower", warm[2].over(random[2]), high=1),
        Claim(f"The same, S={s}", "comparable", warm[s].over(random[s]), 0.5, 2),
        Claim(f"SA over MHGD, S={s // 2}", "far lower", sa[s // 2].over(rival[s // 2]), high=0.5),
        Claim(f"SA over basic, S={s // 2}", "far lower", sa[s // 2].over(random[s // 2]), high=0.5),
        Claim(f"SA at S={s} over S={2 * s}", "converged", sa[s].over(sa[2 * s]), high=2),
        Claim("The same for basic", "converged", random[s].over(random[2 * s]), high=2),
        Claim("S at which SA passes MMSE", "small", Estimate.exact(enough), high=8),
    ]


def convergence_8(bench: Bench) -> list[Claim]:
    """BER against sampling iterations, at 8x8 16-QAM and 25 dB with P = 16."""
    return _convergence(bench, 8, 16, 25, 30, lambda s: 2e7 if s <= 30 else 1e7)


def convergence_16(bench: Bench) -> list[Claim]:
    """BER against sampling iterations, at 16x16 64-QAM and 30 dB with P = 32."""
    return _convergence(bench, 16, 64, 30, 60, lambda s: 6e6 if s in (30, 60) else 1.5e6)

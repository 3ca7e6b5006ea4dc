"""The complex multiplications of the paper's Table II, for n x n and order m."""

import numpy as np

from .._sim import curves as drawing
from .bench import Bench, mhgd, with_es
from .claims import Claim, Estimate

_DESCENTS = 8
_EP_ITERATIONS = 10


def mmse_count(n: int) -> float:
    return 3 * n**3 + 2 * n**2 + 2 * n


def ep_count(n: int, m: int) -> float:
    return (2 * n**3 + n**2 + (2 * m + 13) * n) * _EP_ITERATIONS + n**3 + 2 * n**2 + n


def mhgd_count(n: int, m: int, samplers: int, iterations: float) -> float:
    each = 6 * n**2 + (m + 5) * n
    return each * samplers * iterations + 23 / 3 * n**3 + (m + 2) * n**2 + 7 * n


def nag_count(n: int, m: int, samplers: int, iterations: float, augment: bool = True) -> float:
    linear = (m + 3) * _DESCENTS + 1 if augment else m + 2 * _DESCENTS + 2
    each = (_DESCENTS + 1) * n**2 + linear * n
    setup = (m + 1) * n * samplers + 11 / 3 * n**3 + (m + 2) * n**2 + 2 * n
    return each * samplers * iterations + setup


def measured_count(n: int, m: int, samplers: int, iterations: Estimate) -> Estimate:
    return Estimate._make(nag_count(n, m, samplers, mean) for mean in iterations)


def complexity(bench: Bench) -> list[Claim]:
    """Table II's formulas for 16-QAM with P = 16, S = 8 and the paper's Sa = 5, which is assumed,
    not measured. Beside them is the time of this module's kernels at 20 dB."""
    sizes = range(2, 257)
    counts = {
        "MMSE": [mmse_count(n) for n in sizes],
        "EP": [ep_count(n, 16) for n in sizes],
        "MHGD": [mhgd_count(n, 16, 16, 8) for n in sizes],
        "SA, ES": [nag_count(n, 16, 16, 5) for n in sizes],
        "basic": [nag_count(n, 16, 16, 8, augment=False) for n in sizes],
    }
    figure = drawing.new_figure(2, width=4.8)
    formulas, times = figure.subplots(1, 2)
    for label, count in counts.items():
        formulas.semilogy(sizes, count, label=label)
    timed = {"MMSE": "mmse", "EP": "ep", "MHGD": mhgd(8), "SA, ES": with_es(8), "nag": "nag"}
    some = (4, 8, 16, 32, 64, 128, 256)
    for label, algorithm in timed.items():
        rows = [bench.point(algorithm, 20, 0, 1e7 / n, nt=n, nr=n) for n in some]
        micros = [1e6 * row["seconds"] / row["vectors"] for row in rows]
        times.semilogy(some, micros, ".-", label=label, color="black" if label == "nag" else None)
    for axes, label in ((formulas, "complex multiplications"), (times, "microseconds per vector")):
        axes.set(xlabel="antennas", ylabel=label)
        axes.legend()
    bench.save(figure)

    ours = np.array(counts["SA, ES"])
    overtakes = {
        name: sizes[np.flatnonzero(ours >= counts[name])[-1] + 1] for name in ("EP", "MHGD")
    }
    exact = Estimate.exact
    return [
        Claim("EP over SA, ES at 8 antennas", "lower", exact(counts["EP"][6] / ours[6]), high=1),
        *(
            Claim(f"Antennas from which SA, ES is below {name}", "50 to 60", exact(n), 45, 66)
            for name, n in overtakes.items()
        ),
        Claim.near("SA, ES over MMSE at 256", 2.24, exact(ours[-1] / counts["MMSE"][-1]), 0.01),
    ]

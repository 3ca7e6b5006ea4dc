"""Other constellations than our square QAM, Alamouti's code, and GNU Radio's own decoders."""

import argparse
import functools
import itertools
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, nagmcmc
from measure import race, row, table

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import reference
from constellations import over_rayleigh, points_of
from signals import information
from stock_codes import bit_error_rate

SEED = 2024
POINTS = {
    "8-PSK": points_of("8psk", 8),
    "16-APSK": points_of("16apsk", 16),
    "32-APSK": points_of("32apsk", 32),
    "stock 16-QAM": np.array(digital.constellation_16qam().points()),
    "stock 64-QAM": np.array(digital.qam_constellation(64).points()),
    "16-QAM, turned": 2 * np.exp(0.3j) * points_of(16, 16),
}


def brute_force(points: Any, link: Any) -> Any:
    """The true LLRs of three streams, as a sum over all candidates."""
    x, bits = (
        np.array(list(itertools.product(points, repeat=3))).T,
        reference.labels(len(points) ** 3),
    )
    llr = []
    for y, H in zip(link.y, link.H, strict=True):
        cost = (np.abs(y[:, None] - H @ x) ** 2).sum(axis=0) / link.noise_var
        mass = np.exp(cost.min() - cost) + 1e-300
        llr.append(np.log(mass @ bits) - np.log(mass @ (1 - bits)))
    return np.array(llr)


def posterior() -> None:
    """The information of the true posterior, and how far `nag` lies below it."""
    table("Link", "Reference", "SNR, dB", "Information", "`nag` below it")
    small = (0, 5, 10, 14, 18, 22)
    for name, nr, nt, snrs in (
        *((name, 3, 3, small) for name in ("8-PSK", "16-APSK", "stock 16-QAM")),
        ("stock 64-QAM", 4, 4, (10, 18, 22, 26)),
        ("32-APSK", 4, 4, (8, 15, 19, 23)),
        ("8-PSK", 2, 4, (10, 16, 22)),
        ("16-APSK", 8, 8, (8, 13, 16)),
        ("8-PSK", 16, 16, (6, 10, 13)),
    ):
        streams, found = [POINTS[name]] * nt, []
        exact = nt == 3
        for snr_db in snrs:
            link = over_rayleigh(np.random.default_rng(SEED), 4000 // nt, streams, nr, snr_db)
            ours, sampled = (
                nagmcmc.Detector(nt, nr, streams, each, watch=False) for each in ("nag", "map")
            )
            best = brute_force(streams[0], link) if exact else None
            best = sampled.soft(*link.inputs) if best is None else best
            found.append([information(llr, link.bits) for llr in (best, ours.soft(*link.inputs))])
        best, ours = np.array(found).T
        ranges = f"{snrs[0]} to {snrs[-1]}", f"{best[0]:.2f} to {best[-1]:.2f}"
        kind = "Brute force" if exact else "`map`"
        row(f"{nr}x{nt} {name}", kind, *ranges, f"at most {(best - ours).max():.3f}")


def speed() -> None:
    """Microseconds per vector of soft output at 12 dB."""
    cases: list[tuple[str, Any, str]] = [
        ("16-QAM", 16, "kbest"),
        ("16-QAM", 16, "nag"),
        *((name, POINTS[name], "nag") for name in ("16-QAM, turned", "stock 16-QAM")),
        *((name, POINTS[name], "nag") for name in ("8-PSK", "16-APSK")),
        *(("8-PSK", POINTS["8-PSK"], algorithm) for algorithm in ("ep", "mmse")),
    ]
    sizes, columns = ((2, 1024), (4, 512), (8, 128), (16, 64)), []
    for n, count in sizes:
        calls = []
        for _, order, algorithm in cases:
            points = points_of(16, 16) if isinstance(order, int) else order
            link = over_rayleigh(np.random.default_rng(SEED), count, [points] * n, n, 12)
            detector = nagmcmc.Detector(n, n, order, algorithm, watch=False)
            calls.append(functools.partial(detector.soft, *link.inputs))
        columns.append([f"{seconds / count * 1e6:.3g}" for seconds in race(*calls, rounds=40)])
    table("Constellation", "Detector", *(f"{n}x{n}" for n, _ in sizes))
    for (name, _, algorithm), *times in zip(cases, *columns, strict=True):
        row(name, f"`{algorithm}`", *times)


def alamouti() -> None:
    """QPSK against maximal-ratio combining of 2 nr Rayleigh branches."""
    table("RX antennas", "SNR, dB", "Bit errors", "BER", "Over the closed form")
    for nr, snr_db in ((1, 0), (1, 10), (1, 20), (2, 0), (2, 6), (2, 12)):
        graph, counter = gr.top_block(), nagmcmc.error_counter(1, 10_000)
        sent = np.random.default_rng(SEED).integers(0, 2, 1 << 16).tolist()
        bits = blocks.vector_source_b(sent, True)
        graph.connect(bits, (counter, 0))
        graph.connect(
            bits,
            nagmcmc.qam_mapper(2, 4),
            nagmcmc.alamouti_encoder(2),
            nagmcmc.rayleigh_channel(2, nr, snr_db, coherence=8, seed=SEED),
            nagmcmc.alamouti_combiner(2, nr),
            nagmcmc.mimo_detector(2, 2 * nr, 4),
            digital.binary_slicer_fb(),
            (counter, 1),
        )
        graph.run()
        p, n = (1 - (1 + 4 / 10 ** (snr_db / 10)) ** -0.5) / 2, 2 * nr
        expected = p**n * sum(math.comb(n - 1 + k, k) * (1 - p) ** k for k in range(n))
        counts = counter.counts()
        row(nr, snr_db, counts.bit_errors, f"{counts.ber:.2e}", f"{counts.ber / expected:.3f}")


def decoders() -> None:
    """Bit error rates of 4x4 16-QAM at about rate 1/2."""
    table("Stock decoder", "SNR, dB", "Connected directly", "With `fec_adapter`")
    for kind, words, snrs in (
        ("convolutional", 2000, (14, 16)),
        ("polar", 4000, (13,)),
        ("ldpc", 3000, (13, 16)),
    ):
        for snr_db in snrs:
            rates = (
                bit_error_rate(kind, words, 4, snr_db, between, SEED)
                for between in (blocks.copy(gr.sizeof_float), nagmcmc.fec_adapter(kind))
            )
            row(kind, snr_db, *(f"{rate:.1e}" for rate in rates))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (posterior, speed, alamouti, decoders)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()

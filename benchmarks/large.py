"""Coded curves of `nag` beside EP on large systems, and how well calibrated their LLRs are."""

import argparse
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from measure import row, table, timed
from workload import Coded

# Streams, and codewords for each point.
SIZES = {32: 400, 64: 200}
SNRS = (15.0, 15.4, 15.8, 16.2, 16.6, 17.0)
CALIBRATED_AT = 15.4
DETECTORS: dict[str, dict[str, Any]] = {"nag": {}, "ep": {"damping": 0.1, "iterations": 20}}


def draw_calibration(axes: Any, llr: Any, bits: Any, **style: Any) -> None:
    """The share of wrong signs by the size of the LLR, where there are enough to count."""
    size = np.abs(llr).ravel()
    bins, wrong = size.astype(int), ((llr > 0) != bits).ravel()
    total, errors, sums = (np.bincount(bins, weights) for weights in (None, wrong, size))
    enough = errors >= 5
    axes.semilogy(sums[enough] / total[enough], errors[enough] / total[enough], **style)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="large.png", help="the image to write")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    path = parser.parse_args().plot
    table("Size", "Detector", *(f"{snr_db} dB" for snr_db in SNRS), "ms per vector")
    for (n, words), colour in zip(SIZES.items(), ("C0", "C1"), strict=True):
        for name, options in DETECTORS.items():
            style = {"color": colour, "label": f"{name}, {n}x{n}", "marker": "o"}
            style |= {"linestyle": "--", "marker": "x"} if name == "ep" else {}
            rates, times = [], []
            for snr_db in SNRS:
                coded = Coded(1, words, n, 16, snr_db)
                detector = coded.vectors.detector(name, threads=2, **options)
                llr, seconds = timed(detector.soft, *coded.vectors.inputs)
                rates.append(coded.block_errors(llr, "min-sum") / words)
                times.append(2e3 * seconds / coded.vectors.count)
                if snr_db == CALIBRATED_AT:
                    draw_calibration(right, llr, coded.vectors.bits, **style)
            row(
                f"{n}x{n}", f"`{name}`", *(f"{rate:.2f}" for rate in rates), f"{np.mean(times):.1f}"
            )
            left.semilogy(SNRS, [rate or np.nan for rate in rates], **style)
    size = np.linspace(0, 12)
    right.semilogy(size, 1 / (1 + np.exp(size)), "k:", label="exact LLRs")
    left.set(title="16-QAM into LDPC", xlabel="SNR, dB", ylabel="block error rate")
    right.set(
        title=f"Calibration at {CALIBRATED_AT} dB", xlabel="|LLR|", ylabel="share of wrong signs"
    )
    right.legend(loc="lower left")
    for axes in (left, right):
        axes.grid(which="both", alpha=0.2)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()

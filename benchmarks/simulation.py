"""What `nagmcmc sim` spends its time and memory on, and what iterative decoding gains."""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

import numpy as np
from gnuradio import nagmcmc
from measure import race, row, table, timed
from nagmcmc._paper.claims import snr_for

LINKS: dict[str, dict[str, Any]] = {
    "uncoded, 20 dB": {"snr": 20, "max_bits": 2e7},
    "coded, 16 dB": {"snr": 16, "max_bits": 8e6, "code": "1944:3/4"},
}


def peak_megabytes(bits: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gnuradio.nagmcmc", "sim", "--snr=20", "--min-errors=0"]
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen([*command, f"--max-bits={bits}"], cwd=folder, **quiet)
        return os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def speed() -> None:
    table("`nag`, 8x8 16-QAM", "Time in detector and decoder", "Two workers against one")
    for name, link in LINKS.items():
        run = partial(nagmcmc.simulate, min_errors=0, **link)
        one, two = race(run, partial(run, workers=2))
        [result], seconds = timed(run)
        row(name, f"{result['seconds'] / seconds:.0%}", f"{one / two:.2f} x the rate")
    table("Bits", "Peak memory of the command")
    for bits in (1e7, 3e8):
        row(f"{bits:.0e}", f"{peak_megabytes(bits):.0f} MB")


def gain() -> None:
    table("Decoder", "SNR for BLER 0.01, one pass", "Three passes", "Gain", "Mean passes there")
    for rule, grids in (("min-sum", (15.7, 14.9)), ("sum-product", (16.0, 14.7))):
        link = {"code": "1944:3/4", "rule": rule, "min_errors": 300, "seed": 1, "workers": 2}
        one, three = (
            nagmcmc.simulate(snr=[start - 0.1, start, start + 0.15], passes=passes, **link)
            for passes, start in zip((1, 3), grids, strict=True)
        )
        before, after = snr_for(one, 0.01), snr_for(three, 0.01)
        value, low, high = before.minus(after)
        passes = np.interp(
            after.value, *zip(*((r["snr_db"], r["mean_passes"]) for r in three), strict=True)
        )
        cells = (
            f"{before.value:.2f} dB",
            f"{after.value:.2f} dB",
            f"{value:.2f} ± {(high - low) / 2:.2f} dB",
        )
        row(rule, *cells, f"{passes:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "gain"])
    {"speed": speed, "gain": gain}[parser.parse_args().part]()

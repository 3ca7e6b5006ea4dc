"""The LDPC decoders: their error rates on NR's codes, and their speed."""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.nagmcmc import LdpcCode
from measure import race, row, table

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from codes import awgn, frame_errors

# (k, n), and two points (Eb/N0 in dB, BLER) of layered sum-product in floating point.
REFERENCE = {
    (8448, 16896): ((0.65, 0.51), (0.85, 0.013)),
    (1024, 2048): ((1.2, 0.031), (1.4, 0.0043)),
    (256, 1024): ((0.9, 0.020), (1.1, 0.0075)),
    (4000, 4800): ((3.0, 0.030), (3.2, 0.0012)),
}
TARGET = 0.02
ITERATIONS = 50


def crossing(first: tuple[float, float], second: tuple[float, float]) -> float:
    share = np.log(TARGET / first[1]) / np.log(second[1] / first[1])
    return float(first[0] + share * (second[0] - first[0]))


def needed_ebn0(code: LdpcCode, rule: str, ebn0_db: float, seed: int) -> float:
    """Steps up by 0.1 dB, with 200 block errors or 20,000 words at each point."""
    rng, points = np.random.default_rng(seed), []
    while len(points) < 2 or points[-1][1] > TARGET:
        errors = words = 0
        while errors < 200 and words < 20_000:
            errors += frame_errors(code, *awgn(rng, code, 250, ebn0_db), 20, rule)
            words += 250
        points.append((ebn0_db, max(errors, 1) / words))
        ebn0_db += 0.1
    return crossing(*points[-2:])


def accuracy(arguments: Any) -> None:
    table("k, n", "Layered sum-product", "min-star needs more", "min-sum needs more")
    for (k, n), points in REFERENCE.items():
        code, best = LdpcCode.nr(k, n), crossing(*points)
        needed = (needed_ebn0(code, r, best, arguments.seed) for r in ("min-star", "min-sum"))
        row(f"{k}, {n}", f"{best:.2f} dB", *(f"{value - best:.2f} dB" for value in needed))


def edges(arguments: Any) -> None:
    """LLRs that belong to no codeword keep the decoder from stopping early."""
    codes = {
        "wifi (1944, 3/4)": LdpcCode.wifi(1944, "3/4"),
        "nr (8448, 25344)": LdpcCode.nr(8448, 25344),
    }
    rng, rules = np.random.default_rng(arguments.seed), ("min-sum", "min-star")
    table("Code", *(f"{rule}, edge updates a second" for rule in rules))
    for name, code in codes.items():
        llr = rng.normal(0, 4, (400_000 // code.n, code.n)).astype(np.float32)
        updates = sum(map(len, code._native.checks)) * len(llr) * ITERATIONS
        calls = [functools.partial(code.decode, llr, ITERATIONS, rule) for rule in rules]
        row(name, *(f"{updates / seconds:.2e}" for seconds in race(*calls, rounds=15)))


def sionna(python: str, code: LdpcCode, llr: Any) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/llr.npy", llr)
        script = Path(__file__).with_name("sionna_ldpc.py")
        output = subprocess.check_output([python, script, str(code.k), f"{folder}/llr.npy"])
    return list(map(float, output.split()))


def throughput(arguments: Any) -> None:
    """Information bits a second, with 20 iterations at most, 0.5 dB or so above BLER 0.02."""
    table("k, n", "Eb/N0", "Mbit/s, batch", "One word", "Sionna, batch", "One word")
    for k, n, ebn0_db in ((8448, 25344, 0.9), (8448, 9504, 4.1), (1024, 2048, 1.8)):
        code = LdpcCode.nr(k, n)
        info, llr = awgn(np.random.default_rng(arguments.seed), code, 32, ebn0_db)
        assert frame_errors(code, info, llr, 20) <= 1
        calls = [functools.partial(code.decode, word, 20) for word in (llr, *llr)]
        batch, *singles = race(*calls, rounds=10)
        seconds = [batch / len(llr), np.mean(singles)]
        seconds += sionna(arguments.sionna, code, llr) if arguments.sionna else []
        row(f"{k}, {n}", f"{ebn0_db} dB", *(f"{k / each / 1e6:.3g}" for each in seconds))


PARTS = {"accuracy": accuracy, "edges": edges, "throughput": throughput}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    parser.add_argument("--sionna", help="a Python that has Sionna")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for name in [options.part] if options.part else PARTS:
        PARTS[name](options)

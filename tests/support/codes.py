"""Noisy codewords and parity-check matrices, shared by the tests and the benchmarks."""

import numpy as np


def awgn(rng, code, words, ebn0_db):
    info = rng.integers(0, 2, (words, code.k), np.uint8)
    snr = 2 * code.k / code.n * 10 ** (ebn0_db / 10)
    noise = rng.standard_normal((words, code.n), np.float32)
    return info, 2 * snr * (2 * code.encode(info).astype(np.float32) - 1) + 2 * snr**0.5 * noise


def frame_errors(code, info, llr, *options):
    return (code.decode(llr, *options) != info).any(axis=1).sum()


def write_alist(path, H):
    columns, rows = ([np.flatnonzero(line) + 1 for line in m] for m in (H.T, H))
    weights = [[len(line) for line in lines] for lines in (columns, rows)]
    lines = [H.shape[::-1], map(max, weights), *weights, *columns, *rows]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return path


def expand(base, z):
    shifted = [[np.roll(np.eye(z, dtype=int), s, 1) * (s >= 0) for s in row] for row in base]
    return np.block(shifted)

"""The parts of the link against their yardsticks: FMA peak, stock LDPC, and the bare kernel."""

import ctypes
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, fec, gr, nagmcmc
from measure import native, race, row, table
from numpy.typing import NDArray
from workload import Coded, uncoded

ROOT = Path(__file__).resolve().parents[1]


def share_of_peak() -> None:
    # 64 descents of 256, 65 triangular costs of 152, and 8 walks of 256, rounded down.
    fmas_per_vector = 26_000
    helper = native("fma_peak")
    if helper is None:
        sys.exit("could not build benchmarks/fma_peak.cc")
    helper.fma_spin.restype = ctypes.c_double
    rounds = ctypes.c_int64(8_000_000)
    work = uncoded(1, 2000, 8, 8, 16, 20)
    detector = work.detector("nag-paper", early_stop=False)
    spin, detect = race(
        lambda: helper.fma_spin(rounds), lambda: detector.hard(*work.inputs), rounds=60
    )
    peak, rate = helper.fma_spin(rounds) / spin, fmas_per_vector * work.count / detect
    row(
        f"hard `nag-paper`, 8x8 16-QAM, no early stop: {detect / work.count * 1e6:.1f} us",
        f"FMA peak: {peak / 1e9:.2f} G/s",
        f"{rate / peak:.0%}",
    )


def write_alist(code: nagmcmc.LdpcCode, path: Path) -> None:
    checks = [[position + 1 for position in check] for check in code._native.checks]
    columns = [[i + 1 for i, c in enumerate(checks) if bit + 1 in c] for bit in range(code.n)]
    weights = [[len(line) for line in lines] for lines in (columns, checks)]
    lines = [[code.n, len(checks)], [max(w) for w in weights], *weights, *columns, *checks]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))


def ldpc_against_stock(rule: str, our_words: int) -> None:
    """Both run in the stock FEC Decoder block. Each gets noisy codewords of its own encoder.

    The stock decoder's rule is sum-product.
    """
    code, rng = Coded.code, np.random.default_rng(1)
    sigma = (2 * code.k / code.n * 10**0.3) ** -0.5
    with tempfile.TemporaryDirectory() as folder:
        alist = Path(folder) / "wifi.alist"
        write_alist(code, alist)
        stock = fec.ldpc_encoder_make(str(alist)), fec.ldpc_decoder.make(str(alist), sigma, 10)
    ours = nagmcmc.ldpc_encoder(code), nagmcmc.ldpc_decoder(code, rule=rule)

    def through(source: Any, block: Any) -> NDArray[np.uint8]:
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        graph.connect(source, block, sink)
        graph.run()
        return np.array(sink.data(), np.uint8)

    def prepare(encoder: Any, decoder: Any, words: int) -> tuple[Callable[[], None], float]:
        """A run of the decoder, and its frame error rate."""
        info = rng.integers(0, 2, words * code.k).tolist()
        bits = through(blocks.vector_source_b(info), fec.encoder(encoder, 1, 1))
        llr = (2 / sigma**2 * (2.0 * bits - 1 + rng.normal(0, sigma, bits.size))).tolist()
        wrong = through(blocks.vector_source_f(llr), fec.decoder(decoder, 4, 1)) != info
        source, graph = blocks.vector_source_f(llr), gr.top_block()
        # With default buffers a call gets four codewords, and waking up takes as long as they.
        source.set_min_output_buffer(0, 1 << 18)
        graph.connect(source, fec.decoder(decoder, 4, 1), blocks.null_sink(1))

        def run() -> None:
            source.rewind()
            source.set_max_output_buffer(0, -1)  # or a restart would forget the minimum
            graph.run()

        return run, wrong.reshape(words, -1).any(axis=1).mean()

    # Runs of equal length meet the machine's slow spells equally often.
    words = np.array([our_words, 100])
    (run_ours, our_fer), (run_stock, _) = prepare(*ours, words[0]), prepare(*stock, words[1])
    stock_fer = prepare(*stock, 400)[1]
    fast, slow = words * code.k / race(run_ours, run_stock, rounds=15) / 1e6
    row(
        f"LDPC (1944, 3/4), {rule}, at Eb/N0 3 dB: {fast:.0f} Mbit/s, FER {our_fer:.3f}",
        f"stock `fec.ldpc_decoder`: {slow:.2f} Mbit/s, FER {stock_fer:.3f}",
        f"{fast / slow:.0f} x",
    )


def block_against_kernel(algorithm: str, hold: int) -> None:
    work, passes = uncoded(1, 512, 8, 8, 16, 16, hold), 80
    tags = [
        gr.tag_utils.python_to_tag((hold * i, pmt.intern("csi"), pmt.to_pmt(H.ravel()), pmt.PMT_F))
        for i, H in enumerate(work.H)
    ]
    graph, head = gr.top_block(), blocks.head(64, passes * work.count)
    graph.connect(
        blocks.vector_source_c(work.y.ravel(), True, 8, tags),
        head,
        nagmcmc.mimo_detector(8, 8, 16, algorithm, work.noise_var),
        blocks.null_sink(4),
    )
    detector = work.detector(algorithm)
    y, H = np.concatenate([work.y] * passes), np.concatenate([work.H] * passes)
    block, kernel = race(
        lambda: (head.reset(), graph.run()), lambda: detector.soft(y, H, work.noise_var), rounds=7
    )
    to_us = 1e6 / (passes * work.count)
    row(
        f"block, soft `{algorithm}`, a tag every {hold}: {block * to_us:.1f} us",
        f"`Detector.soft`: {kernel * to_us:.1f} us",
        f"{kernel / block:.0%}",
    )


def stream_against_kernel() -> None:
    work, passes = uncoded(1, 20_000, 4, 4, 16, 22), 50
    graph, head = gr.top_block(), blocks.head(32, passes * work.count)
    block = nagmcmc.mimo_detector(4, 4, 16, "nag", work.noise_var, csi_input=True)
    samples = blocks.vector_source_c(work.y.ravel(), True, 4)
    channels = blocks.vector_source_c(work.H.ravel(), True, 16)
    graph.connect(samples, head, block, blocks.null_sink(4))
    graph.connect(channels, (block, 1))

    def run() -> None:
        # Each source has run ahead by its own amount.
        samples.rewind()
        channels.rewind()
        head.reset()
        graph.run()

    detector = work.detector("nag")
    y, H = np.concatenate([work.y] * passes), np.concatenate([work.H] * passes)
    streamed, kernel = race(run, lambda: detector.soft(y, H, work.noise_var), rounds=9)
    row(
        f"block, soft `nag`, 4x4 16-QAM 22 dB, an H stream: {streamed / len(y) * 1e9:.0f} ns",
        f"`Detector.soft`: {kernel / len(y) * 1e9:.0f} ns",
        f"{kernel / streamed:.0%}",
    )


def demo_memory() -> None:
    def peak_megabytes(bits: str) -> float:
        command = [ROOT / "scripts" / "demo", "--max-errors", "0", "--max-bits", bits]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        return os.wait4(process.pid, 0)[2].ru_maxrss / 1024

    short, long = peak_megabytes("2e7"), peak_megabytes("2e8")
    row(f"demo, 2e8 bits: {long:.0f} MB", f"2e7 bits: {short:.0f} MB", f"{long / short:.2f} x")


if __name__ == "__main__":
    table("Measured", "Yardstick", "Ratio")
    # First, because a child's peak includes what this process held when it forked.
    demo_memory()
    share_of_peak()
    ldpc_against_stock("sum-product", 1000)
    ldpc_against_stock("min-sum", 10_000)
    stream_against_kernel()
    for name in ("nag", "nag-paper"):
        block_against_kernel(name, 64)
        block_against_kernel(name, 1)

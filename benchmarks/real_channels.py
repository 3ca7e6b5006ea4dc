"""The Recorded Channel block's speed and memory; and, given the recordings, error rates on them."""

import argparse
import itertools
import resource
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, nagmcmc
from measure import hard, race, row, table
from workload import Vectors, gaussian, uncoded

# (file, axes, order)
FILES = [
    ("sample_0x1_ap.dat", None, 64),
    ("example.dat", None, 64),
    ("atheros_3x2_split.h5", "snapshot,rx,tx,carrier", 64),
    ("tgn_D_4x4_synthetic.npy", None, 16),
    ("uma_nlos_64x8.npy", None, 16),
]


def playback(path: Path) -> None:
    """A new 8x8 H, and so a tag, for each vector: the block's slowest case."""
    count, piece = 4_200_000, gaussian(np.random.default_rng(1), 10_000, 1, 8, 8)
    with path.open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (count, 1, 8, 8)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(count // len(piece)):
            piece.tofile(file)
    graph, channel = gr.top_block(), nagmcmc.recorded_channel(path, 16, loop=False)
    graph.connect(blocks.null_source(64), channel, blocks.null_sink(64))
    [playing] = race(graph.run, rounds=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    work = uncoded(1, 50_000, 8, 8, 16, 16)
    [detecting] = race(lambda: work.detector("nag").soft(*work.inputs))
    table("Playing an 8x8 .npy", "Result")
    row(f"peak memory with a file of {path.stat().st_size / 1e9:.2f} GB", f"{peak:.0f} MB")
    ratio = detecting / work.count / (playing / count)
    row("time per vector", f"{playing / count * 1e6:.2f} us, {ratio:.1f} x the rate of soft `nag`")


def near_ml(path: Path, axes: str | None, order: int) -> None:
    """At the first whole SNR in dB where ML's BER is below 1.3e-3; H is used as it is stored."""
    channels, rng = nagmcmc.load_channels(path, axes=axes), np.random.default_rng(1)
    nr, nt = channels.shape[2:]
    H = rng.choice(channels.reshape(-1, nr, nt), 100_000)
    bits = rng.integers(0, 2, (len(H), nt * (order.bit_length() - 1)), np.uint8)
    clean = np.einsum("nrt,nt->nr", H, nagmcmc.modulate(bits, order))
    noise = gaussian(rng, *clean.shape)
    for snr_db in itertools.count(5):
        noise_var = float(np.mean(np.abs(clean) ** 2)) * 10 ** (-snr_db / 10)
        work = Vectors(bits, clean + noise * np.float32(noise_var**0.5), H, noise_var)
        if hard(work.head(20_000), "ml")[0] < 1.3e-3 * 20_000 * bits.shape[1]:
            break
    optimum, ours = hard(work, "ml")[0], hard(work, "nag")[0]
    rate = f"{optimum / bits.size:.2e} ({optimum})"
    row(path.name, f"{nr}x{nt} {order}-QAM, {snr_db} dB", rate, f"{ours / optimum:.3f}")


def hhi_capture(path: Path) -> None:
    capture = np.load(path)
    # With no noise and H = I, detection is demapping.
    bits = nagmcmc.Detector(6, 6, 16, "zf").hard(capture["x_data"], np.eye(6), 0)
    table("HHI 16-QAM capture, BER", "White noise assumed", "Estimated covariance")
    for algorithm in ("mmse", "nag", "ml"):
        cells = []
        for noise in ("white", "covariance"):
            H, cov = nagmcmc.estimate_channel(capture["y_train"], capture["x_train"], noise=noise)
            decided = nagmcmc.Detector(6, 16, 16, algorithm).hard(
                capture["y_data"], H, noise_cov=cov
            )
            cells.append(f"{np.mean(decided != bits):.1e} ({np.sum(decided != bits)})")
        row(f"`{algorithm}`", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with channels/ and captures/")
    data = parser.parse_args().data
    with tempfile.TemporaryDirectory() as folder:
        playback(Path(folder) / "large.npy")
    if data:
        table("File", "Link", "ML's BER (bit errors)", "`nag` over ML")
        for name, *settings in FILES:
            near_ml(data / "channels" / name, *settings)
        hhi_capture(data / "captures" / "hhi_16x6_qam16.npz")

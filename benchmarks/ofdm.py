"""The MIMO-OFDM modem: a harsh link, its loss against an ideal receiver, noise, and speed."""

import argparse
import multiprocessing
import os
import resource
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, nagmcmc
from measure import row, table, timed
from numpy.typing import NDArray

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from ofdm_link import feed, impair, multipath, receive, transmit

AMPLITUDE = 0.2
DATA_CARRIERS = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]


def over_the_link(
    n: int, packets: list[bytes], taps: Any, noise: float, amplitude: float, algorithm: str
) -> list[bytes]:
    """1.5 carriers of offset, 40 ppm, DC as strong as a stream, and gains 10 dB apart."""
    frame_format, graph = nagmcmc.FrameFormat(n), gr.top_block()
    transmitter = nagmcmc.ofdm_transmitter(frame_format, AMPLITUDE)
    feed(transmitter.encoder, packets)
    streams, gains = [(transmitter, t) for t in range(n)], amplitude * 10 ** -np.linspace(0, 0.5, n)
    antennas = impair(graph, streams, taps, noise, gains, 1.5, 40, AMPLITUDE)
    return receive(frame_format, graph, antennas, algorithm)[0]


def harsh_link() -> None:
    table("Link at 30 dB", "Amplitude", "Intact, of 1000 packets of 1 to 4000 bytes")
    for n, amplitude in ((2, 1e-4), (2, 1), (4, 1e-4), (4, 1)):
        rng = np.random.default_rng([n, int(amplitude)])
        packets = [rng.bytes(length) for length in rng.integers(1, 4001, 1000)]
        noise = AMPLITUDE * n**0.5 * 10**-1.5
        got = over_the_link(n, packets, multipath(rng, n, n), noise, amplitude, "nag")
        row(f"{n}x{n}", amplitude, sum(map(set(got).__contains__, packets)))


def ideal_receiver(n: int, packets: list[bytes], taps: Any, noise: float, seed: int) -> int:
    """Packets decoded from y = Hx + n on each carrier, with the true H and noise variance."""
    graph, frame_format = gr.top_block(), nagmcmc.FrameFormat(n)
    encoder, sink = nagmcmc.ofdm_frame_encoder(frame_format), blocks.vector_sink_c(n)
    graph.connect(encoder, sink)
    feed(encoder, packets)
    graph.run()
    x = np.reshape(sink.data(), (-1, len(DATA_CARRIERS), n))
    H = np.fft.fft(taps, 64)[..., DATA_CARRIERS].transpose(2, 0, 1)
    noise_var = (noise / AMPLITUDE) ** 2 * 52 / 64
    gaussian = np.random.default_rng(seed).normal(size=(*x.shape, 2)) @ [1, 1j]
    y = np.einsum("krt,skt->skr", H, x) + gaussian * (noise_var / 2) ** 0.5
    csi = gr.tag_utils.python_to_tag((0, pmt.intern("csi"), pmt.to_pmt(H.ravel()), pmt.PMT_F))
    graph, decoder = gr.top_block(), nagmcmc.ofdm_frame_decoder(frame_format)
    source = blocks.vector_source_c(y.ravel().tolist(), False, n, [csi, *sink.tags()])
    graph.connect(source, nagmcmc.mimo_detector(n, n, 16, "nag", noise_var), decoder)
    graph.run()
    return decoder.packets()


def packet_error_rate(n: int, receiver: str, snr_db: float) -> float:
    """Over 60 channels, each carrying 5 packets of 1000 bytes."""
    delivered, noise = 0, AMPLITUDE * n**0.5 * 10 ** (-snr_db / 20)
    for seed in range(60):
        rng = np.random.default_rng(seed)
        packets, taps = [rng.bytes(1000) for _ in range(5)], multipath(rng, n, n)
        if receiver == "ideal":
            delivered += ideal_receiver(n, packets, taps, noise, seed)
        else:
            delivered += len(over_the_link(n, packets, taps, noise, 1, receiver))
    return 1 - delivered / 300


def sensitivity() -> None:
    def snr_for_a_tenth(n: int, receiver: str) -> str:
        snr_db, rates = 8, []
        while not rates or rates[-1] > 0.1:
            snr_db += 1
            # GNU Radio never frees a hierarchical block that has message ports, and thousands
            # of them would use up the system's shared memory segments.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                rates.append(pool.apply(packet_error_rate, (n, receiver, snr_db)))
        before, after = np.log(np.maximum(rates[-2:], 1e-3))
        return f"{snr_db - (np.log(0.1) - after) / (before - after):.1f} dB"

    table("SNR for packet error rate 0.1", "True timing and channel", "`nag`", "`mmse`")
    for n in (2, 4):
        row(f"{n}x{n}", *(snr_for_a_tenth(n, name) for name in ("ideal", "nag", "mmse")))


def noise_only() -> None:
    table("Samples of noise on each of 2 antennas", "Packets", "Frames reported", "Peak memory")
    for count in (10**7, 10**8):
        graph, heads = gr.top_block(), [blocks.head(8, count) for _ in range(2)]
        for seed, head in enumerate(heads, start=1):
            graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.1, seed), head)
        packets, reports, _ = receive(nagmcmc.FrameFormat(), graph, heads)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        row(f"{count:.0e}", len(packets), len(reports), f"{peak:.0f} MB")


def speed_of(algorithm: str, samples: NDArray[np.complex64], packets: int) -> None:
    graph, passes = gr.top_block(), 50
    receiver = nagmcmc.ofdm_receiver(nagmcmc.FrameFormat(), 2, algorithm)
    with tempfile.TemporaryDirectory() as folder:
        for port, antenna in enumerate(samples):
            np.tile(antenna, passes).astype(np.complex64).tofile(f"{folder}/{port}")
            source = blocks.file_source(8, f"{folder}/{port}")
            source.set_min_output_buffer(0, 1 << 16)
            graph.connect(source, (receiver, port))
        seconds = timed(graph.run)[1]
    names = ("demodulator", "detector", "decoder")
    busy = {name: getattr(receiver, name).pc_work_time_total() for name in names}
    slowest = max(names, key=busy.__getitem__)
    row(
        f"`{algorithm}`",
        f"{passes * samples.shape[1] / seconds / 1e6:.1f} MS/s",
        f"{receiver.decoder.packets()} of {passes * packets}",
        f"{slowest}, {busy[slowest] / sum(busy.values()):.0%} of the work",
    )


def speed() -> None:
    rng = np.random.default_rng(1)
    sent = transmit(nagmcmc.FrameFormat(), [rng.bytes(1500) for _ in range(100)], gap=0)[0]
    clean = np.array([sum(map(np.convolve, sent, taps)) for taps in multipath(rng, 2, 2)])
    samples = clean + rng.normal(0, 0.011, (*clean.shape, 2)) @ [1, 1j]
    table("2x2 16-QAM, 25 dB, 1500 bytes back to back", "Rate", "Packets", "Slowest block")
    for algorithm in ("nag", "ml"):
        speed_of(algorithm, samples, 100)


PARTS = {"noise": noise_only, "speed": speed, "harsh": harsh_link, "sensitivity": sensitivity}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    chosen = parser.parse_args().part
    # The scheduler counts each block's time only if this is set before it first looks.
    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()

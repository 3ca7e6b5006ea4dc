"""The MIMO-OFDM modem on a still channel: a harsh link, and its loss against an ideal receiver."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, nagmcmc
from measure import row, table

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from ofdm_link import feed, impair, multipath, receive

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
            rates.append(packet_error_rate(n, receiver, snr_db))
        before, after = np.log(np.maximum(rates[-2:], 1e-3))
        return f"{snr_db - (np.log(0.1) - after) / (before - after):.2f} dB"

    table("SNR for packet error rate 0.1", "True timing and channel", "`nag`", "`mmse`")
    for n in (2, 4):
        row(f"{n}x{n}", *(snr_for_a_tenth(n, name) for name in ("ideal", "nag", "mmse")))


PARTS = {"harsh": harsh_link, "sensitivity": sensitivity}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()

"""The links of docs/air.md, shared by the tests and the benchmarks."""

import numpy as np
from gnuradio import nagmcmc
from gnuradio.nagmcmc._air.conditions import Conditions
from gnuradio.nagmcmc._air.model import Air
from ofdm_link import receive_samples, transmit

A = {"nt": 2, "nr": 2, "order": 16, "rate": "1/2", "snr_db": 20}
B = A | {"nr": 4, "snr_db": 14}
C = A | {"order": 64, "rate": "3/4", "snr_db": 30}
WEAK = {"order": 2, "rate": "1/2", "length": 100}
CHEAP = {
    "leakage_db": -30,
    "tone_db": -25,
    "tx_image_db": -28,
    "rx_image_db": -28,
    "phase_noise_deg": 3,
}

# By name: the link, and the packets of 100 that should arrive.
LINKS = {
    "A": (A, 99),
    "C": (C, 99),
    "A at 4x4": (A | {"nt": 4, "nr": 4}, 99),
    "A, Doppler 0.0022": (A | {"doppler": 0.0022}, 95),
    "C, Doppler 0.0022": (C | {"doppler": 0.0022}, 90),
    "A, 4095 bytes, Doppler 0.0009": (A | {"length": 4095, "doppler": 0.0009}, 95),
    "B, Doppler 0.009": (B | {"doppler": 0.009}, 90),
    "A, +10 dB burst of 80": (A | {"burst_db": 10, "burst_length": 80}, 95),
    "A, +10 dB burst of 400": (A | {"burst_db": 10, "burst_length": 400}, 90),
    "B, +10 dB burst of 4000": (B | {"burst_db": 10, "burst_length": 4000}, 90),
    "A, -15 dB tone at 10.3": (A | {"tone_db": -15, "tone_frequency": 10.3}, 95),
    "A, 0 dB tone at 30": (A | {"tone_db": 0, "tone_frequency": 30}, 95),
    "A at 40 dB, -20 dB LO leakage": (A | {"snr_db": 40, "leakage_db": -20}, 97),
    "C, -20 dB transmit images": (C | {"tx_image_db": -20}, 90),
    "C, -20 dB receive images": (C | {"rx_image_db": -20}, 90),
    "B, +20 dB noise from one direction": (B | {"interference_db": 20}, 90),
    "B, 0 dB noise through six taps": (B | {"interference_db": 0, "interference_taps": 6}, 90),
    "A, transmitters 0.05 apart": (A | {"tx_spread": 0.05}, 95),
    "A, transmitters 0.2 apart": (A | {"tx_spread": 0.2}, 90),
    "A, receivers 0.05 apart": (A | {"rx_spread": 0.05}, 90),
    "C, 6 degrees of phase noise": (C | {"phase_noise_deg": 6}, 88),
    "BPSK 1x4 at -4 dB, 100 bytes": (WEAK | {"nt": 1, "nr": 4, "snr_db": -4}, 85),
    "BPSK 2x8 at -5 dB, 100 bytes": (WEAK | {"nt": 2, "nr": 8, "snr_db": -5}, 85),
    "A at 3x6, Doppler 0.0022, transmitters 0.1 apart": (
        A | {"nt": 3, "nr": 6, "doppler": 0.0022, "tx_spread": 0.1},
        90,
    ),
    "C, a cheap radio": (C | CHEAP, 90),
}


def over_the_air(seed, count, nt, nr, order, rate, length=1000, gaps=(400, 700), **conditions):
    """Returns the frame format, the packets, and the antennas' samples."""
    rng = np.random.default_rng(seed)
    frame_format = nagmcmc.FrameFormat(nt, order, rate, max(length, 4095))
    packets = [rng.bytes(length) for _ in range(count)]
    frames = np.split(transmit(frame_format, packets, gap=0)[0], count, axis=1)
    spaced = [np.pad(frame, ((0, 0), (rng.integers(*gaps), 0))) for frame in frames]
    starts = np.cumsum([frame.shape[1] for frame in spaced]) - frames[0].shape[1]
    usual = {
        "carrier_offset": 0.37,
        "clock_ppm": 10,
        "delay": rng.random(),
        "burst_span": 80 * frame_format.payload_symbols(length),
    }
    payload_start = frame_format._native.payload_start
    air = Air(nt, nr, Conditions(**usual | conditions), seed, payload_start=payload_start)
    sent = np.hstack([*spaced, np.zeros((nt, 400))])
    return frame_format, packets, air.run(sent, starts.tolist())


def delivered(seed, count, algorithm="nag", **link):
    """Returns how many packets arrive intact, the reports, and the receiver."""
    frame_format, packets, samples = over_the_air(seed, count, **link)
    got, reports, receiver = receive_samples(frame_format, samples, algorithm=algorithm)
    assert set(got) <= set(packets)
    return len(got), reports, receiver


def no_frames(seed, nr, count, kind):
    """Noise on nr antennas, alone or under a tone, a jammer, or bursts of many lengths."""
    rng = np.random.default_rng(seed)

    def noise(*shape):
        return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]

    samples = 0.01 * noise(nr, count)
    if kind == "tone":
        # It moves every 25,000 samples, and is as likely to be faint as to be strong.
        for part in np.array_split(samples, -(-count // 25_000), axis=1):
            wave = np.exp(2j * np.pi * rng.random() * np.arange(part.shape[1]))
            part += 10 ** rng.uniform(-2.5, 0) * noise(nr, 1) * wave
    elif kind == "jammer":
        samples += 0.1 * noise(nr, 1) * noise(count)
    elif kind == "bursts":
        for start in rng.integers(0, count, count // 3000):
            part = samples[:, start : start + int(10 ** rng.uniform(1, 3.6))]
            part += 10 ** rng.uniform(-2, 0) * noise(nr, 1) * noise(part.shape[1])
    return samples

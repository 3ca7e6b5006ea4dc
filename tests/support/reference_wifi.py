"""Slow and obvious parts of IEEE 802.11, written apart from the kernel's."""

import numpy as np

DATA = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]
GENERATORS = [[int(bit) for bit in f"{octal:07b}"] for octal in (0o133, 0o171)]


def bits_of(*fields):
    """(value, width) pairs, each with its lowest bit first."""
    return [value >> i & 1 for value, width in fields for i in range(width)]


def convolve(bits):
    """(bit, output)"""
    return np.stack([np.convolve(bits, taps)[: len(bits)] % 2 for taps in GENERATORS], axis=1)


def viterbi(soft):
    """The largest sum of +-soft along a path from zeros to zeros. `soft` is (bit, output)."""
    registers = np.arange(128)  # The newest bit is the lowest.
    outputs = (registers[:, None] >> np.arange(7) & 1) @ np.transpose(GENERATORS) % 2
    best = np.where(np.arange(64) == 0, 0, -np.inf)
    for pair in soft:
        sums = best[registers >> 1] + (2 * outputs - 1) @ pair
        best = np.maximum(sums[:64], sums[64:])
    return best[0]


def crc8(bits):
    register = [1] * 8  # The highest power is first.
    for bit in bits:
        back = register[0] ^ bit
        register = [*register[1:6], register[6] ^ back, register[7] ^ back, back]
    return [1 - bit for bit in register]


def legacy_signal(rate, length):
    bits = bits_of((rate, 4), (0, 1), (length, 12))
    return [*bits, sum(bits) % 2, *[0] * 6]


def ht_signal(mcs=0, wide=0, length=100, smoothing=1, aggregation=0, stbc=0, extension=0):
    first = (mcs, 7), (wide, 1), (length, 16), (smoothing, 1), (3, 2), (aggregation, 1)
    bits = bits_of(*first, (stbc, 2), (0, 2), (extension, 2))
    return [*bits, *crc8(bits), *[0] * 6]


def vht_signal(width=0, group=0, chains=1, mcs=0, beamformed=0, stbc=0, flags=(0,) * 4):
    """`flags` are the short guard interval, its disambiguation, LDPC, and LDPC's extra symbol."""
    first = (width, 2), (1, 1), (stbc, 1), (group, 6), (chains - 1, 3), (0, 10), (1, 1)
    bits = [*bits_of(*first), *flags, *bits_of((mcs, 4), (beamformed, 1), (1, 1))]
    return [*bits, *crc8(bits), *[0] * 6]


def signal_symbols(bits, axes):
    """80 samples for each 24 bits. These symbols' pilots all have the same polarity."""
    samples = []
    for coded, axis in zip(convolve(bits).reshape(-1, 48), axes, strict=True):
        bins = np.zeros(64, complex)
        bins[[DATA[3 * (k % 16) + k // 16] for k in range(48)]] = (2 * coded - 1) * axis
        bins[[-21, -7, 7, 21]] = 1, 1, 1, -1
        samples.extend(np.tile(np.fft.ifft(bins) * 64 / 52**0.5, 2)[48:])
    return np.array(samples)


def with_signals(frame, first, bits, axes):
    """A frame of one chain with other signal symbols, from L-SIG (0) or the next (1) on."""
    changed, symbols = frame.copy(), signal_symbols(bits, axes)
    changed[0, 320 + 80 * first :][: len(symbols)] = symbols
    return changed

"""Wi-Fi frames through an indoor channel, in NumPy alone. The tests and the benchmarks share it."""

import struct
import subprocess
import zlib

import nagmcmc
import numpy as np


def with_fcs(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def mpdu(rng, length=100):
    """A QoS data frame of so many bytes, from 02:00:00:00:00:02 to 02:00:00:00:00:01."""
    header = bytes.fromhex("88010000 020000000001 020000000002 020000000003 0000 0000")
    return with_fcs((header + rng.bytes(length))[: length - 4])


def noise(rng, *shape):
    """Of unit power."""
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def taps(rng, nr, nt, delay_ns=50, rate=20e6):
    """(rx, tx, tap): Rayleigh taps that decay exponentially over 12 times their RMS delay."""
    spread = delay_ns * 1e-9 * rate
    profile = np.exp(-np.arange(round(12 * spread)) / spread)
    return noise(rng, nr, nt, len(profile)) * np.sqrt(profile / profile.sum())


def through(channel, chains):
    return np.array([sum(map(np.convolve, chains, row)) for row in channel])


def shifted(samples, hertz, rate=20e6):
    return samples * np.exp(2j * np.pi * hertz / rate * np.arange(samples.shape[-1]))


def padded(samples, before=400, after=200):
    return np.pad(samples, ((0, 0), (before, after)))


def resampled(samples, ratio):
    """Band-limited interpolation to `ratio` times the rate."""
    times = np.arange(int(samples.shape[1] * ratio)) / ratio
    reach = 48
    near = times.astype(int)[:, None] + np.arange(1 - reach, reach + 1)
    distance = times[:, None] - near
    weights = np.sinc(distance) * np.cos(np.pi * distance / (2 * reach)) ** 2
    rows = padded(samples, reach, reach)
    return np.array([np.sum(row[near + reach] * weights, axis=1) for row in rows])


def on_air(rng, chains, nr, snr_db, rate=20e6, delay_ns=50):
    """One frame with a new channel and carrier offset. `snr_db` is a mean over such channels."""
    heard = through(taps(rng, nr, len(chains), delay_ns, rate), padded(chains))
    heard = shifted(heard, rng.uniform(-100e3, 100e3), rate)
    return (heard + noise(rng, *heard.shape) * 10 ** (-snr_db / 20)).astype(np.complex64)


def received(frames):
    return [each for frame in frames for each in frame["mpdus"]]


def losses(rng, count, nr, snr_db, algorithms=("nag",), length=1000, delay_ns=50, **mode):
    """How many of `count` frames each detector loses."""
    rate = mode.get("bandwidth", 20e6)
    sent = [mpdu(rng, length) for _ in range(count)]
    frames = (nagmcmc.wifi_encode([each], **mode) for each in sent)
    air = np.hstack([on_air(rng, frame, nr, snr_db, rate, delay_ns) for frame in frames])
    found = (received(nagmcmc.wifi_decode(air, rate, name)) for name in algorithms)
    return [len(set(sent) - set(each)) for each in found]


def tshark(path, *fields):
    """A row of these fields for each packet."""
    command = ["tshark", "-n", "-o", "wlan.check_checksum:TRUE", "-r", path, "-T", "fields"]
    command += [word for field in fields for word in ("-e", field)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


def pcap_mpdus(path):
    data, mpdus = path.read_bytes()[24:], []
    while data:
        length, radiotap = struct.unpack_from("<8xI6xH", data)
        mpdus.append(data[16 + radiotap : 16 + length])
        data = data[16 + length :]
    return mpdus

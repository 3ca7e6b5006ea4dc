"""Why a recording gave no MPDU."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import wifi_decode

_OTHER_RATES = (25e6, 30.72e6, 50e6, 56e6, 61.44e6)
_LIKELY = (
    "The sample rate is not {rate:g}e6, as was assumed.",
    "The radio was not tuned to the channel's centre, to within 0.5 MHz.",
    "The signal is too weak, or so strong that it clips.",
    "The traffic is 802.11b, as 2.4 GHz beacons often are. That is not supported.",
    "A raw file's type is not the one that its extension names, such as .sc16 or .cf32.",
)


def _resampled(samples: NDArray[Any], ratio: float) -> NDArray[Any]:
    """To a lower rate."""
    half, spectrum = round(samples.shape[1] * ratio / 2), np.fft.fft(samples)
    return np.fft.ifft(np.hstack([spectrum[:, :half], spectrum[:, -half:]])) * ratio


def _trials(
    samples: NDArray[Any], rate: float
) -> Iterator[tuple[NDArray[Any], float, str | float]]:
    """Samples, their rate, and the cause if they decode: as words, or as a shift in hertz."""
    other = 60e6 - rate
    yield (
        samples,
        other,
        f"The sample rate is {other / 1e6:g}e6: pass --sample-rate {other / 1e6:g}e6.",
    )
    yield samples.conj(), rate, "I and Q are swapped, or the spectrum is mirrored: conjugate them."
    for count in (2, 4) if len(samples) == 1 else ():
        turns = samples[0, : samples.size // count * count].reshape(-1, count).T
        yield turns, rate, f"{count} antennas take turns in the file: pass --antennas {count}."
    for true in _OTHER_RATES:
        cause = f"The sample rate is {true / 1e6:g}e6: resample the recording to 20e6."
        yield _resampled(samples, 20e6 / true), 20e6, cause
    for megahertz in (*range(-10, 0), *range(1, 11)):
        turn = np.exp(-2j * np.pi * megahertz * 1e6 / rate * np.arange(samples.shape[1]))
        yield samples * turn.astype(np.complex64), rate, megahertz * 1e6


def likely_causes(loudest: NDArray[Any], rate: float) -> list[str]:
    """`loudest` is a stretch of the recording, which is decoded again under other assumptions."""
    if not loudest.any():
        return ["All samples are zero."]
    # A robust frame may survive a wrong assumption too, so the one with the most MPDUs wins.
    results = (
        ([frame for frame in wifi_decode(samples, assumed) if frame["mpdus"]], cause)
        for samples, assumed, cause in _trials(loudest, rate)
    )
    frames, cause = max(results, key=lambda result: len(result[0]))
    if frames and not isinstance(cause, str):
        hertz = math.remainder(
            cause + frames[0]["centre_hz"] + frames[0]["carrier_offset_hz"], rate
        )
        cause = f"The channel lies {hertz / 1e6:+.1f} MHz from the radio's tuning."
    if frames:
        return [f"{cause} Frames decode that way."]
    return [each.format(rate=rate / 1e6) for each in _LIKELY]

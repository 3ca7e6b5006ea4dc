"""The effects that have a memory. Each gives the same result however its input is cut up.

Signals are (antenna, sample).
"""

import functools
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Signal = NDArray[Any]


def gaussian(rng: np.random.Generator, *shape: int) -> Signal:
    """Complex, with unit power."""
    return np.asarray(rng.standard_normal((*shape, 2)).view(complex)[..., 0] * 0.5**0.5)


class Oscillators:
    """A phasor for each chain. Each has its own frequency, and all share their phase noise."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        self._rng, self._phases = rng, np.zeros((count, 1))
        self._wander = rng.standard_normal()

    def run(self, count: int, frequencies: Signal, rms: float = 0, pole: float = 1) -> Signal:
        """`frequencies` and `pole` are in radians per sample, and `rms` is in radians."""
        phases = self._phases + frequencies[:, None] * np.arange(1, count + 1)
        self._phases = phases[:, -1:] % (2 * np.pi)
        if rms > 0:
            from scipy.signal import lfilter  # It takes a second to import.

            keep = np.exp(-pole)
            steps = self._rng.standard_normal(count) * (1 - keep**2) ** 0.5
            wander = lfilter([1], [1, -keep], steps, zi=[keep * self._wander])[0]
            self._wander = wander[-1]
            phases = phases + rms * wander
        return np.asarray(np.exp(1j * phases))


class Multipath:
    """Rayleigh taps from each input to each output, of unit total power, that fade by Clarke's
    model: every tap is a sum of waves that arrive from all around."""

    WAVES = 16
    GRID = 32  # Taps are computed this many samples apart, and interpolated.

    def __init__(
        self, rng: np.random.Generator, outputs: int, inputs: int, taps: int, decay_db: float
    ) -> None:
        self._rng, self._shape = rng, (outputs, inputs, taps, self.WAVES)
        powers = 10 ** (-decay_db * np.arange(taps) / 10)
        self._scale = np.sqrt(powers / powers.sum() / self.WAVES)[:, None]
        self._past = np.zeros((inputs, taps - 1), complex)
        self.redraw()

    def redraw(self) -> None:
        self._waves = gaussian(self._rng, *self._shape) * self._scale
        angles = (np.arange(self.WAVES) + self._rng.random(self._shape)) * np.pi / self.WAVES
        self._shifts = 2 * np.pi * np.cos(angles)
        self._doppler, self._time = 0.0, 0

    def run(self, x: Signal, doppler: float = 0) -> Signal:
        """`doppler` is the largest shift in cycles per sample."""
        if doppler != self._doppler:
            self._waves = self._waves * np.exp(1j * self._shifts * self._doppler * self._time)
            self._doppler, self._time = doppler, 0
        count, taps = x.shape[1], self._shape[2]
        padded = np.hstack([self._past, x])
        self._past = padded[:, count:]
        delayed = sliding_window_view(padded, count, axis=1)[:, ::-1].reshape(-1, count)
        first, self._time = self._time, self._time + count
        if doppler == 0:
            return self._waves.sum(axis=-1).reshape(self._shape[0], -1) @ delayed  # type: ignore[no-any-return]

        lead = first % self.GRID
        cells = -(-(lead + count) // self.GRID)
        times = first - lead + self.GRID * np.arange(cells + 1)
        turns = np.exp(1j * doppler * times[:, None, None, None, None] * self._shifts)
        knots = (self._waves * turns).sum(axis=-1).reshape(cells + 1, self._shape[0], -1)
        delayed = np.pad(delayed, ((0, 0), (lead, cells * self.GRID - lead - count)))
        by_cell = delayed.reshape(len(x) * taps, cells, self.GRID).transpose(1, 0, 2)
        share = np.arange(self.GRID) / self.GRID
        y = (knots[:-1] @ by_cell) * (1 - share) + (knots[1:] @ by_cell) * share
        return y.transpose(1, 0, 2).reshape(self._shape[0], -1)[:, lead : lead + count]  # type: ignore[no-any-return]


class Resampler:
    """A converter with its own clock. It delays by REACH samples, and is flat up to 0.43 fs."""

    REACH = 16
    PHASES = 4096

    def __init__(self, channels: int) -> None:
        self._past = np.zeros((channels, 2 * self.REACH), np.complex64)
        self._position = 0.0

    def run(self, x: Signal, ppm: float, delay: float) -> Signal:
        count, step = x.shape[1], 1 / (1 + ppm * 1e-6)
        padded = np.hstack([self._past, x.astype(np.complex64)])
        self._past = padded[:, count:]
        outputs = max(int(np.ceil((count - self._position) / step)), 0)
        times = self._position + step * np.arange(outputs) + 1 - delay
        self._position += step * outputs - count
        whole = np.minimum(times.astype(int), count)
        weights = _sinc_table()[np.rint((times - whole) * self.PHASES).astype(int)]
        windows = sliding_window_view(padded, 2 * self.REACH, axis=1)
        return np.einsum("cnk,nk->cn", windows[:, whole], weights)  # type: ignore[no-any-return]


@functools.cache
def _sinc_table() -> Signal:
    reach = Resampler.REACH
    fractions = np.linspace(0, 1, Resampler.PHASES + 1)[:, None]
    lags = np.arange(2 * reach) - (reach - 1) - fractions
    kaiser = np.i0(7 * np.sqrt(1 - (lags / reach) ** 2)) / np.i0(7)
    return (np.sinc(lags) * kaiser).astype(np.complex64)

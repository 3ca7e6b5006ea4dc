"""The path from the transmitter's samples to the receiver's: radios, room, and radios again."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .conditions import OFF, Conditions, voltage
from .effects import Multipath, Oscillators, Resampler, Signal, gaussian

_LONGEST_PIECE = 8192  # This bounds the memory in use.


class Air:
    """`conditions` may be replaced between runs, but the numbers of taps and their decay stay."""

    def __init__(
        self,
        nt: int,
        nr: int,
        conditions: Conditions,
        seed: int,
        fft_size: int = 64,
        symbol_length: int = 80,
        payload_start: int = 0,
    ) -> None:
        self.conditions, self._nt, self._nr = conditions, nt, nr
        self._spacing, self._symbol_length = 2 * np.pi / fft_size, symbol_length
        self._payload_start = payload_start
        # Each effect has its own generator, so that turning one on leaves the others as they were.
        fresh = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(9))
        self._room = Multipath(next(fresh), nr, nt, conditions.taps, conditions.decay_db)
        self._interferer = Multipath(next(fresh), nr, 1, conditions.interference_taps, 3)
        self._tx, self._rx = Oscillators(next(fresh), nt), Oscillators(next(fresh), nr)
        self._tone, self._converter = Oscillators(next(fresh), 1), Resampler(nr)
        self._noise, self._interference, self._burst_draws, chains = fresh
        phasors = np.exp(2j * np.pi * chains.random((4, max(nt, nr), 1)))
        self._tx_images, self._leaks = phasors[:2, :nt]
        self._rx_images, self._tone_direction = phasors[2:, :nr]
        self._time = 0
        self._bursts: list[tuple[int, int, Signal, np.random.Generator]] = []

    def run(self, x: Signal, frame_starts: Sequence[int] = ()) -> Signal:
        """(nt, samples) in, and about as many samples out on nr antennas."""
        edges = sorted({*range(0, x.shape[1], _LONGEST_PIECE), *frame_starts, x.shape[1]})
        pieces = [np.zeros((self._nr, 0))]
        for first, end in pairwise(edges):
            if first in frame_starts:
                self._start_frame()
            pieces.append(self._receive(self._propagate(self._transmit(x[:, first:end]))))
        return np.hstack(pieces).astype(np.complex64)

    def _level(self, level_db: float) -> float:
        return float(self.conditions.amplitude * self._nt**0.5 * voltage(level_db))

    def _start_frame(self) -> None:
        now, rng = self.conditions, self._burst_draws
        if now.redraw:
            self._room.redraw()
        if now.burst_db > OFF:
            first = self._time + self._payload_start + int(rng.integers(now.burst_span))
            direction = gaussian(rng, self._nr, 1)
            direction /= np.mean(np.abs(direction) ** 2) ** 0.5
            source = np.random.default_rng(rng.integers(2**63))
            self._bursts.append((first, first + now.burst_length, direction, source))

    def _phasors(self, oscillators: Oscillators, count: int, offsets: Signal) -> Signal:
        now = self.conditions
        rms, pole = np.radians(now.phase_noise_deg), now.phase_noise_width * self._spacing
        return oscillators.run(count, offsets * self._spacing, rms, pole)

    def _transmit(self, x: Signal) -> Signal:
        now = self.conditions
        x = x + voltage(now.tx_image_db) * self._tx_images * x.conj()
        x += self._level(now.leakage_db) * self._leaks
        if now.backoff_db < np.inf:
            x /= np.maximum(np.abs(x) / (now.amplitude * voltage(now.backoff_db)), 1)
        offsets = now.carrier_offset + _spread(now.tx_spread, self._nt)
        return x * self._phasors(self._tx, x.shape[1], offsets)

    def _propagate(self, x: Signal) -> Signal:
        now = self.conditions
        y = self._room.run(x, now.doppler / self._symbol_length)
        y = self._converter.run(y, now.clock_ppm, now.delay).astype(complex)
        first, count = self._time, y.shape[1]
        self._time += count
        if count > 0 and now.tone_db > OFF:
            tone = self._tone.run(count, np.array([now.tone_frequency * self._spacing]))
            y += self._level(now.tone_db) * self._tone_direction * tone
        if count > 0 and now.interference_db > OFF:
            source = self._level(now.interference_db) * gaussian(self._interference, 1, count)
            y += self._interferer.run(source)
        for start, end, direction, rng in self._bursts:
            part = y[:, max(start - first, 0) : max(end - first, 0)]
            part += self._level(now.burst_db) * direction * gaussian(rng, part.shape[1])
        self._bursts = [burst for burst in self._bursts if burst[1] > self._time]
        return y

    def _receive(self, y: Signal) -> Signal:
        now, count = self.conditions, y.shape[1]
        if count == 0:
            return y
        if now.antenna_db:
            y *= 10 ** (np.array(now.antenna_db)[:, None] / 20)
        y += self._level(-now.snr_db) * gaussian(self._noise, count, self._nr).T
        y *= self._phasors(self._rx, count, _spread(now.rx_spread, self._nr))
        return y + voltage(now.rx_image_db) * self._rx_images * y.conj()  # type: ignore[no-any-return]


def _spread(width: float, count: int) -> Signal:
    """Evenly spaced around 0, with the first and the last `width` apart."""
    return (np.arange(count) - (count - 1) / 2) * width / max(count - 1, 1)

"""One batch of a simulation, from random bits to error counts.

How a batch is sized and seeded is part of the CSV's format, since runs resume by batch number.
"""

import dataclasses
import math
import time
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._channel_files.recording import Channels
from .._configs import DecodingConfig, FadingConfig, SimulatorConfig
from .._constellations import Scheme, points_of
from .._detector import detector_config
from .._ldpc import LdpcCode, check_mapping
from .._modulation import modulate
from . import notation, own_detector
from .channel_file import ChannelFile
from .drops import DropErrors
from .own_detector import Function
from .settings import Settings
from .tally import Tally

_BATCH_ENTRIES = 1 << 19  # of H, summed over a batch's vectors
_MOST_BATCH_VECTORS = 1 << 16
_MOST_SNAPSHOT_SAMPLES = 1 << 25


class Point(NamedTuple):
    snr_db: float
    nmse: float


class Received(NamedTuple):
    y: NDArray[np.complex64]
    """(snapshot, repeat, carrier, rx)"""
    H: NDArray[np.complex64]
    """(snapshot, carrier, rx, tx)"""
    noise_var: float
    drawn: NDArray[np.int64] | None
    """The file's snapshot behind each of these."""


class Outcome(NamedTuple):
    tally: Tally
    drops: DropErrors


class Link:
    """A block is a codeword, or a vector if there is no code. A group is the fewest blocks that
    span one snapshot of the channel; errors in different groups count as independent."""

    def __init__(
        self,
        settings: Settings,
        schemes: list[Scheme],
        file: ChannelFile | None,
        code: LdpcCode | None,
        functions: dict[str, Function],
    ) -> None:
        self.settings, self.file, self._code, self.functions = settings, file, code, functions
        self.digests = {name: own_detector.source_digest(f) for name, f in functions.items()}
        self._schemes = schemes
        self._square = all(isinstance(scheme, int) for scheme in schemes)
        # An NR code's interleaver is made for 3GPP's labels.
        interleaved = code is not None and (code._recipe.nr_order() or 2) > 2
        self._labeling = "3gpp" if interleaved and self._square else settings.labeling
        self._carriers = file.chosen.carriers if file else 1
        self._snapshot_vectors = self._carriers * settings.coherence
        self._vector_bits = self._receiver("mmse").bits_per_vector
        most = _MOST_SNAPSHOT_SAMPLES // (self._carriers * max(settings.nr, self._vector_bits))
        if not 1 <= settings.coherence <= most:
            raise ValueError(f"coherence must be between 1 and {most}, not {settings.coherence}")

        self.block_bits = code.k if code else self._vector_bits
        self._sent_bits = sent_bits = code.n if code else self._vector_bits
        self.group_blocks = math.ceil(self._snapshot_vectors * self._vector_bits / sent_bits)
        vectors = min(_BATCH_ENTRIES // (settings.nt * settings.nr), _MOST_BATCH_VECTORS)
        self._batch_groups = max(1, vectors * self._vector_bits // (sent_bits * self.group_blocks))
        self._most_groups = -(-settings.max_bits // (self.group_blocks * self.block_bits))
        self.batches = -(-self._most_groups // self._batch_groups)

    def ebn0_offset(self) -> float:
        """The SNR less Eb/N0, in dB."""
        rate = self.block_bits / self._sent_bits
        return 10 * math.log10(self._vector_bits * rate / self.settings.nr)

    def check(self, algorithms: list[str]) -> None:
        """Raises what a batch would, for a wrong detector or channel setting."""
        for name in algorithms:
            if name not in self.functions:
                self._receiver(name)
            elif self.settings.passes > 1:
                raise ValueError(f"passes must be 1, since the detector {name} takes no priors")
        self._transmit(np.random.default_rng(0), np.zeros(1, np.uint8), Point(0, 0))
        if self._code:
            check_mapping(self._code, self._schemes, self._labeling)

    def with_limit(self, max_bits: int) -> "Link":
        settings = dataclasses.replace(self.settings, max_bits=max_bits)
        return Link(settings, self._schemes, self.file, self._code, self.functions)

    def could_count(self, tally: Tally) -> bool:
        groups = min(tally.batches * self._batch_groups, self._most_groups)
        return (
            min(tally) >= 0
            and tally.blocks == groups * self.group_blocks
            and tally.failed_groups <= tally.block_errors <= min(tally.blocks, tally.bit_errors)
            and tally.bit_errors <= tally.block_errors * self.block_bits
            and bool(tally.vectors) == bool(tally.blocks)
        )

    def run(self, point: Point, batch: int, algorithms: list[str]) -> dict[str, Outcome]:
        """A batch has the same bits, channels and noise at every point, and for every detector."""
        rng = np.random.default_rng([self.settings.seed, batch])
        groups = min(self._batch_groups, self._most_groups - batch * self._batch_groups)
        sent = _random_bits(rng, groups * self.group_blocks * self.block_bits)
        sent = sent.reshape(-1, self.block_bits)
        words = self._code.encode(sent) if self._code else sent
        received, outcomes = self._transmit(rng, words, point), {}
        for name in algorithms:
            if name in self.functions:
                decided, work = self._receive_own(name, received, words, first=batch == 0)
            else:
                decided, work = self._receive(name, received, len(sent))
            # Errors are rare, so they are cheaper to find than to sum.
            wrong = np.flatnonzero(decided != sent) // self.block_bits
            outcomes[name] = Outcome(
                work.plus(self._count(wrong, len(sent))), self._blame(wrong, received.drawn)
            )
        return outcomes

    def _transmit(
        self, rng: np.random.Generator, bits: NDArray[np.uint8], point: Point
    ) -> Received:
        s, seed = self.settings, int(rng.integers(1 << 63))
        if filler := -bits.size % (self._snapshot_vectors * self._vector_bits):
            bits = np.append(bits, _random_bits(rng, filler))
        x = modulate(bits.ravel(), self._schemes, self._labeling)
        x = x.reshape(-1, s.coherence, self._carriers, s.nt)
        if self._square:
            return self._propagate(rng, x, point, seed)
        # The channel's SNR is for symbols of unit energy.
        gain = math.sqrt(_mean_energy(self._schemes))
        y, H, noise_var, drawn = self._propagate(rng, x / np.float32(gain), point, seed)
        return Received(y * np.float32(gain), H, noise_var * gain**2, drawn)

    def _propagate(
        self, rng: np.random.Generator, x: NDArray[np.complex64], point: Point, seed: int
    ) -> Received:
        s = self.settings
        config = SimulatorConfig(
            s.nt, s.nr, self._carriers, s.coherence, 1 / s.nr, point.snr_db, point.nmse, seed
        )
        if self.file:
            drawn = rng.integers(self.file.chosen.snapshots, size=len(x))
            channels: Channels = self.file.pick(drawn)
            return Received(*_native.transmit(config, channels, x), self.file.origins[drawn])
        correlations = s.tx_correlation, s.rx_correlation
        fading = FadingConfig(s.nt, s.nr, 0, *correlations, seed, s.rician_k)
        return Received(*_native.transmit(config, fading, x), None)

    def _receiver(self, algorithm: str) -> _native.Detector | _native.IterativeReceiver:
        s, (name, options) = self.settings, notation.detector(algorithm)
        config = detector_config(
            s.nt, s.nr, self._schemes, name, self._labeling, s.seed, 1, options
        )
        if self._code is None:
            return _native.Detector(config)
        decoding = DecodingConfig(s.passes, s.decoder_iterations, s.rule)
        return _native.IterativeReceiver(config, self._code._native, decoding)

    def _receive(self, algorithm: str, received: Received, blocks: int) -> tuple[Any, Tally]:
        """The decided bits, and the work that they took."""
        receiver = self._receiver(algorithm)
        decided = np.empty((blocks, self.block_bits), np.uint8)
        start = time.perf_counter()
        vectors, erased, iterations, overruns, passes = _native.receive(
            receiver, received.y, received.H, received.noise_var, decided
        )
        return decided, Tally(
            vectors=vectors,
            total_iterations=iterations,
            total_passes=passes,
            overruns=overruns,
            erased_vectors=erased,
            seconds=time.perf_counter() - start,
        )

    def _receive_own(
        self, name: str, received: Received, words: NDArray[np.uint8], first: bool
    ) -> tuple[Any, Tally]:
        s, vectors = self.settings, -(-words.size // self._vector_bits)
        start = time.perf_counter()
        inputs = received.y, received.H, received.noise_var
        llr = own_detector.detect(self.functions[name], *inputs, vectors, self._vector_bits)
        if self._code and llr.size > 100 and ((llr == 0) | (llr == 1)).all() and llr.any():
            raise ValueError(f"the detector {name} returned hard bits, but a decoder needs LLRs")
        returned = llr
        if self._labeling != s.labeling:
            llr = own_detector.relabel(llr, s.orders, self._labeling)
        soft = llr.ravel()[: words.size].reshape(words.shape)
        if self._code:
            decided = self._code.decode(soft.astype(float), s.decoder_iterations, s.rule)
        else:
            decided = (soft > 0).view(np.uint8)
        seconds = time.perf_counter() - start
        if first and (whole := words.size // self._vector_bits):
            sent = words.ravel()[: whole * self._vector_bits].reshape(whole, -1)
            if self._labeling != s.labeling:
                sent = (own_detector.relabel(sent, s.orders, s.labeling) > 0).view(np.uint8)
            orders = s.orders if self._square else None
            own_detector.check_conventions(name, returned[:whole], sent, orders, s.labeling)
        return decided, Tally(vectors=vectors, total_passes=len(words), seconds=seconds)

    def _count(self, wrong: NDArray[np.intp], blocks: int) -> Tally:
        """`wrong` has the block of each wrong bit."""
        failed = np.unique(wrong)
        by_group = np.bincount(failed // self.group_blocks)
        return Tally(
            batches=1,
            blocks=blocks,
            bit_errors=len(wrong),
            block_errors=len(failed),
            failed_groups=int(np.count_nonzero(by_group)),
            bit_error_squares=int(np.square(np.bincount(wrong // self.group_blocks)).sum()),
            block_error_squares=int(np.square(by_group).sum()),
        )

    def _blame(self, wrong: NDArray[np.intp], drawn: NDArray[np.int64] | None) -> DropErrors:
        """A block's errors go to the snapshot that its middle lies in."""
        if drawn is None:
            return DropErrors()
        snapshot_bits = self._snapshot_vectors * self._vector_bits
        draws = (2 * wrong + 1) * self._sent_bits // (2 * snapshot_bits)
        return DropErrors(_histogram(drawn[draws]), _histogram(drawn[np.unique(draws)]))


def _mean_energy(schemes: list[Scheme]) -> float:
    return float(np.mean([np.mean(np.abs(points_of(one, "802.11")) ** 2) for one in schemes]))


def _histogram(values: NDArray[np.int64]) -> Counter[int]:
    distinct, counts = np.unique(values, return_counts=True)
    return Counter(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))


def _random_bits(rng: np.random.Generator, count: int) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(rng.bytes(-(-count // 8)), np.uint8), count=count)

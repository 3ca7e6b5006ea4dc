"""One batch of a simulation, from random bits to error counts.

How a batch is sized and seeded is part of the CSV's format, since runs resume by batch number.
"""

import functools
import hashlib
import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._detector import detector_config
from .._ldpc import LdpcCode
from .._qam import modulate
from .._recordings.recording import Channels
from . import notation
from .channel_file import ChannelFile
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


def code_digest(code: LdpcCode | None) -> str:
    if code is None:
        return ""
    return "sha256:" + hashlib.sha256(repr((code.n, code._native.checks)).encode()).hexdigest()[:16]


class Link:
    """A block is a codeword, or a vector if there is no code. A group is the fewest blocks that
    span one snapshot of the channel; errors in different groups count as independent."""

    def __init__(self, settings: Settings, file: ChannelFile | None, code: LdpcCode | None) -> None:
        self.settings, self._file, self._code = settings, file, code
        self._carriers = file.carriers if file else 1
        self._snapshot_vectors = self._carriers * settings.coherence
        self._vector_bits = self._receiver("mmse").bits_per_vector
        most = _MOST_SNAPSHOT_SAMPLES // (self._carriers * max(settings.nr, self._vector_bits))
        if not 1 <= settings.coherence <= most:
            raise ValueError(f"coherence must be between 1 and {most}, not {settings.coherence}")

        self.block_bits = code.k if code else self._vector_bits
        sent_bits = code.n if code else self._vector_bits
        self.group_blocks = math.ceil(self._snapshot_vectors * self._vector_bits / sent_bits)
        vectors = min(_BATCH_ENTRIES // (settings.nt * settings.nr), _MOST_BATCH_VECTORS)
        self._batch_groups = max(1, vectors * self._vector_bits // (sent_bits * self.group_blocks))
        self._most_groups = -(-settings.max_bits // (self.group_blocks * self.block_bits))
        self.batches = -(-self._most_groups // self._batch_groups)

    def check(self, algorithm: str) -> None:
        """Raises what a batch would, for a wrong detector or channel setting."""
        self._receiver(algorithm)
        self._transmit(np.random.default_rng(0), np.zeros(1, np.uint8), Point(0, 0))

    def could_count(self, tally: Tally) -> bool:
        groups = min(tally.batches * self._batch_groups, self._most_groups)
        return (
            min(tally) >= 0
            and tally.blocks == groups * self.group_blocks
            and tally.failed_groups <= tally.block_errors <= min(tally.blocks, tally.bit_errors)
            and tally.bit_errors <= tally.block_errors * self.block_bits
            and bool(tally.vectors) == bool(tally.blocks)
        )

    def run(self, point: Point, batch: int, algorithms: list[str]) -> dict[str, Tally]:
        """A batch has the same bits, channels and noise at every point, and for every detector."""
        rng = np.random.default_rng([self.settings.seed, batch])
        groups = min(self._batch_groups, self._most_groups - batch * self._batch_groups)
        sent = _random_bits(rng, groups * self.group_blocks * self.block_bits)
        sent = sent.reshape(-1, self.block_bits)
        received = self._transmit(rng, self._code.encode(sent) if self._code else sent, point)
        return {name: self._receive(name, received, sent) for name in algorithms}

    def _transmit(
        self, rng: np.random.Generator, bits: NDArray[np.uint8], point: Point
    ) -> Received:
        s, seed = self.settings, int(rng.integers(1 << 63))
        if filler := -bits.size % (self._snapshot_vectors * self._vector_bits):
            bits = np.append(bits, _random_bits(rng, filler))
        x = modulate(bits.ravel(), s.order).reshape(-1, s.coherence, self._carriers, s.nt)
        config = _native.SimulatorConfig(
            s.nt, s.nr, self._carriers, s.coherence, 1 / s.nr, point.snr_db, point.nmse, seed
        )
        source: Channels | _native.FadingConfig
        if self._file:
            source = self._file.pick(rng.integers(self._file.snapshots, size=len(x)))
        else:
            source = _native.FadingConfig(s.nt, s.nr, 0, s.tx_correlation, s.rx_correlation, seed)
        return Received(*_native.transmit(config, source, x))

    def _receiver(self, algorithm: str) -> _native.Detector | _native.IterativeReceiver:
        s, (name, options) = self.settings, notation.detector(algorithm)
        config = detector_config(s.nt, s.nr, s.order, name, "802.11", s.seed, 1, options)
        if self._code is None:
            return _native.Detector(config)
        decoding = _native.DecodingConfig(s.passes, s.decoder_iterations, s.rule)
        return _native.IterativeReceiver(config, self._code._native, decoding)

    def _receive(self, algorithm: str, received: Received, sent: NDArray[np.uint8]) -> Tally:
        receiver = self._receiver(algorithm)
        decided = np.empty_like(sent)
        start = time.perf_counter()
        vectors, erased, iterations, overruns, passes = _native.receive(
            receiver, *received, decided
        )
        seconds = time.perf_counter() - start

        # Errors are rare, so they are cheaper to find than to sum.
        wrong = np.flatnonzero(decided != sent) // self.block_bits
        blocks = np.unique(wrong)
        by_group = np.bincount(blocks // self.group_blocks)
        return Tally(
            batches=1,
            blocks=len(sent),
            bit_errors=len(wrong),
            block_errors=len(blocks),
            failed_groups=np.count_nonzero(by_group),
            bit_error_squares=int(np.square(np.bincount(wrong // self.group_blocks)).sum()),
            block_error_squares=int(np.square(by_group).sum()),
            vectors=vectors,
            total_iterations=iterations,
            total_passes=passes,
            overruns=overruns,
            erased_vectors=erased,
            seconds=seconds,
        )


def _random_bits(rng: np.random.Generator, count: int) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(rng.bytes(-(-count // 8)), np.uint8), count=count)


@functools.lru_cache(maxsize=2)
def _reopen(settings: Settings) -> Link:
    s = settings
    file = ChannelFile(s.channel, s.variable, s.axes, s.shape, s.nt, s.nr) if s.channel else None
    code = notation.code(s.code) if s.code else None
    if file and file.digest != s.channel_digest:
        raise ValueError(f"{s.channel}: a worker finds other channels in this file")
    if code_digest(code) != s.code_digest:
        raise ValueError(f"{s.code}: a worker finds another code in this file")
    return Link(settings, file, code)


def run_remotely(
    settings: Settings, point: Point, batch: int, algorithms: list[str]
) -> dict[str, Tally]:
    """`Link.run` for another process, which opens the files itself."""
    return _reopen(settings).run(point, batch, algorithms)

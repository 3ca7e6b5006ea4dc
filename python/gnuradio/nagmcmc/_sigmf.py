"""Antenna streams to and from one multi-channel SigMF recording."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from nagmcmc import _arguments as check
from nagmcmc._channel_files.load import PathLike
from nagmcmc._channel_files.recording import Refusal, naming
from nagmcmc._channel_files.sigmf_captures import Capture, as_segments
from nagmcmc._channel_files.sigmf_files import SigmfSamples
from nagmcmc._extras import require
from numpy.typing import NDArray

from ._lifetime import keep_while_connected
from ._ports import streams

# Each change writes all captures anew, so beyond this many, changes are gathered for a while.
_QUICK_TO_WRITE = 100
_SECONDS_BETWEEN_WRITES = 1.0
_LAST_SECOND = 253_402_300_799  # of the year 9999, where SigMF's dates end


class _CaptureWriter(gr.sync_block):
    """Keeps the metadata file up to date with a stream's rx_time and rx_freq tags."""

    def __init__(self, meta: Path, channels: int, sample_rate: float) -> None:
        self._meta, self._channels, self._rate = meta, channels, Fraction(sample_rate)
        self._captures, self._due = [Capture(0)], math.inf
        self._counted = 0  # unlike the offsets of tags, this goes on after a restart
        self._write()
        super().__init__("sigmf_captures", [np.complex64], None)
        keep_while_connected(self)

    def _write(self) -> None:
        fields = {
            "core:datatype": "cf32_le",
            "core:num_channels": self._channels,
            "core:sample_rate": float(self._rate),
        }
        metadata = {"global": fields, "captures": as_segments(self._captures), "annotations": []}
        text = require("sigmf", "writing SigMF").SigMFFile(metadata).dumps()
        # A crash leaves the old file or the new one, and never half of one.
        draft = self._meta.with_name(f"{self._meta.name}.part")
        draft.write_text(text)
        draft.replace(self._meta)

    def _flush(self) -> None:
        self._due = math.inf
        try:
            self._write()
        except OSError as error:
            gr.logger("sigmf_sink").error(f"the times and frequencies are not stored: {error}")

    def _note(self, sample: int, key: str, value: Any) -> None:
        last = self._captures[-1]
        expected = None if last.time is None else last.time + (sample - last.start) / self._rate
        new = last if sample == last.start else Capture(sample, expected, last.frequency)
        if key == "rx_freq":
            changed = new._replace(frequency=float(Fraction(value)))
        elif key == "rx_gap":
            # The time's jump counts the same samples.
            changed = new._replace(gap=max(new.gap, int(value)))
        else:
            stated = Fraction(value[0]) + Fraction(value[1])
            if not 0 <= stated < _LAST_SECOND:
                raise ValueError("it is no date")
            gap = 0 if expected is None else round((stated - expected) * self._rate)
            changed = new._replace(time=stated, gap=max(new.gap, gap))
            changed = new if expected is not None and gap == 0 else changed
        if changed != new:
            self._captures[len(self._captures) - (sample == last.start) :] = [changed]
            delay = _SECONDS_BETWEEN_WRITES if len(self._captures) > _QUICK_TO_WRITE else 0
            self._due = min(self._due, time.monotonic() + delay)

    def work(self, inputs: list[NDArray[np.complex64]], _: object) -> int:
        for tag in sorted(self.get_tags_in_window(0, 0, len(inputs[0])), key=lambda t: t.offset):
            if (key := str(tag.key)) in ("rx_time", "rx_freq", "rx_gap"):
                try:
                    self._note(
                        self._counted + tag.offset - self.nitems_read(0),
                        key,
                        pmt.to_python(tag.value),
                    )
                except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                    gr.logger("sigmf_sink").warn(
                        f"{key} tag at offset {tag.offset} is left out: {error}"
                    )
        self._counted += len(inputs[0])
        if time.monotonic() >= self._due:
            self._flush()
        return len(inputs[0])

    def stop(self) -> bool:
        if self._due < math.inf:
            self._flush()
        return True


class sigmf_sink(gr.hier_block2):
    """Writes `channels` streams as PATH.sigmf-data, interleaved cf32, and PATH.sigmf-meta.

        sink = nagmcmc.sigmf_sink("frames", channels=2, sample_rate=1e6)

    The first stream's `rx_time` and `rx_freq` tags become the recording's captures.
    Files that exist are kept, and give an error, unless `overwrite` is set.
    """

    def __init__(
        self, path: PathLike, channels: int, sample_rate: float, *, overwrite: bool = False
    ) -> None:
        channels = check.integer("channels", channels)
        if channels < 1 or not 0 < check.real("sample_rate", sample_rate) < math.inf:
            raise ValueError("channels and sample_rate must be positive")
        stem = os.fspath(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
        meta, data = Path(f"{stem}.sigmf-meta"), Path(f"{stem}.sigmf-data")
        for file in (meta, data):
            if file.exists() and not overwrite:
                raise ValueError(f"{file}: the file exists; choose another or set overwrite")
        writer = _CaptureWriter(meta.absolute(), channels, float(sample_rate))

        super().__init__("sigmf_sink", streams(channels), streams(0))
        interleave = blocks.streams_to_vector(gr.sizeof_gr_complex, channels)
        sink = blocks.file_sink(gr.sizeof_gr_complex * channels, str(data))
        sink.set_unbuffered(True)
        for port in range(channels):
            self.connect((self, port), (interleave, port))
        self.connect(interleave, sink)
        self.connect((self, 0), writer)


def _tags_of(rate: float | None, captures: list[Capture]) -> deque[tuple[int, str, Any]]:
    """(offset, key, value), as a USRP's source would send them."""
    tags: deque[tuple[int, str, Any]] = deque()
    for start, moment, frequency, gap in captures or [Capture(0)]:
        if moment is not None and 0 <= moment < 2**63:
            parts = pmt.from_uint64(math.floor(moment)), pmt.from_double(float(moment % 1))
            tags.append((start, "rx_time", pmt.make_tuple(*parts)))
        if rate:
            tags.append((start, "rx_rate", pmt.from_double(rate)))
        if frequency is not None:
            tags.append((start, "rx_freq", pmt.from_double(frequency)))
        if 0 < gap < 2**63:
            tags.append((start, "rx_gap", pmt.from_uint64(gap)))
    return tags


class sigmf_source(gr.sync_block):
    """Plays the `channels` streams of a complex SigMF recording once. Integers scale to +-1.

        source = nagmcmc.sigmf_source("capture.sigmf-meta", channels=2)

    `path` may also be an archive, or a collection with a recording for each antenna. Each capture
    starts with tags `rx_time`, `rx_rate` and `rx_freq`, as far as the recording has them, and with
    `rx_gap` if samples are missing before it.
    """

    def __init__(self, path: PathLike, channels: int) -> None:
        self._path, channels = Path(path), check.integer("channels", channels)
        with naming(self._path):
            self._file = SigmfSamples(self._path)
            if (held := self._file.channels) != channels:
                raise Refusal(f"it holds {held} channels, but channels is {channels}")
        self._tags = [_tags_of(*timeline) for timeline in self._file.timelines()]
        self._position = 0
        super().__init__("sigmf_source", None, [np.complex64] * channels)
        keep_while_connected(self)

    def work(self, _: object, outputs: list[NDArray[np.complex64]]) -> int:
        count = min(len(outputs[0]), self._file.count - self._position)
        if count == 0:
            return int(gr.WORK_DONE)
        try:
            with naming(self._path):
                samples = self._file.read(self._position, self._position + count)
        except (ValueError, OSError) as error:
            gr.logger(self.alias()).error(f"stopping: {error}")
            return int(gr.WORK_DONE)
        for output, channel in zip(outputs, samples.T, strict=True):
            output[:count] = channel
        for port, tags in enumerate(self._tags):
            while tags and tags[0][0] < self._position + count:
                sample, key, value = tags.popleft()
                offset = self.nitems_written(port) + sample - self._position
                self.add_item_tag(port, offset, pmt.intern(key), value)
        self._position += count
        return count

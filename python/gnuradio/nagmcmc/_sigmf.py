"""Antenna streams to and from one multi-channel SigMF recording."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr
from nagmcmc import _arguments as check
from nagmcmc._channel_files.load import PathLike
from nagmcmc._channel_files.recording import Refusal, naming
from nagmcmc._channel_files.sigmf_files import SigmfSamples
from nagmcmc._extras import require
from numpy.typing import NDArray

from ._lifetime import keep_while_connected
from ._ports import streams


class sigmf_sink(gr.hier_block2):
    """Writes `channels` streams as PATH.sigmf-data, interleaved cf32, and PATH.sigmf-meta.

        sink = nagmcmc.sigmf_sink("frames", channels=2, sample_rate=1e6)

    Files that exist are kept, and give an error, unless `overwrite` is set.
    """

    def __init__(
        self, path: PathLike, channels: int, sample_rate: float, *, overwrite: bool = False
    ) -> None:
        channels = check.integer("channels", channels)
        if channels < 1 or not check.real("sample_rate", sample_rate) > 0:
            raise ValueError("channels and sample_rate must be positive")
        stem = os.fspath(path).removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
        meta, data = Path(f"{stem}.sigmf-meta"), Path(f"{stem}.sigmf-data")
        for file in (meta, data):
            if file.exists() and not overwrite:
                raise ValueError(f"{file}: the file exists; choose another or set overwrite")
        fields = {
            "core:datatype": "cf32_le",
            "core:num_channels": channels,
            "core:sample_rate": float(sample_rate),
        }
        description = require("sigmf", "writing SigMF").SigMFFile(global_info=fields)
        description.add_capture(0)
        meta.write_text(description.dumps())

        super().__init__("sigmf_sink", streams(channels), streams(0))
        interleave = blocks.streams_to_vector(gr.sizeof_gr_complex, channels)
        sink = blocks.file_sink(gr.sizeof_gr_complex * channels, str(data))
        sink.set_unbuffered(True)
        for port in range(channels):
            self.connect((self, port), (interleave, port))
        self.connect(interleave, sink)


class sigmf_source(gr.sync_block):
    """Plays the `channels` streams of a complex SigMF recording once. Integers scale to +-1.

        source = nagmcmc.sigmf_source("capture.sigmf-meta", channels=2)

    `path` may also be an archive, or a collection with a recording for each antenna.
    """

    def __init__(self, path: PathLike, channels: int) -> None:
        self._path, channels = Path(path), check.integer("channels", channels)
        with naming(self._path):
            self._file = SigmfSamples(self._path)
            if (held := self._file.channels) != channels:
                raise Refusal(f"it holds {held} channels, but channels is {channels}")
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
        self._position += count
        return count

"""The simulated air as a block."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from nagmcmc import _arguments as check

from .._lifetime import keep_while_connected
from .._ofdm import FrameFormat, native_format
from .conditions import Conditions
from .effects import Signal
from .model import Air

_FIXED = ("taps", "decay_db", "interference_taps")


class air_channel(gr.basic_block):
    """A room and imperfect radios between an OFDM transmitter's streams and nr antennas.

        air = nagmcmc.air_channel(frame_format, nr=2, snr_db=25, doppler=0.002)

    `conditions` are the effects, such as `doppler=0.002` or `tone_db=-15`; docs/air.md lists them.
    Each `tx_sob` tag starts a frame, for which the taps are drawn anew unless `redraw=False`.
    Tags do not pass.
    """

    def __init__(
        self,
        frame_format: FrameFormat,
        nr: int,
        snr_db: float = 20.0,
        *,
        seed: int = 0,
        **conditions: Any,
    ) -> None:
        native, self._nr = native_format(frame_format), check.integer("nr", nr)
        if not 1 <= self._nr <= 16:
            raise ValueError(f"nr must be between 1 and 16, not {nr}")
        self._air = Air(
            frame_format.nt,
            self._nr,
            self._changed(Conditions(snr_db), conditions),
            check.seed(seed),
            native.fft_size,
            native.symbol_length,
            native.payload_start,
        )
        super().__init__("air_channel", [np.complex64] * frame_format.nt, [np.complex64] * self._nr)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # A fast clock gives more samples than it takes, so there must be room to spare.
        self.set_output_multiple(16)
        keep_while_connected(self)

    def set(self, **conditions: Any) -> None:
        """Changes conditions, also while the flowgraph runs: `air.set(snr_db=10, doppler=0)`."""
        changed = self._changed(self._air.conditions, conditions)
        for name in _FIXED:
            if getattr(changed, name) != getattr(self._air.conditions, name):
                raise ValueError(f"{name} can only be set when the block is made")
        self._air.conditions = changed

    def _changed(self, old: Conditions, changes: dict[str, Any]) -> Conditions:
        known = [field.name for field in dataclasses.fields(old)]
        if unknown := sorted(changes.keys() - known):
            raise ValueError(f"no condition is called {unknown[0]}; there are {', '.join(known)}")
        new = dataclasses.replace(old, **changes)
        if len(new.antenna_db) not in (0, self._nr):
            raise ValueError(f"antenna_db must have a level for each of the {self._nr} antennas")
        return new

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[Signal], outputs: list[Signal]) -> int:
        count = min(*map(len, inputs), int(len(outputs[0]) * 0.998) - 2)
        tags = self.get_tags_in_window(0, 0, count, pmt.intern("tx_sob"))
        starts = [tag.offset - self.nitems_read(0) for tag in tags]
        received = self._air.run(np.array([samples[:count] for samples in inputs]), starts)
        for output, samples in zip(outputs, received, strict=True):
            output[: len(samples)] = samples
        self.consume_each(count)
        return int(received.shape[1])

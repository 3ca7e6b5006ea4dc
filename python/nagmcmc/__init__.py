"""MIMO detection by NAG-MCMC for GNU Radio, with what a link needs around it."""

import typing as _typing

from . import _layout
from ._air.block import air_channel
from ._blocks import (
    error_counter,
    iterative_receiver,
    ldpc_word_decoder,
    mimo_detector,
    qam_mapper,
    rayleigh_channel,
)
from ._detector import Detector
from ._estimation import channel_estimator, estimate_channel, pilot_inserter
from ._fec import ldpc_decoder, ldpc_encoder
from ._ldpc import LdpcCode
from ._native import instruction_set
from ._ofdm import (
    FrameFormat,
    ofdm_demodulator,
    ofdm_frame_decoder,
    ofdm_frame_encoder,
    ofdm_modulator,
    ofdm_receiver,
    ofdm_transmitter,
)
from ._qam import constellation, modulate
from ._recordings.blocks import channel_recorder, recorded_channel
from ._recordings.load import load_channels, load_tags
from ._recordings.sigmf_streams import sigmf_sink, sigmf_source

if _typing.TYPE_CHECKING:
    from ._sim.simulate import simulate

__version__ = _layout.VERSION

__all__ = [
    "Detector",
    "FrameFormat",
    "LdpcCode",
    "air_channel",
    "channel_estimator",
    "channel_recorder",
    "constellation",
    "error_counter",
    "estimate_channel",
    "instruction_set",
    "iterative_receiver",
    "ldpc_decoder",
    "ldpc_encoder",
    "ldpc_word_decoder",
    "load_channels",
    "load_tags",
    "mimo_detector",
    "modulate",
    "ofdm_demodulator",
    "ofdm_frame_decoder",
    "ofdm_frame_encoder",
    "ofdm_modulator",
    "ofdm_receiver",
    "ofdm_transmitter",
    "pilot_inserter",
    "qam_mapper",
    "rayleigh_channel",
    "recorded_channel",
    "sigmf_sink",
    "sigmf_source",
    "simulate",
]


def __getattr__(name: str) -> object:
    """Flowgraphs have no use for the simulator, so it is imported when it is first named."""
    if name != "simulate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._sim.simulate import simulate

    globals()[name] = simulate
    return simulate


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

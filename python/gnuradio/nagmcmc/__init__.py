"""MIMO detection by NAG-MCMC for GNU Radio: the blocks, and every name of `nagmcmc`."""

import typing as _typing

from ._arrays import arrays as _arrays  # isort: skip
from ._air.block import air_channel
from ._alamouti import alamouti_combiner, alamouti_encoder
from ._channels import channel_recorder, rayleigh_channel, recorded_channel
from ._coding import ldpc_word_decoder
from ._detection import iterative_receiver, mimo_detector
from ._error_counter import error_counter
from ._estimation import channel_estimator, pilot_inserter
from ._fec import ldpc_decoder, ldpc_encoder
from ._fec_adapter import fec_adapter
from ._modulation import constellation, qam_mapper
from ._ofdm import (
    FrameFormat,
    ofdm_demodulator,
    ofdm_frame_decoder,
    ofdm_frame_encoder,
    ofdm_modulator,
    ofdm_receiver,
    ofdm_transmitter,
)
from ._sigmf import sigmf_sink, sigmf_source
from ._wifi import pcap_sink, wifi_receiver, wifi_transmitter

if _typing.TYPE_CHECKING:
    from nagmcmc import *  # noqa: F403

__version__ = _arrays.__version__

__all__ = [
    "FrameFormat",
    "air_channel",
    "alamouti_combiner",
    "alamouti_encoder",
    "channel_estimator",
    "channel_recorder",
    "constellation",
    "error_counter",
    "fec_adapter",
    "iterative_receiver",
    "ldpc_decoder",
    "ldpc_encoder",
    "ldpc_word_decoder",
    "mimo_detector",
    "ofdm_demodulator",
    "ofdm_frame_decoder",
    "ofdm_frame_encoder",
    "ofdm_modulator",
    "ofdm_receiver",
    "ofdm_transmitter",
    "pcap_sink",
    "pilot_inserter",
    "qam_mapper",
    "rayleigh_channel",
    "recorded_channel",
    "sigmf_sink",
    "sigmf_source",
    "wifi_receiver",
    "wifi_transmitter",
]
__all__ += _arrays.__all__


def __getattr__(name: str) -> object:
    if name not in _arrays.__all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_arrays, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""MIMO detection by NAG-MCMC for GNU Radio, with what a link needs around it."""

from ._blocks import (
    error_counter,
    ldpc_decoder,
    ldpc_encoder,
    mimo_detector,
    qam_mapper,
    rayleigh_channel,
)
from ._detector import Detector
from ._ldpc import LdpcCode
from ._native import instruction_set
from ._qam import constellation, modulate

__all__ = [
    "Detector",
    "LdpcCode",
    "constellation",
    "error_counter",
    "instruction_set",
    "ldpc_decoder",
    "ldpc_encoder",
    "mimo_detector",
    "modulate",
    "qam_mapper",
    "rayleigh_channel",
]

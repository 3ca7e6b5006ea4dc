"""From bits to symbols."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native
from ._constellations import Order, for_kernel, schemes


def modulate(bits: ArrayLike, order: Order, labeling: str = "802.11") -> NDArray[np.complex64]:
    """Maps bits (..., m * log2(order)) to symbols (..., m).

        symbols = nagmcmc.modulate([0, 1, 1, 0, 1, 1, 0, 0], 16)  # two symbols

    `order` is the size of a square QAM; a name such as "8psk"; complex points, whose index is their
    label; or a GNU Radio constellation object. It may list one for each stream: [4, 64, 16] maps
    every 12 bits to 3 symbols. A square QAM's `labeling` is "802.11", where the first half of a
    symbol's bits choose I, or "3gpp".
    """
    orders, points = for_kernel(schemes(order), labeling)
    mapper = _native.Modulation(len(orders), orders, points, labeling)
    bits = check.bits("bits", bits)
    width = mapper.bits_per_vector
    if bits.ndim == 0 or bits.shape[-1] % width:
        raise ValueError(f"the last axis of bits must be a multiple of {width}, not {bits.shape}")
    symbols: NDArray[np.complex64] = mapper.modulate(bits.reshape(1, bits.size))
    return symbols.reshape(*bits.shape[:-1], bits.shape[-1] // width * len(orders))

"""Our LLRs in the scale that each decoder of gr-fec wants. All take a positive value for a one."""

from __future__ import annotations

import math

from gnuradio import blocks, fec, gr
from nagmcmc import _arguments as check


def _limit_and_scale(decoder: str, sigma: float) -> tuple[float, float]:
    if decoder == "convolutional":
        # The stock blocks make the byte 128 + 48 x of each value, which leaves it the range 2.65.
        return 10.5, 0.25
    if decoder == "polar":
        # Min-sum decides alike at any scale.
        return math.inf, 1.0
    if decoder != "ldpc":
        raise ValueError(f'decoder must be "convolutional", "polar" or "ldpc", not {decoder!r}')
    if "sigma" not in fec.ldpc_decoder.make.__doc__:
        # It takes LLRs, but its clipping rounds huge ones to zero.
        return 30.0, 1.0
    # It takes x / (2 sigma^2) for the LLR, and multiplies likelihood ratios until they overflow.
    # Smaller LLRs put that off, which gains more than their wrong scale loses.
    return 6.0, 0.65 * 2 * sigma**2


class fec_adapter(gr.hier_block2):
    """Scales and limits LLRs for one of GNU Radio's own decoders. Put it just before that block.

        adapter = nagmcmc.fec_adapter("convolutional")

    `decoder` is "convolutional" (also CCSDS), "polar" or "ldpc". `sigma` is that of the stock LDPC
    decoder, in the versions of GNU Radio where it has one. Our own LDPC decoders need no adapter.
    """

    def __init__(self, decoder: str = "convolutional", sigma: float = 0.5) -> None:
        if not 0 < check.real("sigma", sigma) < math.inf:
            raise ValueError(f"sigma must be positive and finite, not {sigma}")
        limit, scale = _limit_and_scale(check.text("decoder", decoder), sigma)
        floats = gr.io_signature(1, 1, gr.sizeof_float)
        super().__init__("fec_adapter", floats, floats)
        if limit == math.inf:
            self.connect(self, blocks.multiply_const_ff(scale), self)
            return
        # The stock Rail block rounds huge values to zero, whereas this conversion saturates.
        steps = 32767 / limit
        self.connect(
            self, blocks.float_to_short(1, steps), blocks.short_to_float(1, steps / scale), self
        )

"""The block that counts bit and block errors."""

from __future__ import annotations

from typing import NamedTuple

from nagmcmc import _arguments as check

from . import _native


class ErrorCounts(NamedTuple):
    """What an `error_counter` has seen. It prints as one line."""

    bits: int
    bit_errors: int
    blocks: int
    block_errors: int
    seconds: float

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    @property
    def bler(self) -> float:
        return self.block_errors / max(self.blocks, 1)

    def __str__(self) -> str:
        rate = self.bits / self.seconds / 1e6 if self.seconds else 0.0
        return (
            f"BER {self.ber:.2e} ({self.bit_errors}/{self.bits}), "
            f"BLER {self.bler:.2e} ({self.block_errors}/{self.blocks}), {rate:.2f} Mbit/s"
        ) + ("" if self.bits else " (no bits counted)")


class error_counter(_native.error_counter):
    """Compares sent and received bits, one per byte, in blocks of `block_length`.

        counter = nagmcmc.error_counter(block_length=code.k, max_block_errors=100)
        print(counter.counts())  # once the flowgraph has run

    It stops the flowgraph after `max_block_errors` or `max_bits`; 0 means no limit.
    """

    def __init__(self, block_length: int = 1, max_block_errors: int = 0, max_bits: int = 0) -> None:
        super().__init__(
            check.integer("block_length", block_length),
            check.integer("max_block_errors", max_block_errors, bits=64),
            check.integer("max_bits", max_bits, bits=64),
        )

    def counts(self) -> ErrorCounts:
        """May be called while the flowgraph runs."""
        return ErrorCounts(*self._read())

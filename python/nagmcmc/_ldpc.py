"""LDPC codes on arrays."""

import os

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native


class LdpcCode:
    """A binary LDPC code of `n` bits that carries `k`. Make one with `wifi` or `from_alist`."""

    def __init__(self, native: _native.LdpcCode) -> None:
        if not isinstance(native, _native.LdpcCode):
            raise ValueError("make an LdpcCode with LdpcCode.wifi or LdpcCode.from_alist")
        self._native = native
        self.n: int = native.n
        self.k: int = native.k

    @classmethod
    def wifi(cls, length: int, rate: str) -> "LdpcCode":
        """A code of IEEE 802.11n: length 648, 1296 or 1944; rate "1/2", "2/3", "3/4" or "5/6"."""
        return cls(_native.LdpcCode.wifi(check.integer("length", length), check.text("rate", rate)))

    @classmethod
    def from_alist(cls, path: str | os.PathLike[str]) -> "LdpcCode":
        """The code whose parity-check matrix an alist file holds."""
        return cls(_native.LdpcCode.from_alist(os.fsencode(path)))

    def encode(self, info: ArrayLike) -> NDArray[np.uint8]:
        """Bits (..., k) to codewords (..., n), information first where the code allows it."""
        info = check.bits("info", info, (self.k,))
        words: NDArray[np.uint8] = self._native.encode(info.reshape(-1, self.k))
        return words.reshape(*info.shape[:-1], self.n)

    def decode(
        self, llr: ArrayLike, iterations: int = 10, rule: str = "min-sum"
    ) -> NDArray[np.uint8]:
        """LLRs ln P(1)/P(0) (..., n) to information bits (..., k).

        `rule` is "min-sum" (normalised, layered) or "sum-product" (flooding).
        """
        llr = check.array("llr", llr, "iuf", (self.n,))
        if np.isnan(llr.min(initial=0)):
            raise ValueError("llr holds NaN")
        with np.errstate(over="ignore"):
            rows = llr.reshape(-1, self.n).astype(np.float32, copy=False)
        info: NDArray[np.uint8] = self._native.decode(
            rows, check.integer("iterations", iterations), check.text("rule", rule)
        )
        return info.reshape(*llr.shape[:-1], self.k)

    def __repr__(self) -> str:
        return f"LdpcCode(n={self.n}, k={self.k})"

"""The work that the benchmarks share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import nagmcmc
from numpy.typing import NDArray


@dataclass
class Vectors:
    bits: NDArray[np.uint8]
    y: NDArray[np.complex64]
    H: NDArray[np.complex64]
    noise_var: float

    @property
    def inputs(self) -> tuple[Any, ...]:
        return self.y, self.H, self.noise_var

    @property
    def count(self) -> int:
        return self.y.size // self.y.shape[-1]

    def detector(self, algorithm: str, **options: Any) -> nagmcmc.Detector:
        nr, nt = self.H.shape[-2:]
        return nagmcmc.Detector(nt, nr, 2 ** (self.bits.shape[-1] // nt), algorithm, **options)

    def misfit(self, bits: NDArray[np.uint8]) -> NDArray[np.float32]:
        """|y - Hx| for each vector."""
        x = nagmcmc.modulate(bits, 2 ** (bits.shape[-1] // self.H.shape[-1]))
        return np.linalg.norm(self.y - np.einsum("...rt,...t->...r", self.H, x), axis=-1)

    def head(self, count: int) -> "Vectors":
        return Vectors(self.bits[:count], self.y[:count], self.H[:count], self.noise_var)


def gaussian(rng: np.random.Generator, *shape: int) -> NDArray[np.complex64]:
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def transmit(
    rng: np.random.Generator, bits: NDArray[np.uint8], nr: int, order: int, snr_db: float
) -> Vectors:
    """Sends bits (channel, ..., bits per vector) through a new Rayleigh H per first index."""
    x = nagmcmc.modulate(bits, order)
    nt = x.shape[-1]
    H = gaussian(rng, len(x), *[1] * (x.ndim - 2), nr, nt) / np.float32(nr**0.5)
    noise_var = nt / nr * 10 ** (-snr_db / 10)
    noise = gaussian(rng, *x.shape[:-1], nr) * np.float32(noise_var**0.5)
    return Vectors(bits, np.einsum("...rt,...t->...r", H, x) + noise, H, noise_var)


def through(
    rng: np.random.Generator, H: NDArray[np.complex64], order: int, snr_db: float
) -> Vectors:
    """Sends random bits through the given channels (count, nr, nt)."""
    count, nr, nt = H.shape
    bits = rng.integers(0, 2, (count, nt * (order.bit_length() - 1)), np.uint8)
    noise_var = nt * float(np.mean(np.abs(H) ** 2)) * 10 ** (-snr_db / 10)
    noise = gaussian(rng, count, nr) * np.float32(noise_var**0.5)
    return Vectors(
        bits, np.einsum("nrt,nt->nr", H, nagmcmc.modulate(bits, order)) + noise, H, noise_var
    )


def information(llr: NDArray[np.float32], bits: NDArray[np.uint8]) -> float:
    """About the highest code rate that the LLRs can carry. A wrong scale lowers it."""
    return 1 - float(np.logaddexp(0, llr * (1 - 2.0 * bits)).mean() / np.log(2))


def uncoded(
    seed: int, count: int, nt: int, nr: int, order: int, snr_db: float, hold: int = 1
) -> Vectors:
    rng = np.random.default_rng(seed)
    shape = (count,) if hold == 1 else (count // hold, hold)
    bits = rng.integers(0, 2, (*shape, nt * (order.bit_length() - 1)), np.uint8)
    return transmit(rng, bits, nr, order, snr_db)


class Coded:
    """By default 802.11n (1944, 3/4) without an interleaver, and 10 iterations, as the paper."""

    code = nagmcmc.LdpcCode.wifi(1944, "3/4")

    def __init__(
        self,
        seed: int,
        words: int,
        n: int,
        order: int,
        snr_db: float,
        hold: int = 1,
        nr: int = 0,
        code: nagmcmc.LdpcCode = code,
    ) -> None:
        rng, self.code = np.random.default_rng(seed), code
        self.info = rng.integers(0, 2, (words, self.code.k), np.uint8)
        bits = self.code.encode(self.info).ravel()
        width = n * (order.bit_length() - 1)
        bits = np.pad(bits, (0, -bits.size % (hold * width)))
        shape = (-1, width) if hold == 1 else (-1, hold, width)
        self.vectors = transmit(rng, bits.reshape(shape), nr or n, order, snr_db)

    def block_errors(
        self, llr: NDArray[np.float32], rule: str = "sum-product", iterations: int = 10
    ) -> int:
        words = llr.ravel()[: len(self.info) * self.code.n].reshape(-1, self.code.n)
        return int((self.code.decode(words, iterations, rule) != self.info).any(axis=1).sum())

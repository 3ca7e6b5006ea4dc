"""LDPC codes on arrays."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native
from ._constellations import Order, name_of, schemes
from ._conventions import OTHER_SIGN
from ._extras import require
from ._nr_rules import broken_rules

Bits = NDArray[np.uint8]

_TRIAL_WORDS = 8
_WORDS_WORTH_A_TRIAL = 64
_CHECKS_BEYOND_CHANCE = 100


class Recipe(NamedTuple):
    """A constructor and its arguments. Copies, pickles and blocks are made from these."""

    constructor: str
    arguments: tuple[Any, ...]

    def nr_order(self) -> int | None:
        """The order that an NR code is interleaved for; None for other codes."""
        if self.constructor == "combined":
            first: Recipe = self.arguments[0]
            return first.nr_order()
        return self.arguments[2] if self.constructor.startswith("nr") else None


class LdpcCode:
    """A binary LDPC code that turns `k` information bits into `n`.

    Make one with `wifi`, `nr`, `nr_transport`, `from_file` or `from_matrix`:

        code = nagmcmc.LdpcCode.wifi(648, "1/2")
        bits = np.ones((5, code.k), np.uint8)
        llr = 8.0 * code.encode(bits) - 4  # (5, 648)
        assert (code.decode(llr) == bits).all()
    """

    def __init__(self, recipe: Recipe) -> None:
        if not isinstance(recipe, Recipe):
            raise ValueError("make an LdpcCode with LdpcCode.wifi, LdpcCode.nr or from_file")
        self._recipe, self._native = recipe, _native.LdpcCode(recipe)
        self.n: int = self._native.n
        self.k: int = self._native.k
        self._failed_calls = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._recipe,)

    @classmethod
    def wifi(cls, length: int, rate: str) -> LdpcCode:
        """A code of IEEE 802.11n: length 648, 1296 or 1944; rate "1/2", "2/3", "3/4" or "5/6"."""
        return cls(Recipe("wifi", (check.integer("length", length), check.text("rate", rate))))

    @classmethod
    def nr(
        cls, k: int, n: int, order: int = 2, rv: int = 0, base_graph: int | None = None
    ) -> LdpcCode:
        """One code block of 5G NR without a CRC: k bits in, n rate-matched bits out.

        The bits are interleaved for a constellation of `order` points with `labeling="3gpp"`.
        `rv` is the redundancy version. TS 38.212 7.2.2 chooses the base graph unless it is named.
        """
        k, n, order, rv = _integers(k=k, n=n, order=order, rv=rv)
        graph = None if base_graph is None else check.integer("base_graph", base_graph)
        return cls(Recipe("nr", (k, n, order, rv, graph)))

    @classmethod
    def nr_transport(
        cls,
        k: int,
        n: int,
        order: int,
        layers: int,
        target_rate: float,
        rv: int = 0,
        rnti: int | None = None,
        scrambling_id: int | None = None,
    ) -> LdpcCode:
        """A transport block of 5G NR: k bits get their CRCs, and go as code blocks in n bits.

        Map them with `labeling="3gpp"` to `order` points on `layers` streams. `target_rate`, such
        as 666 / 1024, chooses the base graph. The bits are scrambled if an `rnti` is given, and
        `scrambling_id` is then 0 unless named. Sizes that can be coded, but that the standard
        does not use, give a warning.
        """
        k, n, order, layers, rv = _integers(k=k, n=n, order=order, layers=layers, rv=rv)
        rate = check.real("target_rate", target_rate)
        rnti = None if rnti is None else check.integer("rnti", rnti)
        cell = 0 if scrambling_id is None else check.integer("scrambling_id", scrambling_id)
        code = cls(Recipe("nr_transport", (k, n, order, layers, rate, rv, rnti, cell)))
        for rule in broken_rules(k, order, layers):
            warnings.warn(f"this code works, but is not 5G NR's: {rule}", stacklevel=2)
        return code

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], *, info: str = "first") -> LdpcCode:
        """The code of an alist file or an AFF3CT .qc file, whichever its content shows.

        `info="last"` puts the information bits where gr-fec's LDPC encoders do.
        """
        code = cls(Recipe("from_file", (os.fsencode(path), _is_last(info))))
        if code._native.remark:
            warnings.warn(os.fsdecode(code._native.remark), stacklevel=2)
        # A copy must not depend on the file.
        code._recipe = Recipe("from_text", (Path(os.fsdecode(path)).read_bytes(), _is_last(info)))
        return code

    @classmethod
    def from_alist(cls, path: str | os.PathLike[str], *, info: str = "first") -> LdpcCode:
        """The same as `from_file`."""
        return cls.from_file(path, info=info)

    @classmethod
    def from_matrix(cls, checks: Any, *, info: str = "first") -> LdpcCode:
        """The code of a parity-check matrix of 0 and 1, dense or from scipy.sparse.

        Each row is a check, and the rows need not be independent. `info` is as in `from_file`.
        """
        sparse = require("scipy.sparse", "a code from a matrix")
        if not sparse.issparse(checks):
            checks = check.bits("checks", checks)
        if checks.ndim != 2:
            raise ValueError(f"checks must be a matrix, but has shape {checks.shape}")
        matrix = sparse.csr_matrix(checks, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        check.bits("checks", matrix.data)
        rows = [row.tolist() for row in np.split(matrix.indices, matrix.indptr[1:])[:-1]]
        code = cls(Recipe("from_checks", (matrix.shape[1], rows, _is_last(info))))
        if len(rows) > code.n >= 3 * code.k:
            warnings.warn(
                f"{len(rows)} checks on {code.n} bits leave only k = {code.k}; if the checks are "
                "the columns, pass the transposed matrix",
                stacklevel=2,
            )
        return code

    def combined(self, again: LdpcCode) -> LdpcCode:
        """The code whose words are this one's followed by those of `again`, a retransmission.

        `first.combined(second).decode(np.concatenate([llr_1, llr_2], axis=-1))` decodes both.
        """
        return LdpcCode(Recipe("combined", (self._recipe, recipe_of(again))))

    def encode(self, info: ArrayLike) -> Bits:
        """Bits (..., k) to codewords (..., n)."""
        info = check.bits("info", info, (self.k,))
        words: Bits = self._native.encode(info.reshape(-1, self.k))
        return words.reshape(*info.shape[:-1], self.n)

    @overload
    def decode(
        self,
        llr: ArrayLike,
        iterations: int = 10,
        rule: str = "auto",
        *,
        status: Literal[False] = False,
    ) -> Bits: ...

    @overload
    def decode(
        self, llr: ArrayLike, iterations: int = 10, rule: str = "auto", *, status: Literal[True]
    ) -> tuple[Bits, NDArray[np.bool_]]: ...

    def decode(
        self, llr: ArrayLike, iterations: int = 10, rule: str = "auto", *, status: bool = False
    ) -> Any:
        """LLRs ln P(1)/P(0) (..., n) to information bits (..., k).

        `rule` is "min-sum", "min-star" or "sum-product"; "auto" takes min-star for NR, and min-sum
        for other codes. With `status=True` it returns (bits, intact), where intact (...) tells
        for each word whether its CRCs hold, or its checks if it has no CRC.
        """
        llr = check.array("llr", llr, "iuf", (self.n,))
        if np.isnan(llr.min(initial=0)):
            raise ValueError("llr holds NaN")
        with np.errstate(over="ignore"):
            rows = llr.reshape(-1, self.n).astype(np.float32, copy=False)
        settings = check.integer("iterations", iterations), check.text("rule", rule)
        info, intact = self._native.decode(rows, *settings)
        if 2 * np.count_nonzero(intact) < len(intact) and (
            cause := self._why(rows, intact, settings)
        ):
            warnings.warn(cause, RuntimeWarning, stacklevel=2)
        info = info.reshape(*llr.shape[:-1], self.k)
        return (info, intact.reshape(llr.shape[:-1])) if status else info

    def _why(
        self, llr: NDArray[np.float32], intact: NDArray[np.bool_], settings: tuple[int, str]
    ) -> str:
        """Tries the usual mistakes on a call most of whose words have failed."""
        self._failed_calls += 1
        # A loop of small calls at a low SNR must not pay for this each time.
        if len(llr) < _WORDS_WORTH_A_TRIAL and self._failed_calls.bit_count() > 1:
            return ""
        failed = llr[np.flatnonzero(~intact)[:_TRIAL_WORDS]]
        if failed.size >= _CHECKS_BEYOND_CHANCE and failed.min() >= 0 and failed.max() <= 1:
            return (
                "llr holds bits or probabilities, from 0 to 1. Pass ln P(1)/P(0), or 2.0 * bits - 1"
            )
        passed = np.count_nonzero(self._native.decode(-failed, *settings)[1])
        if 2 * passed < len(failed) or passed * (self.n - self.k) < _CHECKS_BEYOND_CHANCE:
            return ""
        return f"the words fail their checks, but pass with the LLRs negated; {OTHER_SIGN}"

    def __repr__(self) -> str:
        return f"LdpcCode(n={self.n}, k={self.k})"


def recipe_of(code: LdpcCode) -> Recipe:
    if not isinstance(code, LdpcCode):
        raise ValueError(f"code must be a nagmcmc.LdpcCode, not {code!r}")
    return code._recipe


def check_mapping(code: LdpcCode, order: Order, labeling: str) -> None:
    """Warns if an NR code's interleaver was made for other symbols."""
    names, wanted = list(dict.fromkeys(map(name_of, schemes(order)))), code._recipe.nr_order()
    if wanted not in (None, 2) and (names != [str(wanted)] or labeling != "3gpp"):
        warnings.warn(
            f'this NR code is interleaved for order {wanted} with labeling="3gpp", but the '
            f'detector has order {", ".join(names)} with labeling="{labeling}"',
            stacklevel=3,
        )


def _integers(**values: Any) -> list[int]:
    return [check.integer(name, value) for name, value in values.items()]


def _is_last(info: str) -> bool:
    if check.text("info", info) not in ("first", "last"):
        raise ValueError(f'info must be "first" or "last", not {info!r}')
    return info == "last"

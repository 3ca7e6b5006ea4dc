"""A user's Python function as a detector."""

import functools
import hashlib
import inspect
import math
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check

Function = Callable[[NDArray[np.complex64], NDArray[np.complex64], float], Any]

_MOST_ENTRIES = 1 << 20  # of H in one call
_COMPARED_VECTORS = 4096


def _unwrapped(function: Any) -> Any:
    while isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        function = function.func
    return function if hasattr(function, "__name__") else type(function)


def name_of(function: Function) -> str:
    return str(_unwrapped(function).__name__)


def source_digest(function: Function) -> str:
    """Tells whether a function was edited between two runs. It cannot see what that calls."""
    try:
        source = inspect.getsource(_unwrapped(function))
    except (OSError, TypeError):
        return "unknown"
    return "sha256:" + hashlib.sha256(source.encode(errors="replace")).hexdigest()[:16]


def _call(function: Function, y: Any, H: Any, noise_var: float, bits: int) -> NDArray[Any]:
    name = f"the detector {name_of(function)}"
    try:
        result = function(y, H, noise_var)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f" at line {frames[0].lineno} of {frames[0].filename}" if frames else ""
        raise ValueError(f"{name} raised {type(error).__name__}{place}: {error}") from error
    # The simulation only counts errors, so a tensor's gradient and device do not matter.
    result = result.detach().cpu() if hasattr(result, "resolve_conj") else result
    llr = check.array(f"the result of {name}", result, "biufcOSU")
    if llr.shape != (len(y), bits) or llr.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must return real LLRs of shape {(len(y), bits)}, one for each vector and bit, "
            f"but returned {llr.dtype} of shape {llr.shape}"
        )
    if llr.dtype.kind == "f" and (bad := np.isnan(llr).any(axis=1).sum()):
        raise ValueError(f"{name} returned NaN for {bad} of {len(y)} vectors")
    return llr


def detect(
    function: Function, y: Any, H: Any, noise_var: float, count: int, bits: int
) -> NDArray[Any]:
    """The LLRs of a batch's first `count` vectors. The function gets copies, which it may change.

    y is (snapshot, repeat, carrier, rx), and H is (snapshot, carrier, rx, tx).
    """
    step, parts = max(1, _MOST_ENTRIES // H[0, 0].size), []
    for start in range(0, count, step):
        at = np.unravel_index(np.arange(start, min(start + step, count)), y.shape[:3])
        parts.append(_call(function, y[at], H[at[0], at[2]], noise_var, bits))
    return np.concatenate(parts)


def relabel(llr: NDArray[Any], orders: list[int], labeling: str) -> NDArray[Any]:
    """LLRs for the other labeling as LLRs for `labeling`.

    3GPP's label is the complement of 802.11's, with the bits of I and Q taking turns.
    """
    widths = [order.bit_length() - 1 for order in orders]
    ends = np.cumsum(widths)
    turns = [
        end - width + np.arange(width).reshape(min(width, 2), -1).T.ravel()
        for width, end in zip(widths, ends, strict=True)
    ]
    to_3gpp = np.concatenate(turns)
    signed = llr if llr.min() < 0 or llr.max() > 1 else llr - 0.5
    return np.asarray(-1.0 * signed[:, to_3gpp if labeling == "3gpp" else np.argsort(to_3gpp)])


def check_conventions(
    name: str, llr: NDArray[Any], sent: NDArray[np.uint8], orders: list[int] | None, labeling: str
) -> None:
    """Warns if the LLRs would be far better with another sign, labeling or order of the bits.

    Both arrays are (vector, bit), in the `labeling` that the detector is meant to follow.
    `orders` is None unless all streams are square QAM.
    """
    llr, sent = llr[:_COMPARED_VECTORS], sent[:_COMPARED_VECTORS]
    if sent.size < 200:
        return

    def wrong(candidate: NDArray[Any]) -> float:
        return float(np.mean((candidate > 0) != sent))

    share, other = wrong(llr), wrong(relabel(llr, orders, labeling) if orders else llr)
    sign, labels = (
        "have the sign of ln P(1)/P(0)",
        "follow the labeling that --labeling names, 802.11 or 3gpp",
    )
    trials = {sign: 1 - share, labels: other, f"{sign}, and {labels}": 1 - other}
    cure = min(trials, key=trials.__getitem__)
    if share < 0.25 or trials[cure] >= 0.6 * share:
        cure = ""
    # agreement[bit, column] is 1 where a column always gives that bit, and 0 where it guesses.
    agreement = (2.0 * sent.T - 1) @ np.where(llr > 0, 1.0, -1.0) / len(sent)
    chance = 6 / math.sqrt(len(sent))
    if not cure or np.abs(agreement).max(axis=1).mean() > 1 - 2 * trials[cure] + chance:
        cure = _misplaced(agreement, chance) or _not_gray(agreement, chance, orders) or cure
    if cure:
        message = f"the detector {name} gets {share:.0%} of the bits wrong; its LLRs must {cure}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)


def _misplaced(agreement: NDArray[Any], chance: float) -> str:
    bits, best = np.arange(len(agreement)), np.abs(agreement).argmax(axis=1)
    astray = np.abs(agreement[bits, best]) > np.maximum(2 * agreement.diagonal(), 0) + chance
    if not astray.any():
        return ""
    cure = "list stream 0's bits first, in the order of nagmcmc.modulate"
    columns = np.where(astray, best, bits)
    if len(set(columns)) < len(columns):
        return cure
    negated = np.flatnonzero(astray & (agreement[bits, columns] < 0)).tolist()
    then = f", with bits {negated} then negated" if negated else ""
    return f"{cure}: they fit as llr[:, {columns.tolist()}]{then}"


def _not_gray(agreement: NDArray[Any], chance: float, orders: list[int] | None) -> str:
    """Where a symbol's best bit is nearly always right, no bit of a Gray label is a mere guess."""
    if not orders:
        return ""
    widths = [order.bit_length() - 1 for order in orders]
    streams = np.split(np.abs(agreement.diagonal()), np.cumsum(widths)[:-1])
    if chance < 0.2 and all(
        own.max() > 1 - 0.6 / math.sqrt(order) and own.min() < chance
        for own, order in zip(streams, orders, strict=True)
    ):
        return "follow the Gray labels of nagmcmc.modulate, but some bits are mere guesses"
    return ""

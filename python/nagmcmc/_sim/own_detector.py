"""A user's Python function as a detector."""

import functools
import hashlib
import inspect
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Function = Callable[[NDArray[np.complex64], NDArray[np.complex64], float], Any]

_MOST_ENTRIES = 1 << 20  # of H in one call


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
        llr = np.asarray(function(y, H, noise_var))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f" at line {frames[0].lineno} of {frames[0].filename}" if frames else ""
        raise ValueError(f"{name} raised {type(error).__name__}{place}: {error}") from error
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
    """Warns if the LLRs would be far better with the other sign, or with the other labeling of
    square QAMs of these `orders`."""

    def wrong(candidate: NDArray[Any]) -> float:
        return float(np.mean((candidate.ravel()[: sent.size] > 0) != sent.ravel()))

    if sent.size < 200 or (share := wrong(llr)) < 0.25:
        return
    other = relabel(llr, orders, labeling) if orders else llr
    sign, labels = (
        "have the sign of ln P(1)/P(0)",
        "follow the labeling that --labeling names, 802.11 or 3gpp",
    )
    trials = {sign: 1 - share, labels: wrong(other), f"{sign}, and {labels}": 1 - wrong(other)}
    if trials[cure := min(trials, key=trials.__getitem__)] < 0.6 * share:
        message = f"the detector {name} gets {share:.0%} of the bits wrong; its LLRs must {cure}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)

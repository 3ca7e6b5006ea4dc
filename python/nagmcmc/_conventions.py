"""Recognises arrays that follow another field's conventions, and says how to convert them.

The watch in the kernel judges whether y fits H. These checks need only shapes, types and signs.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._operands import Arrays, leading

_FROM_REAL_MODEL = (
    "If they are the real-valued model of twice the size, pass the complex one: "
    "y[..., :nr] + 1j * y[..., nr:] and H[..., :nr, :nt] + 1j * H[..., nr:, :nt], with nt and nr "
    "counting complex streams and antennas, and noise_var twice the variance of one real entry"
)
_FROM_PAIRS = "If the last axis holds the real and imaginary parts, pass a[..., 0] + 1j * a[..., 1]"
OTHER_SIGN = "they must have the sign of ln P(1)/P(0). MATLAB's are ln P(0)/P(1): negate them"


def shape_advice(array: NDArray[Any], tail: tuple[int, ...]) -> str:
    """For y, H or a covariance whose shape does not end in `tail`. It may be empty."""
    shape, axes, real = array.shape, len(tail), array.dtype.kind != "c"
    if real and shape[-axes:] == tuple(2 * size for size in tail):
        return f". Its values are real. {_FROM_REAL_MODEL}"
    if real and shape[-axes - 1 :] == (*tail, 2):
        return f". {_FROM_PAIRS}"
    if shape[-axes - 1 :] == (*tail, 1):
        return ". Leave out its last axis, with a[..., 0]"
    if shape[-axes:] == tail[::-1]:
        return ". H has a row for each antenna: pass H.swapaxes(-1, -2), or exchange nt and nr"
    if shape[:axes] == tail:
        return ". Vectors count along the first axes, unlike in MATLAB: pass np.moveaxis(a, -1, 0)"
    return ""


def real_samples(y: NDArray[Any], H: NDArray[Any]) -> str:
    """A warning if y has no imaginary part, as that of a complex constellation must."""
    if y.size == 0 or y.item(-1).imag != 0:
        return ""
    glance = y.flat[:1024]
    # Without noise a few vectors may be real by chance, and a stand-in for data may be constant.
    if y.dtype.kind == "c" and (glance.imag.any() or len(np.unique(glance)) < 16):
        return ""
    if not glance.any():
        return ""
    if H.flat[:1024].imag.any():
        return "y is real, but H is complex: a cast may have dropped the imaginary part of y"
    pairs = f". {_FROM_PAIRS}" if y.shape[-1] == H.shape[-1] == 2 else ""
    return f"y and H are real, but the symbols are complex. {_FROM_REAL_MODEL}{pairs}"


def crossed_axes(inputs: Arrays, batch: tuple[int, ...]) -> str:
    """A warning if an input has one entry for each vector, but on other axes than y has."""
    vectors = leading("y", inputs["y"])
    if math.prod(batch) <= math.prod(vectors):
        return ""
    sizes = [size for size in vectors if size > 1]
    for name, array in inputs.items():
        own = [size for size in leading(name, array) if size > 1]
        crosses = math.prod(np.broadcast_shapes(leading(name, array), vectors)) > math.prod(vectors)
        if crosses and own == sizes[: len(own)]:
            return (
                f"{name} {array.shape} and y {inputs['y'].shape} broadcast to {batch} detections, "
                f"which pairs every {name} with every vector. For one {name} per vector, give both "
                "the same leading axes, such as with a[:, 0] for a column"
            )
    return ""


def opposed_prior(prior: NDArray[Any], llr: NDArray[np.float32]) -> str:
    """Extrinsic LLRs are independent evidence, so a right prior agrees with them more than not."""
    signs = np.sign(np.broadcast_to(prior, llr.shape).flat[:4096]) * np.sign(llr.flat[:4096])
    votes = np.count_nonzero(signs)
    if -signs.sum() <= max(0.2 * votes, 6 * math.sqrt(votes)):
        return ""
    share = np.count_nonzero(signs < 0) / votes
    return (
        f"the prior LLRs contradict the received vectors on {share:.0%} of the bits; {OTHER_SIGN}"
    )

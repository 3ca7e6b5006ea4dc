"""Checks that turn a wrong argument into a ValueError that names it.

Ranges are checked in C++, where its users need them too.
"""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._conventions import shape_advice


def _scalar(value: Any) -> Any:
    """The number in an array or a tensor that has no axes."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def integer(name: str, value: Any, bits: int = 32) -> int:
    """Takes whole floats too, since sliders and 1e6 give them."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    whole: int = math.floor(value)
    if abs(whole) >= 2 ** (bits - 1):
        raise ValueError(f"{name} is far out of range: {value!r}")
    return whole


def real(name: str, value: Any) -> float:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a real number, not {value!r}")
    return float(value)


def is_auto(noise_var: Any) -> bool:
    if isinstance(noise_var, str) and noise_var != "auto":
        raise ValueError(f'noise_var must be a number or "auto", not {noise_var!r}')
    return isinstance(noise_var, str)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be a string, not {value!r}")
    return value


def seed(value: Any) -> int:
    whole = integer("seed", value, bits=65)
    if whole < 0:
        raise ValueError(f"seed must not be negative, but is {value!r}")
    return whole


def _from_tensor(name: str, tensor: Any) -> Any:
    """A PyTorch tensor that NumPy can read. It is known by its methods, to spare the import."""
    obstacles = [
        (tensor.requires_grad, "needs a gradient, and none flows through nagmcmc", ".detach()"),
        (tensor.device.type != "cpu", f"is on the device {tensor.device}", ".cpu()"),
        ("strided" not in str(tensor.layout), "is sparse", ".to_dense()"),
    ]
    if found := [(fault, call) for present, fault, call in obstacles if present]:
        faults, calls = zip(*found, strict=True)
        raise ValueError(f"{name} {', and '.join(faults)}; pass {name}{''.join(calls)}")
    # NumPy lacks most of the short floating-point types.
    if tensor.is_complex() and tensor.element_size() < 8:
        tensor = tensor.cfloat()
    elif tensor.element_size() < 4 and tensor.is_floating_point():
        tensor = tensor.float()
    return tensor.resolve_conj().resolve_neg()


def array(name: str, value: ArrayLike, kinds: str, tail: tuple[int, ...] = ()) -> NDArray[Any]:
    """`value` as an array of one of NumPy's dtype `kinds`, whose shape ends in `tail`."""
    if hasattr(value, "resolve_conj"):
        value = _from_tensor(name, value)
    try:
        result = np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if result.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} must hold {wanted}, not {result.dtype}")
    if tail and result.shape[-len(tail) :] != tail:
        wanted = ", ".join(map(str, tail))
        advice = shape_advice(result, tail) if "c" in kinds else ""
        raise ValueError(f"{name} must have shape (..., {wanted}), not {result.shape}{advice}")
    return result


def bits(name: str, value: ArrayLike, tail: tuple[int, ...] = ()) -> NDArray[np.uint8]:
    result = array(name, value, "biuf", tail)
    if result.dtype.kind in "bu":
        valid = result.max(initial=0) <= 1
    else:
        valid = ((result == 0) | (result == 1)).all()
    if not valid:
        raise ValueError(f"{name} must hold only 0 and 1")
    return result.astype(np.uint8, copy=False)

"""Files that are a flat run of samples, such as a File Sink or UHD writes."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .axes import AXES, arrange
from .recording import Recording, Refusal, Request, read_file, warn
from .variables import Index, Stored

# By extension: the type of each part of a sample, its zero and its full scale.
SAMPLE_TYPES = {
    **dict.fromkeys((".cf32", ".fc32"), ("<f4", 0, 1)),
    **dict.fromkeys((".cf64", ".fc64"), ("<f8", 0, 1)),
    **dict.fromkeys((".sc16", ".cs16", ".ci16"), ("<i2", 0, 1 << 15)),
    **dict.fromkeys((".sc8", ".cs8", ".ci8"), ("i1", 0, 1 << 7)),
    ".cu8": ("u1", 1 << 7, 1 << 7),
}


def from_samples(
    request: Request, total: int, read: Callable[[int, int], NDArray[Any]], kind: str
) -> Recording:
    request.refuse(kind, "variable")
    if request.shape is None:
        raise Refusal(
            f"{kind} does not say how its {total} samples form channels; "
            "pass shape= of one snapshot, such as (rx, tx) or (carrier, rx, tx)"
        )
    shape = request.shape
    whole = shape[0] == -1 or len(shape) == len(AXES)
    if request.axes and len(request.axes) == len(shape):
        whole = "snapshot" in request.axes
    snapshot = shape[1:] if whole else shape
    axes = request.axes or AXES[-max(len(snapshot), 2) :]
    if len(snapshot) < (1 if request.axes else 2) or min(snapshot) < 1:
        raise Refusal(f"shape= must give the sizes of rx and tx, or those of axes=, not {shape}")
    if "snapshot" in axes[1:]:
        raise Refusal(f"in {kind}, snapshots follow one another, so their axis must come first")
    size = math.prod(snapshot)
    if total % size or (whole and shape[0] not in (-1, total // size)):
        raise Refusal(f"it is truncated, or shape= is wrong: {total} samples do not fill {shape}")

    def read_snapshots(index: Index) -> NDArray[Any]:
        return read(index[0].start * size, index[0].stop * size).reshape(-1, *snapshot)

    stored = Stored((total // size, *snapshot), np.dtype(np.complex64), read_snapshots)
    axes = ("snapshot", *(name for name in axes if name != "snapshot"))
    return arrange(request, "the data", stored, axes, kind)


def _check_floats(path: Path) -> None:
    """Read as floats, integers have exponents all over the range, or all at one end of it."""
    count = path.stat().st_size // 4
    words = read_file(path, "<u4", (count,), 0, slice(None, None, count >> 16 | 1))
    exponents = words[words << 1 != 0] >> 23 & 0xFF
    if not len(exponents):
        return
    # An exponent of 0xFF is infinity or NaN, which is a fault of its own.
    tiny, huge = np.mean(exponents < 127 - 80), np.mean((exponents > 127 + 80) & (exponents < 0xFF))
    if min(tiny, huge) > 0.02 or (tiny > 0.2 and tiny + np.mean(exponents > 127 + 80) > 0.9):
        raise Refusal(
            "as complex64 its values are absurd, beyond 1e24 or below 1e-24. It is likely sc16, "
            "the int16 pairs that UHD writes, or complex128. Give it the extension of its type: "
            ".sc16, .sc8, .cf64, or .cf32 if it is complex64 after all"
        )


def raw_samples(
    path: Path, may_be_cut: bool = False
) -> tuple[int, Callable[[int, int], NDArray[Any]], str]:
    """How many samples the file has, a reader of those from start to stop, and its kind."""
    suffix = path.suffix.lower()
    part, zero, full_scale = SAMPLE_TYPES.get(suffix, SAMPLE_TYPES[".cf32"])
    kind = "raw complex64" if part == "<f4" else f"raw {suffix[1:]}"
    size, sample_size = path.stat().st_size, 2 * np.dtype(part).itemsize
    if suffix not in SAMPLE_TYPES and size >= 4:
        _check_floats(path)
    total, rest = divmod(size, sample_size)
    if rest:
        fault = f"it is truncated, or not {kind}: its size is no multiple of {sample_size}"
        if not may_be_cut:
            raise Refusal(fault)
        warn(path, f"{fault}. The last {rest} bytes are left out")

    def read(start: int, stop: int) -> NDArray[Any]:
        parts = read_file(path, part, (2 * total,), 0, slice(2 * start, 2 * stop))
        values = parts.astype(np.float32, copy=False)
        return (values if full_scale == 1 else (values - zero) / full_scale).view(np.complex64)

    return total, read, kind


def open_raw(request: Request) -> Recording:
    return from_samples(request, *raw_samples(request.path))

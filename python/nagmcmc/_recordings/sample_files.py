"""Files that are a flat run of samples: SigMF, and raw complex64 as a File Sink writes it."""

import json
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .arrays import AXES, Index, Stored, arrange
from .recording import Recording, Refusal, Request, read_file


def _from_samples(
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
    if len(snapshot) < 2 or min(snapshot) < 1:
        raise Refusal(f"shape= must give at least the sizes of rx and tx, not {shape}")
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


def open_raw(request: Request) -> Recording:
    total, rest = divmod(request.path.stat().st_size, 8)
    if rest:
        raise Refusal("it is truncated, or not raw complex64: its size is no multiple of 8 bytes")

    def read(start: int, stop: int) -> NDArray[Any]:
        return read_file(request.path, np.complex64, (total,), 0, slice(start, stop))

    return _from_samples(request, total, read, "raw complex64")


def _sibling(path: Path, suffix: str) -> Path:
    for candidate in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
        if candidate.is_file():
            return candidate
    raise Refusal(f"its {suffix} file is missing")


def _open_sigmf_file(path: Path) -> Any:
    sigmf = require("sigmf", "reading SigMF")
    if path.suffix.lower() == ".sigmf":
        return sigmf.fromarchive(path)
    metadata = json.loads(_sibling(path, ".sigmf-meta").read_bytes())
    dataset = metadata["global"].get("core:dataset")
    data = path.parent / dataset if dataset else _sibling(path, ".sigmf-data")
    unchecked = "core:sha512" not in metadata["global"]
    return sigmf.SigMFFile(metadata=metadata, data_file=data, skip_checksum=unchecked)


def open_complex_sigmf(path: Path) -> Any:
    with warnings.catch_warnings():
        # The library only warns of a partial last sample.
        warnings.filterwarnings("error", ".*integer number of samples")
        try:
            file = _open_sigmf_file(path)
        except UserWarning as warning:
            raise Refusal(f"it is truncated: {warning}") from None
    # The library skips a header only at the start of a file that core:dataset names.
    skipped = 1 if file.get_global_field("core:dataset") else 0
    if any(capture.get("core:header_bytes") for capture in file.get_captures()[skipped:]):
        raise Refusal("its captures have core:header_bytes, which would be read as samples")
    if not file.is_complex_data:
        raise Refusal("it is real-valued, but complex samples are needed")
    return file


def read_sigmf(file: Any, start: int, stop: int) -> NDArray[Any]:
    # The library maps the file, and reading a part that has gone would kill the process.
    needed = stop * file.get_sample_size() * file.get_global_field("core:num_channels", 1)
    if file.data_file is not None and Path(file.data_file).stat().st_size < needed:
        raise Refusal("it has become shorter since it was opened")
    return np.asarray(file[start:stop])


def open_sigmf(request: Request) -> Recording:
    file = open_complex_sigmf(request.path)
    width = file.get_global_field("core:num_channels", 1)

    def read(start: int, stop: int) -> NDArray[Any]:
        rows = np.ravel(read_sigmf(file, start // width, -(-stop // width)))
        return rows[start % width :][: stop - start]

    return _from_samples(request, file.sample_count * width, read, "SigMF")

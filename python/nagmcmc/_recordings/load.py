"""Recognises a file's format and hands it to that reader."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from . import csi_logs, hdf5_files, matlab_files, numpy_files, recorder_files, sample_files
from .arrays import parse_axes
from .recording import Channels, Recording, Refusal, Request, naming

PathLike = str | os.PathLike[str]

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_SELF_DESCRIBING = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".hdf")


def _request(
    path: PathLike, variable: str | None, axes: str | None, shape: Sequence[int] | None
) -> Request:
    if shape is not None:
        sizes = check.array("shape", shape, "iu")
        if sizes.ndim != 1 or not 1 <= len(sizes) <= 4:
            raise ValueError(f"shape must be up to 4 sizes, such as (rx, tx), not {shape!r}")
        shape = tuple(sizes.tolist())
    variable = None if variable is None else check.text("variable", variable)
    axes = None if axes is None else check.text("axes", axes)
    file = Path(path)
    with naming(file):
        return Request(file, variable, None if axes is None else parse_axes(axes), shape)


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise Refusal("it is not a regular file")
    with path.open("rb") as file:
        head = file.read(1 << 17)
    if not head:
        raise Refusal("it is empty")
    return head


def _open(request: Request) -> Recording:
    head, suffix = _head(request.path), request.path.suffix.lower()
    if suffix in (".sigmf", ".sigmf-meta", ".sigmf-data"):
        return sample_files.open_sigmf(request)
    if head.startswith(b"\x93NUMPY"):
        return numpy_files.open_npy(request)
    if head.startswith(b"PK\x03\x04"):
        return numpy_files.open_npz(request)
    if head.startswith(recorder_files.MAGIC):
        return recorder_files.open_recorder_file(request)
    if any(head.startswith(_HDF5_MAGIC, start) for start in (0, 512, 1024, 2048, 4096)):
        return hdf5_files.open_hdf5(request, matlab=head.startswith(b"MATLAB"))
    if head.startswith(b"MATLAB"):
        return matlab_files.open_matlab(request)
    if suffix in _SELF_DESCRIBING:
        raise Refusal(
            f"it does not start as a {suffix} file does: it is damaged or of another type"
        )
    if layout := csi_logs.find_layout(head):
        return csi_logs.open_log(request, layout)
    if request.shape is None:
        raise Refusal(
            "it is no NumPy, MATLAB, HDF5, SigMF or Channel Recorder file, and no whole Intel 5300 "
            "or Atheros log. If it is raw complex64, pass shape=, such as (rx, tx)"
        )
    return sample_files.open_raw(request)


def open_recording(
    path: PathLike, variable: str | None, axes: str | None, shape: Sequence[int] | None
) -> Recording:
    request = _request(path, variable, axes, shape)
    with naming(request.path):
        return _open(request)


def load_channels(
    path: PathLike,
    variable: str | None = None,
    axes: str | None = None,
    *,
    shape: Sequence[int] | None = None,
) -> Channels:
    """A file's channels as complex64 (snapshot, carrier, rx, tx). See docs/channel-files.md.

    `variable` picks one of several arrays. `axes` names the axes as saved, such as
    "rx,tx,snapshot"; for .mat files, as MATLAB shows them. `shape` is that of one snapshot: it
    lays out raw and SigMF samples, and picks among a log's packets if they differ.
    """
    recording = open_recording(path, variable, axes, shape)
    with naming(recording.path):
        channels = np.empty(recording.shape, np.complex64)
    start = 0
    for chunk in recording.chunks():
        channels[start : start + len(chunk)] = chunk
        start += len(chunk)
    return channels


def load_tags(
    path: PathLike, key: str, *, shape: Sequence[int] | None = None
) -> tuple[NDArray[np.uint64], NDArray[Any]]:
    """The item offsets and the values of a Channel Recorder file's tags of one key.

    Values are (tag, carrier) for "noise_var", and (tag, carrier, rx, ...) for "noise_cov" and
    "csi". `shape` picks among values that differ in shape.
    """
    if key not in recorder_files.KEYS:
        raise ValueError(f"key must be one of {', '.join(recorder_files.KEYS)}, not {key!r}")
    request = _request(path, None, None, shape)
    with naming(request.path):
        if not _head(request.path).startswith(recorder_files.MAGIC):
            raise Refusal("it is not a Channel Recorder file")
        tags = recorder_files.Tags(request, key)
        records = tags.read(0, tags.count)
    return records["offset"].copy(), records["value"].copy()

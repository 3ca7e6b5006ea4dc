"""Recognises a file's format and hands it to that reader."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from . import (
    csi_logs,
    esp32_logs,
    feitcsi_logs,
    hdf5_files,
    matlab_files,
    nexmon_captures,
    numpy_files,
    octave_binary,
    octave_text,
    other_formats,
    recorder_files,
    sample_files,
    sigmf_files,
    text_files,
    text_tables,
)
from .arrays import from_variables
from .axes import AXES, parse_axes
from .dead_entries import survey, without_dead
from .recording import Channels, Recording, Refusal, Request, naming
from .variables import in_memory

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
    if sigmf_files.is_sigmf(request.path):
        return sigmf_files.open_sigmf(request)
    if head.startswith(b"\x93NUMPY"):
        return numpy_files.open_npy(request)
    if head.startswith(b"PK\x03\x04"):
        return numpy_files.open_npz(request)
    if head.startswith(recorder_files.MAGIC):
        return recorder_files.open_recorder_file(request)
    if any(head.startswith(_HDF5_MAGIC, start) for start in (0, 512, 1024, 2048, 4096)):
        return hdf5_files.open_hdf5(request, matlab=head.startswith(b"MATLAB"))
    if head.startswith(b"MATLAB"):
        return matlab_files.open_matlab(request, version=5)
    if matlab_files.is_version_4(head):
        return matlab_files.open_matlab(request, version=4)
    if head.startswith(octave_binary.MAGIC):
        return octave_binary.open_octave_binary(request)
    if octave_text.is_octave_text(head):
        return octave_text.open_octave_text(request)
    other_formats.refuse_if_known(head)
    if suffix in _SELF_DESCRIBING:
        raise Refusal(
            f"it does not start as a {suffix} file does: it is damaged or of another type"
        )
    if layout := csi_logs.find_layout(head):
        return csi_logs.open_log(request, layout)
    if head.startswith(nexmon_captures.PCAP_MAGIC):
        return nexmon_captures.open_nexmon(request)
    if feitcsi_logs.is_feitcsi(head):
        return feitcsi_logs.open_feitcsi(request)
    if esp32_logs.is_esp32(head):
        return esp32_logs.open_esp32(request)
    if text_tables.is_text(head):
        return text_files.open_text(request)
    if request.shape is None and suffix not in sample_files.SAMPLE_TYPES:
        raise Refusal(
            "it is in none of the formats of docs/channel-files.md. If it is raw samples, as a "
            "File Sink or UHD writes them, pass shape=, such as (rx, tx)"
        )
    return sample_files.open_raw(request)


def open_recording(
    path: PathLike, variable: str | None, axes: str | None, shape: Sequence[int] | None
) -> Recording:
    request = _request(path, variable, axes, shape)
    with naming(request.path):
        return _open(request)


def open_array(
    array: NDArray[Any], variable: str | None, axes: str | None, shape: Sequence[int] | None
) -> Recording:
    """Without `axes`, four are in the order that `load_channels` returns."""
    request = _request(
        "channel", variable, axes or (",".join(AXES) if array.ndim == 4 else None), shape
    )
    with naming(request.path):
        request.refuse("an array", "variable")
        if array.dtype.kind != "c" and array.ndim <= len(request.axes or AXES):
            array = array.astype(np.complex64)
        return from_variables(request, {"": in_memory(array)}, "memory", None)


def load_channels(
    path: PathLike,
    variable: str | None = None,
    axes: str | None = None,
    shape: Sequence[int] | None = None,
    *,
    skip_dead: bool = False,
) -> Channels:
    """A file's channels as complex64 (snapshot, carrier, rx, tx). See docs/channel-files.md.

        H = nagmcmc.load_channels("lab.mat", axes="rx,tx,snapshot")  # (snapshots, 1, nr, nt)

    `axes` names the axes as saved; for MATLAB and Octave, as they show them. Axes of the same name
    merge. `variable` picks one of several arrays. `shape` is that of one snapshot: it lays out
    raw, SigMF and text samples, and picks among a log's packets if they differ.

    A warning names the carriers, snapshots and antennas that hold no channel, such as null
    carriers. `skip_dead` leaves them out.
    """
    recording = open_recording(path, variable, axes, shape)
    if skip_dead:
        recording, _ = without_dead(recording)
    with naming(recording.path):
        channels = np.empty(recording.shape, np.complex64)
    start = 0
    for chunk in recording.chunks():
        channels[start : start + len(chunk)] = chunk
        start += len(chunk)
    if not skip_dead:
        dead, _ = survey(replace(recording, fetch=lambda start, stop: channels[start:stop]))
        dead.tell(recording.path)
    return channels


def load_tags(
    path: PathLike, key: str, *, shape: Sequence[int] | None = None
) -> tuple[NDArray[np.uint64], NDArray[Any]]:
    """The item offsets and the values of a Channel Recorder file's tags of one key.

        offsets, variances = nagmcmc.load_tags("walk.tags", "noise_var")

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

"""Recordings of what antennas have received: SigMF, .npy, or raw samples."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .numpy_files import stored_npy
from .recording import Refusal, naming, warn
from .sample_files import raw_samples
from .sigmf_captures import Capture
from .sigmf_files import SigmfSamples, is_sigmf

PCAP_START = rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|M<\xb2\xa1|\n\r\r\n"
# Read as raw samples, these would pass for noise.
_NO_SAMPLES = {
    PCAP_START: "a pcap, whose frames are decoded",
    rb"MATLAB": "a MATLAB file",
    rb"\x89HDF": "an HDF5 file",
    rb"PK\x03\x04": "a zip archive",
    rb"RIFF....WAVE": "a WAV file",
    rb"\x1f\x8b\x08[\x00-\x1f]": "compressed with gzip",
    rb"(?:\xef\xbb\xbf|\xff\xfe)?(?:[\t\n\r -~]\x00?){200}": "text",
}


class AntennaSamples(NamedTuple):
    antennas: int
    length: int
    read: Callable[[int, int], NDArray[Any]]
    """From start to stop, as (antenna, time)."""
    sample_rate: float | None = None
    captures: Sequence[Capture] = ()


def _open_npy(path: Path) -> AntennaSamples:
    stored = stored_npy(path)
    if stored.dtype.kind != "c" or len(stored.shape) not in (1, 2):
        raise Refusal(
            f"it holds {stored.dtype} of shape {stored.shape}, but complex samples of shape "
            "(antenna, time) or (time,) are needed"
        )
    shape = (1, *stored.shape)[-2:]
    turned = shape[0] > shape[1]

    def read(start: int, stop: int) -> NDArray[Any]:
        index = (slice(None), slice(start, stop))[-len(stored.shape) :]
        return np.array(stored.read(index[::-1]).T if turned else stored.read(index), ndmin=2)

    return AntennaSamples(min(shape), max(shape), read)


def _open(path: Path, interleaved: int | None) -> AntennaSamples:
    if is_sigmf(path):
        file = SigmfSamples(path)
        timeline = file.timelines()[0]
        return AntennaSamples(file.channels, file.count, lambda *at: file.read(*at).T, *timeline)
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise Refusal("it is a pipe or a device; record to a file, or use the block wifi_receiver")
    with path.open("rb") as stream:
        start = stream.read(1024)
    if not start:
        raise Refusal("it is empty")
    if start.startswith(b"\x93NUMPY"):
        return _open_npy(path)
    for pattern, kind in _NO_SAMPLES.items():
        if re.match(pattern, start, re.DOTALL):
            raise Refusal(f"it is {kind}; samples are read from SigMF, .npy and raw files")
    total, read, _ = raw_samples(path, may_be_cut=True)
    count = interleaved or 1
    if total % count:
        raise Refusal(f"its {total} samples cannot be shared among {count} antennas")
    return AntennaSamples(
        count, total // count, lambda a, b: read(a * count, b * count).reshape(-1, count).T
    )


def open_samples(paths: Sequence[Path], antennas: int | None) -> AntennaSamples:
    """Several files hold different antennas. `antennas` take turns in a single raw file."""
    parts = []
    for path in paths:
        with naming(path):
            parts.append(_open(path, antennas if len(paths) == 1 else None))
    total, length = sum(part.antennas for part in parts), min(part.length for part in parts)
    if antennas not in (None, total):
        raise ValueError(f"{paths[0]}: the recording has {total} antennas, not {antennas}")
    if len(rates := {part.sample_rate for part in parts} - {None}) > 1:
        raise ValueError(f"the files differ in their sample rates: {', '.join(map(str, rates))}")
    for path, part in zip(paths, parts, strict=True):
        if part.length > length:
            warn(
                path,
                "the files are taken as antennas of one recording, so its last "
                f"{part.length - length} samples have no partner and are left out",
            )

    def read(start: int, stop: int) -> NDArray[Any]:
        rows = []
        for path, part in zip(paths, parts, strict=True):
            with naming(path):
                rows.append(part.read(start, stop))
        return np.concatenate(rows)

    return AntennaSamples(total, length, read, next(iter(rates), None), parts[0].captures)

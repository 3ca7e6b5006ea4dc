"""SigMF recordings and collections."""

import hashlib
import json
import warnings
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import SIGMF_SCALES_FROM, is_older, require
from .recording import Recording, Refusal, Request
from .sample_files import from_samples
from .sigmf_archives import SUFFIXES, Archive, Folder, Span
from .sigmf_captures import Capture, read_captures, sample_rate

_META, _DATA, _COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"


def is_sigmf(path: Path) -> bool:
    return path.name.lower().endswith((_META, _DATA, _COLLECTION, *SUFFIXES))


def _sha512(span: Span) -> str:
    digest = hashlib.sha512()
    for piece in span.pieces():
        digest.update(piece)
    return digest.hexdigest()


def _json(span: Span) -> Any:
    return json.loads(b"".join(span.pieces()))


def _open_recording(folder: Folder, stem: str) -> Any:
    sigmf = require("sigmf", "reading SigMF")
    metadata = _json(folder.find(stem, _META))
    fields, captures = metadata["global"], metadata.get("captures") or [{}]
    if dataset := fields.get("core:dataset"):
        data = folder.find(str(PurePosixPath(stem).parent / dataset))
    else:
        data = folder.find(stem, _DATA)
    if (stated := fields.pop("core:sha512", None)) and stated.lower() != _sha512(data):
        raise Refusal(f"it is truncated or damaged: the data of {stem} do not match core:sha512")
    # Only a file that core:dataset names may have a header, and only at its start.
    if any(capture.get("core:header_bytes") for capture in captures[1 if dataset else 0 :]):
        raise Refusal("its captures have core:header_bytes, which would be read as samples")
    if not fields["core:datatype"].startswith("c"):
        raise Refusal("it is real-valued, but complex samples are needed")
    if fields["core:datatype"][1] != "f" and is_older(sigmf.__version__, SIGMF_SCALES_FROM):
        raise ImportError(
            f"sigmf {sigmf.__version__} leaves integer samples unscaled; "
            f"run: pip install --no-deps 'sigmf>={SIGMF_SCALES_FROM}'"
        )
    header, trailer = captures[0].get("core:header_bytes", 0), fields.get("core:trailing_bytes", 0)
    if min(header, trailer) < 0 or (size := data.size - header - trailer) <= 0:
        raise Refusal(f"{stem} holds no samples")
    file = sigmf.SigMFFile(metadata={"annotations": [], "captures": []} | metadata)
    if size % (file.get_sample_size() * fields.get("core:num_channels", 1)):
        raise Refusal(f"it is truncated: the data of {stem} end inside a sample")
    file.set_data_file(data.path, skip_checksum=True, offset=data.offset + header, size_bytes=size)
    return file


def _streams(folder: Folder, name: str, collection: Span) -> list[str]:
    stems = []
    for stream in _json(collection)["collection"]["core:streams"]:
        listed, stated = (
            (stream["name"], stream.get("hash")) if isinstance(stream, dict) else stream
        )
        stems.append(str(PurePosixPath(name).parent / listed).removesuffix(_META))
        if stated and stated.lower() != _sha512(folder.find(stems[-1], _META)):
            message = f"{name}: the metadata of {listed} have changed since it was collected"
            warnings.warn(message, stacklevel=1)
    return stems


def _locate(path: Path, recording: str | None) -> tuple[Folder, list[str]]:
    """Where the files are, and the recordings that are the channels."""
    if not path.name.lower().endswith(SUFFIXES):
        if recording is not None:
            raise Refusal("variable= does not apply to SigMF, unless it is an archive")
        folder = Folder(path)
        if path.suffix.lower() == _COLLECTION:
            return folder, _streams(folder, path.name, folder.find(path.name))
        return folder, [path.stem]
    archive = Archive(path)
    if recording is not None:
        return archive, [recording]
    for name, span in archive.members.items():
        if name.lower().endswith(_COLLECTION):
            return archive, _streams(archive, name, span)
    stems = [name[: -len(_META)] for name in archive.members if name.lower().endswith(_META)]
    if len(stems) > 1:
        raise Refusal(f"it holds the recordings {', '.join(stems)}; pass variable= to choose one")
    return archive, stems


class SigmfSamples:
    """`count` complex samples on each of `channels` channels. Integers are scaled to +-1."""

    def __init__(self, path: Path, recording: str | None = None) -> None:
        # An archive's temporary file lasts as long as this folder does.
        self._folder, stems = _locate(path, recording)
        self._files = [_open_recording(self._folder, stem) for stem in stems]
        if not self._files:
            raise Refusal("it holds no SigMF recording")
        for what, values in (
            ("length", [file.sample_count for file in self._files]),
            ("sample rate", [file.get_global_field("core:sample_rate") for file in self._files]),
        ):
            if len(set(values) - {None}) > 1:
                raise Refusal(f"its streams differ in {what}: {', '.join(map(str, values))}")
        self.count = int(self._files[0].sample_count)
        self.channels = sum(file.get_global_field("core:num_channels", 1) for file in self._files)

    def timelines(self) -> list[tuple[float | None, list[Capture]]]:
        """Each channel's sample rate and captures."""
        timelines = []
        for file in self._files:
            fields = file.get_global_info()
            rate, captures = None, []
            try:
                rate = sample_rate(fields)
                captures = read_captures(fields, file.get_captures() or [])
            except Refusal as fault:
                message = f"{file.data_file}: {fault}, so its times and frequencies are left out"
                warnings.warn(message, stacklevel=3)
            timelines += [(rate, captures)] * fields.get("core:num_channels", 1)
        return timelines

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """(sample, channel)"""
        for file in self._files:
            # The library maps the file, and reading a part that has gone would kill the process.
            if Path(file.data_file).stat().st_size < file.data_offset + file.data_size_bytes:
                raise Refusal("it has become shorter since it was opened")
        parts = [np.reshape(file[start:stop], (stop - start, -1)) for file in self._files]
        return np.concatenate(parts, axis=1)


def open_sigmf(request: Request) -> Recording:
    samples = SigmfSamples(request.path, request.variable)
    width = samples.channels

    def read(start: int, stop: int) -> NDArray[Any]:
        rows = samples.read(start // width, -(-stop // width)).ravel()
        return rows[start % width :][: stop - start]

    rest = Request(request.path, None, request.axes, request.shape)
    return from_samples(rest, samples.count * width, read, "SigMF")

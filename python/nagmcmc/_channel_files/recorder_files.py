"""The Channel Recorder's format, which docs/channel-files.md describes."""

import bisect
import itertools
import struct
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Refusal, Request, Shape, read_file

MAGIC = b"NAGMCMC-TAGS"
KEYS = ("csi", "noise_var", "noise_cov")
_VERSION = 1
_FIELDS = struct.Struct("<3I")


class Chunk(NamedTuple):
    key: str
    shape: Shape
    position: int
    records: int


def _record_type(key: str, shape: Shape) -> "np.dtype[Any]":
    return np.dtype([("offset", "<u8"), ("value", "<f8" if key == "noise_var" else "<c8", shape)])


def _scan(request: Request) -> list[Chunk]:
    size = request.path.stat().st_size
    chunks = []
    with request.path.open("rb") as file:
        version, nr, nt = _FIELDS.unpack(file.read(len(MAGIC) + _FIELDS.size)[len(MAGIC) :])
        if version != _VERSION:
            raise Refusal(f"it has format version {version}; this release reads {_VERSION}")
        if 0 in (nr, nt):
            raise Refusal(f"its header is damaged: it gives {nr} antennas and {nt} streams")
        end = file.tell()
        while len(head := file.read(_FIELDS.size)) == _FIELDS.size:
            kind, carriers, count = _FIELDS.unpack(head)
            if kind >= len(KEYS) or 0 in (carriers, count):
                raise Refusal(f"the chunk at byte {end} is damaged")
            shape = (carriers, *[(nr, nt), (), (nr, nr)][kind])
            record_size = _record_type(KEYS[kind], shape).itemsize
            if whole := min(count, (size - file.tell()) // record_size):
                chunks.append(Chunk(KEYS[kind], shape, file.tell(), whole))
            end = file.seek(count * record_size, 1)
    if end != size:
        request.warn("the recording was cut off while writing; all its whole tags are kept")
    return chunks


class Tags:
    """The recorded tags of one key, as a sequence of (offset, value) records."""

    def __init__(self, request: Request, key: str) -> None:
        chunks = [chunk for chunk in _scan(request) if chunk.key == key]
        groups: Counter[Shape] = Counter()
        for chunk in chunks:
            groups[chunk.shape] += chunk.records
        self.shape = request.choose_group(groups, f"{key} tags")
        self.count = groups[self.shape]
        self._path, self._type = request.path, _record_type(key, self.shape)
        self._chunks = [chunk for chunk in chunks if chunk.shape == self.shape]
        self._starts = [0, *itertools.accumulate(chunk.records for chunk in self._chunks)]

    def read(self, start: int, stop: int) -> NDArray[Any]:
        parts = []
        for i in range(
            bisect.bisect(self._starts, start) - 1, bisect.bisect_left(self._starts, stop)
        ):
            chunk, first = self._chunks[i], self._starts[i]
            wanted = slice(max(start - first, 0), stop - first)
            parts.append(
                read_file(self._path, self._type, (chunk.records,), chunk.position, wanted)
            )
        return np.concatenate(parts)


def open_recorder_file(request: Request) -> Recording:
    request.refuse("a Channel Recorder file", "variable", "axes")
    tags = Tags(request, "csi")
    return Recording(
        request.path,
        (tags.count, *tags.shape),
        f"Channel Recorder file, version {_VERSION}",
        lambda start, stop: tags.read(start, stop)["value"],
    )

"""FeitCSI's logs. Values and carriers stay as they are stored."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Refusal, Request, from_packets

_FEITCSI_HEADER = struct.Struct("<I42xBB4xI216x")


def _feitcsi_shape(content: bytes, at: int) -> tuple[int, int, int] | None:
    if len(content) < at + _FEITCSI_HEADER.size:
        return None
    size, nr, nt, carriers = _FEITCSI_HEADER.unpack_from(content, at)
    sound = 1 <= nr <= 4 and 1 <= nt <= 4 and carriers > 0 and size == 4 * nr * nt * carriers
    return (nr, nt, carriers) if sound else None


def is_feitcsi(head: bytes) -> bool:
    return _feitcsi_shape(head, 0) is not None


def _feitcsi_packets(content: bytes) -> Iterator[NDArray[Any]]:
    at = 0
    while at < len(content):
        shape, start = _feitcsi_shape(content, at), at + _FEITCSI_HEADER.size
        if shape is None or (end := start + 4 * shape[0] * shape[1] * shape[2]) > len(content):
            raise Refusal(f"the FeitCSI record at byte {at} is truncated or damaged")
        parts = np.frombuffer(content[start:end], "<i2").astype(np.float32)
        yield parts.view(np.complex64).reshape(shape).transpose(2, 0, 1)
        at = end


def open_feitcsi(request: Request) -> Recording:
    return from_packets(request, _feitcsi_packets(request.path.read_bytes()), "FeitCSI log")

"""pcap files of 802.11 frames, each behind a radiotap header."""

import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .._channel_files.antenna_samples import PCAP_START

KEYS = (
    *("format", "bandwidth", "mcs", "streams", "ldpc", "short_gi", "stbc"),
    *("csi_shape", "centre_hz", "rx_time", "rx_freq"),
)
"""What is read of a frame's report. Each may be missing."""

_NANOSECOND_MAGIC, _LONGEST, _RADIOTAP = 0xA1B23C4D, 65535, 127
_FILE_HEADER = struct.pack("<IHHiIII", _NANOSECOND_MAGIC, 2, 4, 0, 0, _LONGEST, _RADIOTAP)
_LEGACY_MEGABITS = (6, 9, 12, 18, 24, 36, 48, 54)


def _fields(frame: Mapping[str, Any]) -> Iterator[tuple[int, int, bytes]]:
    """Radiotap's (number, alignment, value), in the order of the numbers."""
    ends_in_fcs, ofdm = 0x10, 0x40
    yield 1, 1, bytes([ends_in_fcs])
    kind = frame.get("format")
    if kind == "legacy":
        yield 2, 1, bytes([2 * _LEGACY_MEGABITS[frame["mcs"]]])
    megahertz = round((frame.get("rx_freq", 0) + frame.get("centre_hz", 0)) / 1e6)
    if "rx_freq" in frame and 0 < megahertz < 1 << 16:
        yield 3, 2, struct.pack("<HH", megahertz, ofdm | (0x80 if megahertz < 3000 else 0x100))
    if kind not in ("ht", "vht"):
        return
    wide, short_gi, ldpc = frame["bandwidth"] == 40e6, frame["short_gi"], frame["ldpc"]
    if kind == "ht":
        known = 0x3F  # the bandwidth, MCS, guard interval, format, code and STBC
        added = int(frame["csi_shape"][2]) - frame["streams"] if "csi_shape" in frame else 0
        flags = wide | short_gi << 2 | ldpc << 4 | (added or frame["stbc"]) << 5
        yield 19, 1, bytes([known, flags, frame["mcs"]])
    else:
        known = 0x45  # STBC, the guard interval and the bandwidth
        flags, user = frame["stbc"] | short_gi << 2, frame["mcs"] << 4 | frame["streams"]
        yield 21, 2, struct.pack("<HBBB3xB3x", known, flags, wide, user, ldpc)


def _record(mpdu: bytes, frame: Mapping[str, Any]) -> bytes:
    present, body = 0, b""
    for number, alignment, value in _fields(frame):
        present |= 1 << number
        body += bytes(-len(body) % alignment) + value
    packet = struct.pack("<BxHI", 0, 8 + len(body), present) + body + mpdu
    seconds, fraction = frame.get("rx_time", (0, 0))
    later, nanoseconds = divmod(round(fraction * 1e9), 10**9)
    times = (seconds + later) % 2**32, nanoseconds
    return struct.pack("<IIII", *times, min(len(packet), _LONGEST), len(packet)) + packet[:_LONGEST]


class PcapWriter:
    """Each record is written whole and at once, so the file can be read while it grows."""

    def __init__(self, path: Path, overwrite: bool, cure: str) -> None:
        if path.is_file():
            with path.open("rb") as file:
                old = file.read(len(_FILE_HEADER) + 1)
            if old and not re.match(PCAP_START, old):
                raise ValueError(f"{path}: the file exists and is no pcap; choose another")
            if old not in (b"", _FILE_HEADER) and not overwrite:
                raise ValueError(f"{path}: the file exists; choose another or {cure}")
        self._path, self._file = path, path.open("wb", buffering=0)
        self._put(_FILE_HEADER)

    def write(self, mpdu: bytes, frame: Mapping[str, Any]) -> None:
        """`mpdu` ends in its FCS."""
        try:
            record = _record(mpdu, frame)
        except (ArithmeticError, LookupError, TypeError, ValueError, struct.error) as error:
            raise ValueError(f"its metadata is not that of a Wi-Fi frame: {error!r}") from None
        self._put(record)

    def _put(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None

    def close(self) -> None:
        self._file.close()

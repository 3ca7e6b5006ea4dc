"""Captures of Nexmon, FeitCSI and the ESP32. Values and carriers stay as they are stored."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .recording import Recording, Refusal, Request
from .text_files import decode

Packet = NDArray[Any]
"""(carrier, rx, tx)"""

# With timestamps in microseconds or nanoseconds, in either byte order.
PCAP_MAGIC = (b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d")
_UDP_PAYLOAD = 42
_NEXMON_HEADER = struct.Struct("<4x6sHH2xH")
# The other chips pack floats, whose common scale their readers only guess.
_NEXMON_INTEGER_CHIPS = {0x0001: "4339", 0x0065: "43455c0", 0xA6DC: "43455c0"}
_NEXMON_BANDWIDTHS = {64: 20, 128: 40, 256: 80}
_FEITCSI_HEADER = struct.Struct("<I42xBB4xI216x")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_ESP32_LINE = re.compile(r"CSI_DATA\W[^\[\n]*\[")


def _from_packets(request: Request, packets: Iterator[Packet], kind: str) -> Recording:
    request.refuse(f"this {kind}", "variable", "axes")
    found = list(packets)
    shape = request.choose_group(Counter(packet.shape for packet in found), f"{kind} packets")
    channels = np.array([packet for packet in found if packet.shape == shape], np.complex64)
    return Recording.of(request.path, channels, kind)


def _nexmon_payloads(content: bytes) -> Iterator[bytes]:
    order, at = "<" if content[:4] in PCAP_MAGIC[:2] else ">", 24
    while at < len(content):
        kept, sent = struct.unpack(order + "8x2I", content[at : at + 16].ljust(16, b"\xff"))
        frame = content[at + 16 : at + 16 + kept]
        is_csi = frame[_UDP_PAYLOAD - 6 : _UDP_PAYLOAD - 4] == b"\x15\x7c"  # UDP port 5500
        if len(frame) < kept or (is_csi and kept < sent):
            raise Refusal(f"the pcap capture is truncated in its packet at byte {at}")
        if is_csi and frame[_UDP_PAYLOAD:].startswith(b"\x11\x11"):
            yield frame[_UDP_PAYLOAD:]
        at += 16 + kept


def _nexmon_packets(request: Request, content: bytes) -> Iterator[Packet]:
    """A Wi-Fi frame gives a UDP packet for each core (rx) and spatial stream (tx)."""
    csiread = require("csiread", "reading a Nexmon capture")
    readers: dict[tuple[str, int], Any] = {}
    frames: list[dict[tuple[int, int], NDArray[Any]]] = []
    latest = None
    for payload in _nexmon_payloads(content):
        sender, sequence, position, chip = _NEXMON_HEADER.unpack_from(payload)
        carriers = (len(payload) - _NEXMON_HEADER.size) // 4
        if chip not in _NEXMON_INTEGER_CHIPS or carriers not in _NEXMON_BANDWIDTHS:
            raise Refusal(
                f"it is a Nexmon capture of {carriers} carriers from chip {chip:#06x}, but only "
                "the BCM4339 and BCM43455c0 are read. Convert it with csiread and numpy.save"
            )
        setting = _NEXMON_INTEGER_CHIPS[chip], _NEXMON_BANDWIDTHS[carriers]
        if setting not in readers:
            readers[setting] = csiread.NexmonPull46(None, *setting, if_report=False)
        if not readers[setting].pmsg(payload):
            raise Refusal("a Nexmon packet is damaged")
        # Firmwares differ in which byte of this field they use.
        position = position >> 8 if position > 0xFF else position
        antennas = position & 7, position >> 3 & 7
        if latest != (sender, sequence, carriers) or antennas in frames[-1]:
            frames.append({})
        latest, frames[-1][antennas] = (sender, sequence, carriers), readers[setting].csi[0].copy()
    # A frame that lost a packet must not pass for one of a smaller link with other antennas.
    layouts = Counter(tuple(sorted(frame)) for frame in frames)
    usual: dict[tuple[tuple[int, int], ...], tuple[int, int]] = {}
    for layout, _ in layouts.most_common():
        size = len({rx for rx, _ in layout}), len({tx for _, tx in layout})
        if len(layout) == size[0] * size[1] and size not in usual.values():
            usual[layout] = size
    if lost := sum(count for layout, count in layouts.items() if layout not in usual):
        request.warn(f"{lost} Nexmon frames lack a packet, and are left out")
    for frame in frames:
        if (layout := tuple(sorted(frame))) in usual:
            yield np.stack([frame[key] for key in layout], axis=1).reshape(-1, *usual[layout])


def open_nexmon(request: Request) -> Recording:
    content = request.path.read_bytes()
    if not any(_nexmon_payloads(content)):
        raise Refusal("it is a pcap capture without Nexmon's CSI packets")
    return _from_packets(request, _nexmon_packets(request, content), "Nexmon capture")


def _feitcsi_shape(content: bytes, at: int) -> tuple[int, int, int] | None:
    if len(content) < at + _FEITCSI_HEADER.size:
        return None
    size, nr, nt, carriers = _FEITCSI_HEADER.unpack_from(content, at)
    sound = 1 <= nr <= 4 and 1 <= nt <= 4 and carriers > 0 and size == 4 * nr * nt * carriers
    return (nr, nt, carriers) if sound else None


def is_feitcsi(head: bytes) -> bool:
    return _feitcsi_shape(head, 0) is not None


def _feitcsi_packets(content: bytes) -> Iterator[Packet]:
    at = 0
    while at < len(content):
        shape, start = _feitcsi_shape(content, at), at + _FEITCSI_HEADER.size
        if shape is None or (end := start + 4 * shape[0] * shape[1] * shape[2]) > len(content):
            raise Refusal(f"the FeitCSI record at byte {at} is truncated or damaged")
        parts = np.frombuffer(content[start:end], "<i2").astype(np.float32)
        yield parts.view(np.complex64).reshape(shape).transpose(2, 0, 1)
        at = end


def open_feitcsi(request: Request) -> Recording:
    return _from_packets(request, _feitcsi_packets(request.path.read_bytes()), "FeitCSI log")


def is_esp32(head: bytes) -> bool:
    return bool(_ESP32_LINE.search(decode(head)))


def _esp32_packets(request: Request) -> Iterator[Packet]:
    """The log comes over a serial line, among other messages, and some lines arrive broken."""
    broken = []
    text = _COLOUR_CODE.sub("", decode(request.path.read_bytes()))
    for number, line in enumerate(text.splitlines(), start=1):
        if start := _ESP32_LINE.search(line):
            listed = re.match(
                r"[\s,;]*((?:-?\d{1,5}[\s,;]+)*-?\d{1,5})[\s,;]*\]", line[start.end() :]
            )
            parts = np.array(re.findall(r"-?\d+", listed[1]) if listed else [], np.float32)
            if len(parts) and len(parts) % 2 == 0:
                yield (parts[1::2] + 1j * parts[::2]).reshape(-1, 1, 1)
                continue
        if re.search(r"CSI_DATA\W+\w|(\d[ ,-]+\d+[ ,-]+){8}", line):
            broken.append(number)
    if broken:
        request.warn(f"{len(broken)} broken ESP32 lines are left out; the first is {broken[0]}")


def open_esp32(request: Request) -> Recording:
    return _from_packets(request, _esp32_packets(request), "ESP32 log")

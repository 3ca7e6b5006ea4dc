"""Nexmon's CSI packets in a pcap capture. Values and carriers stay as they are stored."""

import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Refusal, Request, from_packets

Frame = dict[tuple[int, int], NDArray[Any]]
"""The carriers of each core (rx) and spatial stream (tx)."""

# With timestamps in microseconds or nanoseconds, in either byte order.
PCAP_MAGIC = (b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d")
# The bytes before the IP header, by link type: Ethernet, raw IP, and those of `tcpdump -i any`.
_LINK_HEADERS = {1: 14, 101: 0, 228: 0, 113: 16, 276: 20}
_VLAN, _PORT, _MAGIC = b"\x81\x00", 5500, b"\x11\x11"
_HEADER = struct.Struct("<4x6sHH2xH")
# The BCM4339 and BCM43455c0. The other chips pack floats, whose common scale readers only guess.
_INTEGER_CHIPS = (0x0001, 0x0065, 0xA6DC)
# By the FFT's size, the lowest and highest carrier that 802.11n and 802.11ac use on each side.
_USED = {64: (1, 28), 128: (2, 58), 256: (2, 122)}
_MOST_PADDING = 32


def _payloads(content: bytes) -> Iterator[bytes]:
    order, at = "<" if content[:4] in PCAP_MAGIC[:2] else ">", 24
    link = struct.unpack_from(order + "I", content, 20)[0] & 0xFFFF
    if link not in _LINK_HEADERS:
        raise Refusal(
            f"it is a pcap capture of link type {link}, without Nexmon's CSI packets. Those come "
            f"as UDP to port {_PORT}, on the interface that is not the monitor"
        )
    while at < len(content):
        kept, sent = struct.unpack(order + "8x2I", content[at : at + 16].ljust(16, b"\xff"))
        frame = content[at + 16 : at + 16 + kept]
        if len(frame) < kept:
            raise Refusal(
                f"the pcap capture is truncated in its packet at byte {at}. Its first {at} bytes "
                "are a whole capture"
            )
        ip = frame[_LINK_HEADERS[link] + 4 * (link == 1 and frame[12:14] == _VLAN) :]
        udp = ip[4 * max(5, int.from_bytes(ip[:1], "big") & 15) :]
        if udp[8:10] == _MAGIC and udp[2:4] == _PORT.to_bytes(2, "big"):
            length = int.from_bytes(udp[4:6], "big")
            if kept < sent and not 8 < length <= len(udp):
                raise Refusal(
                    f"its packet at byte {at} was truncated to {kept} of {sent} bytes as it was "
                    "captured; capture with tcpdump -s 0"
                )
            # A Raspberry Pi puts further bytes behind some datagrams.
            yield udp[8:length] if length > 8 else udp[8:]
        at += 16 + kept


def _frames(request: Request, payloads: list[bytes]) -> list[Frame]:
    """A Wi-Fi frame gives a UDP packet for each core and spatial stream."""
    frames: list[Frame] = []
    latest, faults = None, []
    for payload in payloads:
        sender, sequence, position, chip = _HEADER.unpack_from(payload.ljust(_HEADER.size))
        size = len(payload) - _HEADER.size
        carriers = next((n for n in _USED if 0 <= size - 4 * n <= _MOST_PADDING), None)
        if chip not in _INTEGER_CHIPS:
            faults.append(
                f"from chip {chip:#06x}, but only the BCM4339 and BCM43455c0 are read. Convert "
                "it with csiread and numpy.save"
            )
        elif carriers is None:
            faults.append(f"with {size} bytes of CSI, which is not 64, 128 or 256 carriers")
        else:
            # Firmwares differ in which byte of this field they use.
            position = position >> 8 if position > 0xFF else position
            antennas = position & 7, position >> 3 & 7
            if latest != (sender, sequence, carriers) or antennas in frames[-1]:
                frames.append({})
            latest = sender, sequence, carriers
            parts = np.frombuffer(payload, "<i2", 2 * carriers, _HEADER.size)
            frames[-1][antennas] = parts.astype(np.float32).view(np.complex64)
    if not frames:
        raise Refusal(f"it is a Nexmon capture {faults[0]}")
    if faults:
        request.warn(f"{len(faults)} Nexmon packets are left out; the first is one {faults[0]}")
    return frames


def _matrices(request: Request, frames: list[Frame]) -> Iterator[NDArray[Any]]:
    """A frame that lost a packet must not pass for one of a smaller link with other antennas."""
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
    if not (payloads := list(_payloads(request.path.read_bytes()))):
        raise Refusal("it is a pcap capture without Nexmon's CSI packets")
    frames = _frames(request, payloads)
    recording = from_packets(request, _matrices(request, frames), "Nexmon capture")
    size = recording.shape[1]
    lowest, highest = _USED[size]
    unused = tuple(k for k in range(size) if not lowest <= min(k, size - k) <= highest)
    return replace(recording, unused_carriers=unused)

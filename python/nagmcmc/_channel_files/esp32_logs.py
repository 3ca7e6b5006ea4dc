"""The ESP32's CSI, as ESP32-CSI-Tool and esp-csi print it: each carrier's imaginary part first."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Refusal, Request, from_packets
from .text_tables import decode

_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_START = re.compile(r"CSI_DATA\W[^\[\n]{0,1000}\[")
_LIST = re.compile(r"[\s,;|]*((?:-?\d{1,5}[\s,;|]+)*-?\d{1,5})[\s,;|]*\]")
_ANY_PACKET = re.compile(r"CSI_DATA\W.{0,40}(?:[\da-fA-F]{2}:){5}")
_FEWEST_12_BIT_BYTES = 100


def is_esp32(head: bytes) -> bool:
    text = decode(head)
    return bool(_START.search(text) or _ANY_PACKET.search(text))


def _lists(request: Request) -> tuple[dict[int, list[list[int]]], bool]:
    """Each packet's numbers by their count, and whether a packet calls its first word invalid.

    The log comes over a serial line, among other messages, and some lines arrive broken.
    """
    lists, broken, first_word_invalid = defaultdict(list), [], False
    text = _COLOUR_CODE.sub("", decode(request.path.read_bytes()))
    for number, line in enumerate(text.splitlines(), start=1):
        if (start := _START.search(line)) and (listed := _LIST.match(line, start.end())):
            parts = list(map(int, re.findall(r"-?\d+", listed[1])))
            if len(parts) % 2 == 0:
                lists[len(parts)].append(parts)
                # The last two fields of esp-csi are the length and this flag.
                first_word_invalid |= re.findall(r"\w+", start[0])[-2:] == [str(len(parts)), "1"]
                continue
        if re.search(r"CSI_DATA\W+\w|(\d[ ,-]+\d+[ ,-]+){8}", line):
            broken.append(number)
    if not lists:
        raise Refusal(
            "it is an ESP32 log, but no line has a whole list of integers in [ ]. Amplitudes, "
            "phases and base64 are not read; have the firmware print the raw CSI"
        )
    if broken:
        request.warn(f"{len(broken)} broken ESP32 lines are left out; the first is {broken[0]}")
    return lists, first_word_invalid


def _carriers(parts: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(parts[:, 1::2] + 1j * parts[:, ::2])


def _roughness(carriers: NDArray[Any]) -> float:
    return float(np.sum(abs(np.diff(carriers)) ** 2) / max(np.sum(abs(carriers) ** 2), 1))


def _as_12_bits(parts: NDArray[Any]) -> NDArray[Any] | None:
    """The carriers, if these packets are in the L-LTF's default form on the ESP32-C5 and C61.

    There each part is the low 12 bits of two bytes, and two spare bytes end the list. No field
    says so. But the high bytes have only 4 bits, and read as 8-bit parts the carriers alternate.
    """
    whole = parts[:, : parts.shape[1] // 4 * 4]
    if whole.shape[1] < _FEWEST_12_BIT_BYTES or whole.min() < -128 or whole.max() > 255:
        return None
    low, high = whole[:, ::2], whole[:, 1::2]
    narrow = np.all((high >= 0) & (high < 16)) or np.all((high + 8) & 0xFF < 16)
    wide = _carriers((((high << 8 | low & 0xFF) & 0xFFF) ^ 0x800) - 0x800)
    smoother = abs(low).max() >= 16 and _roughness(wide) < _roughness(_carriers(whole)) / 2
    signs_alone = high.any() and np.array_equal(high & 15, 15 * (low >> 7 & 1))
    return wide if narrow and (smoother or signs_alone or np.ptp(low) > 200) else None


def open_esp32(request: Request) -> Recording:
    lists, first_word_invalid = _lists(request)
    packets, wide_sizes = [], set()
    for parts in map(np.array, lists.values()):
        if (carriers := _as_12_bits(parts)) is not None:
            wide_sizes.add(carriers.shape[1])
        else:
            carriers = _carriers(parts)
            if parts.size >= 1000 and parts.min() >= 0:
                request.warn("no number is negative, so they may be amplitudes, and not raw CSI")
        packets += list(carriers[..., None, None])
    recording = from_packets(request, packets, "ESP32 log")
    wide = recording.shape[1] in wide_sizes
    return replace(
        recording,
        description=recording.description + " of 12-bit values" * wide,
        unused_carriers=tuple(range(first_word_invalid * (1 if wide else 2))),
    )

"""Logs of the Linux 802.11n CSI Tool (Intel 5300) and of the Atheros CSI Tool.

csiread decodes the packets. Its own file loop trusts every length in the file, so the records
are framed and checked here and handed over one by one.
"""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .recording import Recording, Refusal, Request, Shape

Endian = Literal["little", "big"]
_INTEL_CSI = 0xBB
_INTEL_CARRIERS = 30


class Layout(NamedTuple):
    tool: str
    endian: Endian
    start: int = 0


def _intel_shape(record: bytes) -> Shape | None:
    """None for a record without a channel."""
    if record[0] != _INTEL_CSI:
        return None
    nr, nt, length = struct.unpack_from("<BB6xH", record, 9)
    if not (1 <= nr <= 3 and 1 <= nt <= 3 and length == 60 * nr * nt + 12 <= len(record) - 21):
        raise struct.error
    if nr > 1 and len(set(_intel_antennas(record)) - {3}) != nr:
        raise struct.error
    return _INTEL_CARRIERS, nr, nt


def _intel_antennas(record: bytes) -> list[int]:
    """The physical antenna behind each receive chain."""
    return [record[16] >> 2 * chain & 3 for chain in range(record[9])]


def _atheros_shape(record: bytes, endian: Endian) -> Shape | None:
    order = "<" if endian == "little" else ">"
    length, tones, nr, nt, payload = struct.unpack_from(order + "8xH6xBBB4xH", record)
    if len(record) != 25 + length + payload:
        raise struct.error
    if length == 0:
        return None
    if not (
        tones in (56, 114) and 1 <= nr <= 3 and 1 <= nt <= 3 and 8 * length >= 20 * tones * nr * nt
    ):
        raise struct.error
    return tones, nr, nt


def _packets(content: bytes, layout: Layout) -> Iterator[tuple[Shape, bytes]]:
    at = layout.start
    while at < len(content):
        end = at + 2 + int.from_bytes(content[at : at + 2], layout.endian)
        if end > len(content):
            raise Refusal(
                f"it is truncated: the record at byte {at} claims {end - at} bytes, but "
                f"{len(content) - at} follow. Its first {at} bytes are a whole log"
            )
        record = content[at + 2 : end]
        try:
            intel = layout.tool == "Intel 5300"
            shape = _intel_shape(record) if intel else _atheros_shape(record, layout.endian)
        except (struct.error, IndexError):
            raise Refusal(f"the {layout.tool} record at byte {at} is damaged") from None
        if shape is not None:
            yield shape, record
        at = end


def find_layout(head: bytes) -> Layout | None:
    """The tool whose rules the start of a file obeys, up to and including a packet of CSI."""
    layouts = [Layout("Atheros", "little"), Layout("Atheros", "big"), Layout("Intel 5300", "big")]
    # Newer Atheros logs start with a byte that marks their endianness.
    marks = {b"\x00": Layout("Atheros", "little", 1), b"\xff": Layout("Atheros", "big", 1)}
    for layout in [*layouts, *([marks[head[:1]]] if head[:1] in marks else [])]:
        try:
            if next(_packets(head, layout), None):
                return layout
        except Refusal:
            continue
    return None


def _decode_intel(csiread: Any, record: bytes) -> NDArray[Any]:
    nr, nt = record[9], record[10]
    # Numbering the chains by the rank of their antenna leaves no gap where one is unused.
    ranks = np.argsort(np.argsort(_intel_antennas(record)))
    selection = sum(int(rank) << 2 * chain for chain, rank in enumerate(ranks))
    # Some csiread versions accumulate signal strengths, so each packet gets a new reader.
    reader = csiread.Intel(None, nr, nt, if_report=False)
    reader.pmsg(record[:16] + bytes([selection]) + record[17:])
    if not reader.csi.any():
        return np.asarray(reader.csi[0])
    return np.asarray(reader.get_scaled_csi()[0])


def open_log(request: Request, layout: Layout) -> Recording:
    kind = f"{layout.tool} log"
    request.refuse(f"an {kind}", "variable", "axes")
    csiread = require("csiread", f"reading an {kind}")
    packets = list(_packets(request.path.read_bytes(), layout))
    shape = request.choose_group(Counter(shape for shape, _ in packets), "packets")
    records = [record for packet_shape, record in packets if packet_shape == shape]
    channels = np.empty((len(records), *shape), np.complex64)
    if layout.tool == "Atheros":
        reader = csiread.Atheros(None, *shape[1:], tones=shape[0], if_report=False)
        for channel, record in zip(channels, records, strict=True):
            # The decoder reads 16 bits at a time, up to one word past the end.
            reader.pmsg(record + bytes(2), layout.endian)
            channel[:] = reader.csi[0]
    else:
        for channel, record in zip(channels, records, strict=True):
            channel[:] = _decode_intel(csiread, record)
    return Recording.of(request.path, channels, kind)

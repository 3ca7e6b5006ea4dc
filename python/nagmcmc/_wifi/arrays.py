"""Wi-Fi frames to and from arrays of samples."""

import warnings
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments as check
from .. import _native
from .._configs import WifiMode

Frame = dict[str, Any]

MOST_ANTENNAS = 8
# The receiver takes so many samples at once, which stay in the cache while it works on them.
_PIECE = 1 << 13


def mode_of(
    format: str,
    mcs: int,
    streams: int | None,
    bandwidth: float,
    ldpc: bool,
    short_gi: bool,
    stbc: int,
) -> WifiMode:
    """The arguments as the kernel takes them. It checks their ranges."""
    return WifiMode(
        check.text("format", format),
        check.integer("mcs", mcs),
        None if streams is None else check.integer("streams", streams),
        check.real("bandwidth", bandwidth),
        bool(ldpc),
        bool(short_gi),
        int(stbc) if isinstance(stbc, bool | np.bool_) else check.integer("stbc", stbc),
    )


def fcs_holds(mpdu: bytes) -> bool:
    return len(mpdu) > 4 and zlib.crc32(mpdu[:-4]).to_bytes(4, "little") == mpdu[-4:]


def _as_bytes(mpdu: Any) -> bytes:
    if isinstance(mpdu, bytes | bytearray | memoryview) or getattr(mpdu, "dtype", "") == "uint8":
        return bytes(mpdu)
    kind = getattr(mpdu, "dtype", type(mpdu).__name__)
    raise ValueError(f"an MPDU must be bytes or an array of uint8, not {kind}")


def wifi_encode(
    mpdus: bytes | Iterable[bytes],
    format: str = "ht",
    mcs: int = 12,
    streams: int | None = None,
    bandwidth: float = 20e6,
    ldpc: bool = False,
    short_gi: bool = False,
    stbc: int = False,
    *,
    scrambler: int = 93,
) -> NDArray[np.complex64]:
    """One 802.11a/g/n/ac frame as (chain, time), with a total power of 1.

        import zlib
        mpdu = b"hello" + zlib.crc32(b"hello").to_bytes(4, "little")
        samples = nagmcmc.wifi_encode([mpdu], format="ht", mcs=12)

    The MPDUs include their FCS, and several are aggregated. `format` is "legacy", "ht" or "vht".
    HT's MCS gives its streams, and a legacy one of 0 to 7 stands for 6 to 54 Mbit/s. The sample
    rate equals `bandwidth`. `stbc` adds a chain in HT, or two if it is 2, and doubles the chains
    in VHT. `scrambler` is the scrambler's initial state, from 1 to 127.
    """
    single = isinstance(mpdus, bytes | bytearray | memoryview | str) or not np.iterable(mpdus)
    single = single or getattr(mpdus, "ndim", 0) == 1
    listed: Any = [mpdus] if single else mpdus
    parts = [_as_bytes(mpdu) for mpdu in listed]
    mode = mode_of(format, mcs, streams, bandwidth, ldpc, short_gi, stbc)
    samples = _native.wifi_encode(mode, parts, check.integer("scrambler", scrambler))
    if not any(map(fcs_holds, parts)):
        message = (
            "no MPDU ends in a valid FCS, so every receiver will drop them; append "
            'zlib.crc32(mpdu).to_bytes(4, "little") to each'
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return samples


def receive(receiver: _native.WifiReceiver, chunks: Iterable[NDArray[Any]]) -> Iterator[Frame]:
    """The frames of a whole stream, whose chunks are (antenna, time)."""
    spoilt = 0
    for chunk in chunks:
        for first in range(0, chunk.shape[1], _PIECE):
            spoilt += receiver.push(list(chunk[:, first : first + _PIECE]))
            yield from receiver.pop(False)
    receiver.finish()
    yield from receiver.pop(True)
    if spoilt:
        message = f"{spoilt} values are NaN, infinite or beyond 1e15, and count as zeros"
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def wifi_decode(
    samples: ArrayLike, sample_rate: float = 20e6, algorithm: str = "nag"
) -> list[Frame]:
    """A dict for each 802.11a/g/n/ac frame whose header holds, in the order of their starts.

        samples = np.fromfile("capture.sigmf-data", np.complex64)
        for frame in nagmcmc.wifi_decode(samples, sample_rate=20e6):
            print(frame["mcs"], frame["snr_db"], frame["mpdus"] or frame["error"])

    `samples` is (antenna, time) for up to 8 antennas, or (time,), at 20e6 or 40e6 samples a second.
    `algorithm` names the detector. The keys are offset, format, bandwidth, mcs, streams, ldpc,
    short_gi, stbc, snr_db, centre_hz, carrier_offset_hz, csi as (carrier, rx, tx), psdu, mpdus and
    error. `mpdus` lists those whose FCS holds, with their FCS. If it is empty, `error` says why.
    """
    values = check.array("samples", samples, "iufc")
    if values.dtype.kind != "c" and values.any():
        raise ValueError(
            f"samples must be complex, not {values.dtype}. If I and Q alternate in them, pass "
            "samples.astype(np.float32).view(np.complex64)"
        )
    rows = np.atleast_2d(values)
    if values.ndim not in (1, 2) or not 0 < len(rows) <= MOST_ANTENNAS:
        turned = values.ndim == 2 and 0 < values.shape[1] <= MOST_ANTENNAS
        raise ValueError(
            f"samples must be (time,), or (antenna, time) with 1 to {MOST_ANTENNAS} antennas, "
            f"not {values.shape}{'; pass samples.T' if turned else ''}"
        )
    receiver = _native.WifiReceiver(
        len(rows), check.real("sample_rate", sample_rate), check.text("algorithm", algorithm)
    )
    return list(receive(receiver, [rows]))

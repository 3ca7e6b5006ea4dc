"""The IEEE 802.11a/g/n/ac blocks. docs/wifi.md describes the modes, the ports and the messages."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr
from nagmcmc import _arguments as check
from nagmcmc._channel_files.load import PathLike
from nagmcmc._wifi.arrays import mode_of
from nagmcmc._wifi.pcap import KEYS, PcapWriter

from . import _native
from ._lifetime import keep_while_connected
from ._ofdm import pdu_counts


class wifi_receiver(_native.wifi_receiver):
    """nr antenna streams in; a "report" for each Wi-Fi frame, and "pdus" for its MPDUs, out.

        receiver = nagmcmc.wifi_receiver(nr=2, sample_rate=20e6)

    `sample_rate` is 20e6 or 40e6, and `algorithm` names the detector. A PDU holds an MPDU with its
    FCS. Its metadata is the frame's report, with the keys of `wifi_decode`. There `csi` is flat,
    with its shape in `csi_shape`, and `rx_time` and `rx_freq` come from the input's tags.
    """

    def __init__(self, nr: int, sample_rate: float = 20e6, algorithm: str = "nag") -> None:
        rate, name = check.real("sample_rate", sample_rate), check.text("algorithm", algorithm)
        super().__init__(check.integer("nr", nr), rate, name)

    def status(self) -> str:
        """The counts as one line."""
        return (
            f"{self.mpdus()} MPDUs, {self.frames()} frames, {self.failed_frames()} without data, "
            f"{self.header_failures()} bad headers"
        )


class wifi_transmitter(_native.wifi_transmitter):
    """PDUs in on "pdus"; a Wi-Fi frame for each out, as a burst on a stream for each chain.

        transmitter = nagmcmc.wifi_transmitter(format="ht", mcs=12)

    The mode is given as to `wifi_encode`, and the sample rate equals `bandwidth`. A PDU's data are
    an MPDU with its FCS, or a PMT vector of them for an A-MPDU. `amplitude` is each stream's RMS,
    and `gap` zeros end each burst: by default 16 microseconds. At most `queue_limit` PDUs wait.
    """

    def __init__(
        self,
        format: str = "ht",
        mcs: int = 12,
        streams: int | None = None,
        bandwidth: float = 20e6,
        ldpc: bool = False,
        short_gi: bool = False,
        stbc: int = False,
        *,
        amplitude: float = 0.2,
        gap: int | None = None,
        queue_limit: int = 100_000,
    ) -> None:
        super().__init__(
            mode_of(format, mcs, streams, bandwidth, ldpc, short_gi, stbc),
            check.real("amplitude", amplitude),
            (640 if bandwidth == 40e6 else 320) if gap is None else check.integer("gap", gap),
            check.integer("queue_limit", queue_limit),
        )

    def status(self) -> str:
        """The counts as one line."""
        return pdu_counts(self)


class pcap_sink(gr.basic_block):
    """Writes the MPDUs on "pdus" to a pcap file with radiotap headers, which Wireshark opens.

        sink = nagmcmc.pcap_sink("frames.pcap")

    The MPDUs include their FCS, and the metadata of `wifi_receiver` gives their times and modes. A
    file that holds anything is kept, and gives an error. `overwrite` replaces a pcap.
    """

    def __init__(self, path: PathLike, *, overwrite: bool = False) -> None:
        self._writer: PcapWriter | None = PcapWriter(Path(path), overwrite, "set overwrite")
        super().__init__("pcap_sink", None, None)
        self._port, self._keys = pmt.intern("pdus"), {key: pmt.intern(key) for key in KEYS}
        self._written, self._error = 0, ""
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._write)
        keep_while_connected(self)

    def written(self) -> int:
        """The MPDUs that are in the file."""
        return self._written

    def last_error(self) -> str:
        """The latest warning or error; empty if there was none."""
        return self._error

    def stop(self) -> bool:
        """The scheduler may end a block before it has handed over the last messages."""
        while (pdu := self.delete_head_nowait(self._port)) is not None:
            self._write(pdu)
        return True

    def _write(self, pdu: Any) -> None:
        if self._writer is None:
            return
        try:
            if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
                raise ValueError("it is not a pair of metadata and bytes")
            metadata = pmt.car(pdu) if pmt.is_dict(pmt.car(pdu)) else pmt.make_dict()
            values = {
                key: pmt.dict_ref(metadata, symbol, pmt.PMT_NIL)
                for key, symbol in self._keys.items()
            }
            frame = {
                key: pmt.to_python(value) for key, value in values.items() if not pmt.is_null(value)
            }
            self._writer.write(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), frame)
            self._written += 1
        except OSError as error:
            self._writer = None
            self._tell(f"no more MPDUs are stored: {error}")
        except (ValueError, TypeError, RuntimeError) as error:
            self._tell(f"left out a PDU: {error}")

    def _tell(self, message: str) -> None:
        if message != self._error:
            gr.logger("pcap_sink").warn(message)
        self._error = message

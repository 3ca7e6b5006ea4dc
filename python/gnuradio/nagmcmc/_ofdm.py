"""The MIMO-OFDM modem. docs/ofdm.md describes the frame, the ports and the messages."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr
from nagmcmc import _arguments as check
from nagmcmc._configs import Option

from . import _native
from ._detection import mimo_detector
from ._ports import streams

_FIXED_OPTIONS = {
    "labeling",
    "streams",
    "csi_input",
    "csi_per_input",
    "csi_key",
    "noise_var_key",
    "order_key",
}


class FrameFormat:
    """What both ends of a link must agree on. The defaults are 802.11a's numerology.

        frame_format = nagmcmc.FrameFormat(nt=2, order=64, rate="3/4")

    `length` is the longest packet in bytes, and `order` and `rate` are the defaults for PDUs
    that name none; without a `header` all three hold for every frame. Carriers count from DC,
    and by default scale with `fft_size`. `training_gain` is the amplitude of the long training
    fields over the data's: by default sqrt(nt), up to 2.
    """

    def __init__(
        self,
        nt: int = 2,
        order: int = 16,
        rate: str = "1/2",
        length: int = 4095,
        *,
        fft_size: int = 64,
        prefix: int | None = None,
        data_carriers: Sequence[int] | None = None,
        pilot_carriers: Sequence[int] | None = None,
        pilot_values: Sequence[complex] = (1, 1, 1, -1),
        training_gain: float | None = None,
        short_training: bool = True,
        header: bool = True,
    ) -> None:
        self.nt, self.order = check.integer("nt", nt), check.integer("order", order)
        self.rate, self.length = check.text("rate", rate), check.integer("length", length)
        size = check.integer("fft_size", fft_size, bits=16)
        if pilot_carriers is None:
            pilot_carriers = [round(k * size / 64) for k in (-21, -7, 7, 21)]
        pilots = _carriers("pilot_carriers", pilot_carriers)
        if data_carriers is None:
            edge = 26 * size // 64
            data_carriers = [k for k in range(-edge, edge + 1) if k and k not in pilots]
        if training_gain is None:
            training_gain = min(abs(self.nt) ** 0.5, 2)
        self._layout = (
            self.nt,
            size,
            size // 4 if prefix is None else check.integer("prefix", prefix),
            _carriers("data_carriers", data_carriers),
            pilots,
            check.array("pilot_values", pilot_values, "iufc").ravel().tolist(),
            check.real("training_gain", training_gain),
            bool(short_training),
            bool(header),
        )
        self._header = self.length, self.order, self.rate
        self._native.check()

    @property
    def _native(self) -> _native.FrameFormat:
        """It is made when asked for, so that a FrameFormat can be copied and pickled."""
        return _native.FrameFormat(*self._layout, _native.FrameHeader(*self._header))

    def payload_symbols(self, length: int) -> int:
        """The OFDM symbols that a packet of so many bytes fills, at the default order and rate."""
        header = _native.FrameHeader(check.integer("length", length), self.order, self.rate)
        return int(self._native.payload_symbols(header))

    def __repr__(self) -> str:
        return f"FrameFormat({self.nt}, {self.order}, {self.rate!r}, {self.length})"


def _carriers(name: str, carriers: Sequence[int]) -> list[int]:
    return [check.integer(name, k) for k in check.array(name, carriers, "iuf").ravel().tolist()]


def native_format(frame_format: FrameFormat) -> _native.FrameFormat:
    if not isinstance(frame_format, FrameFormat):
        raise ValueError(f"frame_format must be a nagmcmc.FrameFormat, not {frame_format!r}")
    return frame_format._native


def pdu_counts(block: _native.ofdm_frame_encoder | _native.wifi_transmitter) -> str:
    return f"{block.sent()} sent, {block.refused()} refused, {block.dropped()} dropped"


class ofdm_frame_encoder(_native.ofdm_frame_encoder):
    """PDUs in on "pdus"; coded vectors of nt symbols out, with `frame` tags.

        encoder = nagmcmc.ofdm_frame_encoder(frame_format)

    At most `queue_limit` PDUs wait to be sent, and later ones are dropped. 0 means no limit.
    """

    def __init__(self, frame_format: FrameFormat, queue_limit: int = 100_000) -> None:
        super().__init__(native_format(frame_format), check.integer("queue_limit", queue_limit))


class ofdm_modulator(_native.ofdm_modulator):
    """Vectors with `frame` tags in; a burst per frame out on nt streams, ending in `gap` zeros.

        modulator = nagmcmc.ofdm_modulator(frame_format, amplitude=0.2)

    `amplitude` is each stream's RMS. A frame that would clip is scaled down as a whole.
    """

    def __init__(self, frame_format: FrameFormat, amplitude: float = 0.2, gap: int = 80) -> None:
        native = native_format(frame_format)
        super().__init__(native, check.real("amplitude", amplitude), check.integer("gap", gap))


class ofdm_demodulator(_native.ofdm_demodulator):
    """nr antenna streams in; payload vectors out, with csi, noise_var, order and frame tags.

        demodulator = nagmcmc.ofdm_demodulator(frame_format, nr=2)

    It follows a difficult frame with the soft decisions of the detector `algorithm`. `symbols` is
    "zf" or "detector", and chooses the points on the port of that name. Reports get their `rx_time`
    from the input's tags. `sample_rate` is needed for that only if there is no `rx_rate` tag.
    """

    def __init__(
        self,
        frame_format: FrameFormat,
        nr: int,
        algorithm: str = "nag",
        *,
        symbols: str = "zf",
        sample_rate: float | None = None,
    ) -> None:
        names = check.text("algorithm", algorithm), check.text("symbols", symbols)
        super().__init__(native_format(frame_format), check.integer("nr", nr), *names)
        if sample_rate:
            self._set_sample_rate(check.real("sample_rate", sample_rate))


class ofdm_frame_decoder(_native.ofdm_frame_decoder):
    """LLRs with `frame` tags in; the packets whose CRC holds out on "pdus".

        decoder = nagmcmc.ofdm_frame_decoder(frame_format, iterations=20)

    `iterations` is the most that the LDPC decoder spends on a codeword.
    """

    def __init__(self, frame_format: FrameFormat, iterations: int = 20) -> None:
        super().__init__(native_format(frame_format), check.integer("iterations", iterations))


class ofdm_transmitter(gr.hier_block2):
    """PDUs in on "pdus", nt antenna streams out. Its parts are `encoder` and `modulator`.

        transmitter = nagmcmc.ofdm_transmitter(frame_format, amplitude=0.2)

    The arguments are those of `ofdm_frame_encoder` and `ofdm_modulator`.
    """

    def __init__(
        self,
        frame_format: FrameFormat,
        amplitude: float = 0.2,
        gap: int = 80,
        queue_limit: int = 100_000,
    ) -> None:
        encoder = ofdm_frame_encoder(frame_format, queue_limit)
        modulator = ofdm_modulator(frame_format, amplitude, gap)
        super().__init__("ofdm_transmitter", streams(0), streams(frame_format.nt))
        self.encoder, self.modulator = encoder, modulator
        self.message_port_register_hier_in("pdus")
        _native.expose_port(self.to_basic_block(), encoder, "pdus")
        self.connect(encoder, modulator)
        for port in range(frame_format.nt):
            self.connect((modulator, port), (self, port))

    def set_amplitude(self, amplitude: float) -> None:
        """Sets each stream's RMS, from the next burst on."""
        self.modulator.set_amplitude(amplitude)

    def set_clock(self, now: Callable[[], float], sample_rate: float, lead: float = 0.05) -> None:
        """Gives each burst a `tx_time`, `lead` seconds or more after the radio's time `now()`.

        Timed bursts lie at least 1 ms apart. `now` should refer to the radio and not to the
        flowgraph, which it would keep alive for good.
        """
        self.modulator.set_clock(now, sample_rate, lead)

    def status(self) -> str:
        """The packet counts as one line."""
        return pdu_counts(self.encoder)


class ofdm_receiver(gr.hier_block2):
    """nr antenna streams in; "pdus", "report" and "symbols" messages out.

        receiver = nagmcmc.ofdm_receiver(frame_format, nr=2)

    `algorithm` and `options` go to its `detector`. Its other parts are `demodulator` and `decoder`.
    `symbols` is "zf" for zero-forcing estimates, or "detector" for the streams as that sees them.
    Packets get their `rx_time` from the input's tags; without an `rx_rate` tag, give `sample_rate`.
    """

    def __init__(
        self,
        frame_format: FrameFormat,
        nr: int,
        algorithm: str = "nag",
        *,
        symbols: str = "zf",
        sample_rate: float | None = None,
        **options: Option,
    ) -> None:
        if fixed := sorted(options.keys() & _FIXED_OPTIONS):
            raise ValueError(f"the receiver sets {', '.join(fixed)} itself")
        demodulator = ofdm_demodulator(
            frame_format, nr, algorithm, symbols=symbols, sample_rate=sample_rate
        )
        decoder = ofdm_frame_decoder(frame_format)
        # Each frame's report tells how well it fits, so the detector need not warn as well.
        settings: dict[str, Any] = {"watch": False, "order_key": "order"} | options
        detector = mimo_detector(frame_format.nt, nr, frame_format.order, algorithm, **settings)
        super().__init__("ofdm_receiver", streams(int(nr)), streams(0))
        self.demodulator, self.detector, self.decoder = demodulator, detector, decoder
        for port in range(int(nr)):
            self.connect((self, port), (demodulator, port))
        # Room for several frames lets the three blocks run side by side.
        demodulator.set_min_output_buffer(0, 1 << 15)
        detector.set_min_output_buffer(0, 1 << 18)
        self.connect(demodulator, detector, decoder)
        for block, name in ((decoder, "pdus"), (demodulator, "report"), (demodulator, "symbols")):
            self.message_port_register_hier_out(name)
            _native.expose_port(self.to_basic_block(), block, name)

    def status(self) -> str:
        """The packet counts as one line."""
        return (
            f"{self.decoder.packets()} packets, {self.decoder.crc_failures()} CRC failures, "
            f"{self.demodulator.lost_frames()} lost, "
            f"{self.demodulator.header_failures()} bad headers"
        )

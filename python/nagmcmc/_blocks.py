"""Constructors of the C++ blocks of a link. docs/blocks.md describes their ports and tags."""

from typing import Any, NamedTuple

from . import _arguments as check
from . import _native
from ._detector import Option, detector_config
from ._ldpc import LdpcCode, check_mapping, native_code


class qam_mapper(_native.qam_mapper):
    """One bit per byte in, vectors of nt symbols out. Zeros complete the stream's last vector.

    `order` is one order for all streams, or a list with one for each.
    """

    def __init__(self, nt: int, order: check.Order, labeling: str = "802.11") -> None:
        nt = check.integer("nt", nt)
        super().__init__(nt, check.orders(order, nt), check.text("labeling", labeling))


def _inputs(
    noise_var: float | str,
    streams: bool,
    csi_input: bool,
    csi_key: str,
    noise_var_key: str,
    noise_cov_key: str,
    watch: bool,
) -> _native.DetectorInputs:
    auto = check.is_auto(noise_var)
    return _native.DetectorInputs(
        0.0 if auto else check.real("noise_var", noise_var),
        bool(streams),
        bool(csi_input),
        check.text("csi_key", csi_key),
        check.text("noise_var_key", noise_var_key),
        check.text("noise_cov_key", noise_cov_key),
        auto,
        bool(watch),
    )


class mimo_detector(_native.mimo_detector):
    """Vectors of nr samples with channel tags in; LLRs out, and optionally hard symbols.

    `noise_var` holds until the first noise tag. "auto" estimates it from the vectors, and ignores
    `noise_var` tags; `noise_var()` reads the estimate.

    With `streams` there are nr plain inputs. With
    `csi_input` a last input carries H for each vector. With an `order_key`, tags of that key
    change the order from their item on. The rest is as in `Detector`.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        order: check.Order,
        algorithm: str = "nag",
        noise_var: float | str = 0.01,
        *,
        seed: int = 0,
        threads: int = 1,
        labeling: str = "802.11",
        streams: bool = False,
        csi_input: bool = False,
        csi_key: str = "csi",
        noise_var_key: str = "noise_var",
        noise_cov_key: str = "noise_cov",
        order_key: str = "",
        watch: bool = True,
        **options: Option,
    ) -> None:
        super().__init__(
            detector_config(nt, nr, order, algorithm, labeling, seed, threads, options),
            _inputs(noise_var, streams, csi_input, csi_key, noise_var_key, noise_cov_key, watch),
            check.text("order_key", order_key),
        )


class iterative_receiver(_native.iterative_receiver):
    """Iterative detection and decoding: the inputs of `mimo_detector`, and information bits out.

    The first vector starts a codeword. While a codeword fails its checks, and for up to `passes`
    in all, the decoder's extrinsic LLRs return to the detector as priors. `decoder_iterations`
    and `rule` are those of `LdpcCode.decode`. With a `status_key`, a boolean tag on each word's first
    bit tells whether it is intact. The rest is as in `mimo_detector`.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        order: check.Order,
        code: LdpcCode,
        algorithm: str = "nag",
        noise_var: float | str = 0.01,
        *,
        passes: int = 3,
        decoder_iterations: int = 10,
        rule: str = "auto",
        status_key: str = "",
        seed: int = 0,
        threads: int = 1,
        labeling: str = "802.11",
        streams: bool = False,
        csi_input: bool = False,
        csi_key: str = "csi",
        noise_var_key: str = "noise_var",
        noise_cov_key: str = "noise_cov",
        watch: bool = True,
        **options: Option,
    ) -> None:
        super().__init__(
            detector_config(nt, nr, order, algorithm, labeling, seed, threads, options),
            _inputs(noise_var, streams, csi_input, csi_key, noise_var_key, noise_cov_key, watch),
            native_code(code),
            _native.DecodingConfig(
                check.integer("passes", passes),
                check.integer("decoder_iterations", decoder_iterations),
                check.text("rule", rule),
            ),
            check.text("status_key", status_key),
        )
        check_mapping(code, order, labeling)


class rayleigh_channel(_native.mimo_channel):
    """Vectors of nt symbols in, noisy vectors of nr samples out, with csi and noise_var tags.

    H is held for `coherence` vectors. The next one is independent if `doppler` is 0, and else
    follows Clarke's model, `doppler` being the largest shift in cycles per vector. Antennas i
    and j have correlation rho^|i - j|. `nmse` is the relative error power of the csi tags.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        snr_db: float = 20.0,
        *,
        coherence: int = 1,
        doppler: float = 0.0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        nmse: float = 0.0,
        seed: int = 0,
    ) -> None:
        nt, nr, seed = check.integer("nt", nt), check.integer("nr", nr), check.seed(seed)
        coherence = check.integer("coherence", coherence)
        if coherence < 1:
            raise ValueError(f"coherence must be at least 1, not {coherence}")
        if not 0 <= check.real("doppler", doppler) <= 0.5:
            raise ValueError(f"doppler must be between 0 and 0.5 cycles per vector, not {doppler}")
        snr_db, nmse = check.real("snr_db", snr_db), check.real("nmse", nmse)
        super().__init__(
            _native.SimulatorConfig(nt, nr, 1, coherence, 1 / max(nr, 1), snr_db, nmse, seed),
            _native.FadingConfig(
                nt,
                nr,
                doppler * coherence,
                check.real("tx_correlation", tx_correlation),
                check.real("rx_correlation", rx_correlation),
                seed,
            ),
        )


def ldpc_encoder(code: LdpcCode) -> Any:
    """An encoder object for `fec.extended_encoder` and the other blocks of the FEC API."""
    return _native.ldpc_encoder(native_code(code))


def ldpc_decoder(code: LdpcCode, iterations: int = 10, rule: str = "auto") -> Any:
    """A decoder object for `fec.extended_decoder`. See `LdpcCode.decode`."""
    return _native.ldpc_decoder(
        native_code(code), check.integer("iterations", iterations), check.text("rule", rule)
    )


class ldpc_word_decoder(_native.ldpc_word_decoder):
    """n LLRs in and k bits out for each word, with a tag that tells whether it is intact.

    That boolean tag is named `status_key`, and stands on the word's first bit, as do the word's
    other tags. The first LLR starts a word. See `LdpcCode.decode` for the rest.
    """

    def __init__(
        self, code: LdpcCode, iterations: int = 20, rule: str = "auto", status_key: str = "intact"
    ) -> None:
        names = check.text("rule", rule), check.text("status_key", status_key)
        super().__init__(native_code(code), check.integer("iterations", iterations), *names)


class ErrorCounts(NamedTuple):
    """What an `error_counter` has seen. It prints as one line."""

    bits: int
    bit_errors: int
    blocks: int
    block_errors: int
    seconds: float

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    @property
    def bler(self) -> float:
        return self.block_errors / max(self.blocks, 1)

    def __str__(self) -> str:
        rate = self.bits / self.seconds / 1e6 if self.seconds else 0.0
        return (
            f"BER {self.ber:.2e} ({self.bit_errors}/{self.bits}), "
            f"BLER {self.bler:.2e} ({self.block_errors}/{self.blocks}), {rate:.2f} Mbit/s"
        )


class error_counter(_native.error_counter):
    """Compares sent and received bits, one per byte, in blocks of `block_length`.

    It stops the flowgraph after `max_block_errors` or `max_bits`; 0 means no limit.
    """

    def __init__(self, block_length: int = 1, max_block_errors: int = 0, max_bits: int = 0) -> None:
        super().__init__(
            check.integer("block_length", block_length),
            check.integer("max_block_errors", max_block_errors, bits=64),
            check.integer("max_bits", max_bits, bits=64),
        )

    def counts(self) -> ErrorCounts:
        """May be called while the flowgraph runs."""
        return ErrorCounts(*self._read())

"""Constructors of the C++ blocks of a link. docs/blocks.md describes their ports and tags."""

from __future__ import annotations

from typing import NamedTuple

from . import _arguments as check
from . import _native
from ._detector import Option, detector_config
from ._ldpc import LdpcCode, check_mapping, native_code


class qam_mapper(_native.qam_mapper):
    """One bit per byte in, vectors of nt symbols out. Zeros complete the stream's last vector.

        mapper = nagmcmc.qam_mapper(nt=2, order=16)  # 8 bits make a vector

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

        detector = nagmcmc.mimo_detector(nt=2, nr=4, order=16, noise_var="auto")

    `noise_var` holds until the first noise tag. "auto" estimates it from the vectors, and ignores
    `noise_var` tags; `noise_var()` reads the estimate.

    With `streams` there are nr plain inputs. With `csi_input` a last input carries H for each
    vector. With an `order_key`, tags of that key change the order from their item on. The other
    arguments are as in `Detector`.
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
        self._link = nt, nr, order
        self._conventions = labeling, seed, threads
        self._algorithm, self._options = algorithm, {algorithm: options}

    def set_algorithm(self, algorithm: str, **options: Option) -> None:
        """Changes the algorithm between two vectors, while the flowgraph runs.

            detector.set_algorithm("kbest", k=16)

        Each algorithm remembers the options that it was given. A mistake raises a ValueError, and
        leaves the block as it was.
        """
        options = self._with(check.text("algorithm", algorithm), options)
        self._set_algorithm(detector_config(*self._link, algorithm, *self._conventions, options))
        self._algorithm, self._options[algorithm] = algorithm, options

    def set_effort(self, effort: str) -> None:
        """Sets the effort of "nag" to "fast", "balanced" or "best", for now or for its next use."""
        if self._algorithm == "nag":
            self.set_algorithm("nag", effort=effort)
        else:
            options = self._with("nag", {"effort": effort})
            _native.Detector(detector_config(*self._link, "nag", *self._conventions, options))
            self._options["nag"] = options

    def _with(self, algorithm: str, options: dict[str, Option]) -> dict[str, Option]:
        return self._options.get(algorithm, {}) | options


class iterative_receiver(_native.iterative_receiver):
    """Iterative detection and decoding: the inputs of `mimo_detector`, and information bits out.

        receiver = nagmcmc.iterative_receiver(nt=2, nr=4, order=16, code=code, passes=3)

    The first vector starts a codeword. While a codeword fails its checks, and for up to `passes`
    in all, the decoder's extrinsic LLRs return to the detector as priors. `decoder_iterations`
    and `rule` are those of `LdpcCode.decode`. With a `status_key`, a boolean tag on each word's
    first bit tells whether it is intact. The rest is as in `mimo_detector`.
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

        channel = nagmcmc.rayleigh_channel(nt=2, nr=4, snr_db=15, coherence=100)

    H is held for `coherence` vectors. The next one is independent if `doppler` is 0, and else
    follows Clarke's model, `doppler` being the largest shift in cycles per vector. Antennas i
    and j have correlation rho^|i - j|. `rician_k` is the power of a line of sight over the
    scattered power, not in dB. `nmse` is the relative error power of the csi tags.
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
        rician_k: float = 0.0,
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
                check.real("rician_k", rician_k),
            ),
        )


class ldpc_word_decoder(_native.ldpc_word_decoder):
    """n LLRs in and k bits out for each word, with a tag that tells whether it is intact.

        decoder = nagmcmc.ldpc_word_decoder(code, iterations=20)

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
        ) + ("" if self.bits else " (no bits counted)")


class error_counter(_native.error_counter):
    """Compares sent and received bits, one per byte, in blocks of `block_length`.

        counter = nagmcmc.error_counter(block_length=code.k, max_block_errors=100)
        print(counter.counts())  # once the flowgraph has run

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

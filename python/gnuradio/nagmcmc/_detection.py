"""The blocks that detect. docs/blocks.md describes their ports and tags."""

from __future__ import annotations

from nagmcmc import _arguments as check
from nagmcmc._configs import DecodingConfig, Option
from nagmcmc._constellations import Order, plain_order
from nagmcmc._detector import detector_config
from nagmcmc._ldpc import LdpcCode, check_mapping
from nagmcmc._native import Detector

from . import _native
from ._coding import native_code


def _inputs(
    noise_var: float | str,
    streams: bool,
    csi_input: bool,
    csi_key: str,
    noise_var_key: str,
    noise_cov_key: str,
    watch: bool,
    csi_per_input: bool,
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
        bool(csi_per_input),
    )


class mimo_detector(_native.mimo_detector):
    """Vectors of nr samples with channel tags in; LLRs out, and optionally hard symbols.

        detector = nagmcmc.mimo_detector(nt=2, nr=4, order=16, noise_var="auto")

    `noise_var` holds until the first noise tag. "auto" estimates it from the vectors, and ignores
    `noise_var` tags; `noise_var()` reads the estimate.

    With `streams` there are nr plain inputs, and with `csi_per_input` each one's channel tag is
    that antenna's row of H. With `csi_input` a last input carries H for each vector. With an
    `order_key`, tags of that key change the order from their item on. The other arguments are as
    in `Detector`.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        order: Order,
        algorithm: str = "nag",
        noise_var: float | str = 0.01,
        *,
        seed: int = 0,
        threads: int = 1,
        labeling: str = "802.11",
        streams: bool = False,
        csi_input: bool = False,
        csi_per_input: bool = False,
        csi_key: str = "csi",
        noise_var_key: str = "noise_var",
        noise_cov_key: str = "noise_cov",
        order_key: str = "",
        watch: bool = True,
        **options: Option,
    ) -> None:
        super().__init__(
            detector_config(nt, nr, order, algorithm, labeling, seed, threads, options),
            _inputs(
                noise_var,
                streams,
                csi_input,
                csi_key,
                noise_var_key,
                noise_cov_key,
                watch,
                csi_per_input,
            ),
            check.text("order_key", order_key),
        )
        self._link = nt, nr, plain_order(order)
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
            Detector(detector_config(*self._link, "nag", *self._conventions, options))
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
        order: Order,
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
        csi_per_input: bool = False,
        csi_key: str = "csi",
        noise_var_key: str = "noise_var",
        noise_cov_key: str = "noise_cov",
        watch: bool = True,
        **options: Option,
    ) -> None:
        super().__init__(
            detector_config(nt, nr, order, algorithm, labeling, seed, threads, options),
            _inputs(
                noise_var,
                streams,
                csi_input,
                csi_key,
                noise_var_key,
                noise_cov_key,
                watch,
                csi_per_input,
            ),
            native_code(code),
            DecodingConfig(
                check.integer("passes", passes),
                check.integer("decoder_iterations", decoder_iterations),
                check.text("rule", rule),
            ),
            check.text("status_key", status_key),
        )
        check_mapping(code, order, labeling)

"""The detector on arrays."""

from __future__ import annotations

import inspect
import math
import threading
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _conventions, _native
from ._algorithms import describe_algorithms
from ._configs import DetectorConfig, Option
from ._constellations import Order, for_kernel, is_complex, plain_order, schemes
from ._operands import OPERANDS, Arrays, batch_shape, converted, flat, plain_batch, spread_vectors

# "auto" looks at about this many received samples, and warns if the call has too few.
_SAMPLES_FOR_NOISE = 3072
_FEWEST_SAMPLES = 64
_FEWEST_VECTORS = 16


def detector_config(
    nt: int,
    nr: int,
    order: Order,
    algorithm: str,
    labeling: str,
    seed: int,
    threads: int,
    options: dict[str, Option],
) -> DetectorConfig:
    def option(name: str, value: Option) -> Option:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        return value if isinstance(value, str) else check.real(name, value)

    orders, points = for_kernel(schemes(order, check.integer("nt", nt)), labeling)
    return DetectorConfig(
        check.integer("nt", nt),
        check.integer("nr", nr),
        orders[0],
        check.text("algorithm", algorithm),
        check.text("labeling", labeling),
        check.seed(seed),
        check.integer("threads", threads),
        {name: option(name, value) for name, value in options.items()},
        orders,
        points,
    )


def _warn(message: str) -> None:
    """For the line that called `soft` or `hard`. An empty message is none."""
    if message:
        warnings.warn(message, RuntimeWarning, stacklevel=4)


class Detector:
    """Detects x in y = Hx + n, for nt streams on nr antennas.

        detector = nagmcmc.Detector(nt=2, nr=4, order=16)
        llr = detector.soft(y, H, noise_var=0.01)  # y (n, 4) and H (n, 4, 2) give llr (n, 8)

    `order` is the size of a square QAM; a name such as "8psk" or "16apsk"; complex points, whose
    index is their label; or a GNU Radio constellation object. It may list one for each stream.
    `algorithm` and its `options` are listed below. A vector's result depends on the seed and its
    own inputs alone. Calls release the GIL; calls on one detector take turns.

    After a call, `mean_iterations` is its sampling iterations per vector, and `overruns` the
    number of vectors on which "ml" spent its node budget. `noise_ratio` tells whether the noise
    was stated correctly. If it is far off, the call gives a RuntimeWarning with the likely causes.
    If it is 1.5 times too high or more, the posterior LLRs of "nag" go by the noise that the
    vectors show, and the first call to which that happens says so. `watch=False` turns both off.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        order: Order,
        algorithm: str = "nag",
        seed: int = 0,
        threads: int = 1,
        *,
        labeling: str = "802.11",
        watch: bool = True,
        **options: Option,
    ) -> None:
        order = plain_order(order)
        self._arguments = nt, nr, order, algorithm, labeling, seed, threads, options
        self._watch = bool(watch)
        self._start()
        self._nt, self._nr = int(nt), int(nr)
        self._bits = self._native.bits_per_vector
        self.mean_iterations = 0.0
        self.overruns = 0
        self.estimated_noise_var: float | None = None

    def _start(self) -> None:
        self._native = _native.WatchedDetector(detector_config(*self._arguments), self._watch)
        self._lock = threading.Lock()
        self._complex = any(map(is_complex, schemes(self._arguments[2])))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_native", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start()

    @property
    def noise_ratio(self) -> float:
        """The noise that the latest call's residuals show, over the stated one; NaN before a call.

        It is about 1 if all is well, to within 10% on a call of 128 vectors or more. It says little
        with nr < nt, or with a handful of vectors. Calls of fewer than 16 vectors are pooled.
        """
        with self._lock:
            ratio = self._native.noise_ratio()
        return math.nan if ratio is None else ratio

    def soft(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        noise_cov: ArrayLike | None = None,
        prior: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """LLRs ln P(1)/P(0), shape (..., nt * log2(order)), stream 0's bits first.

        y is (..., nr) and H is (..., nr, nt). Give `noise_var` (...), which is E|n|^2 per
        antenna, or `noise_cov` (..., nr, nr), which is E[n n^H]. Leading axes broadcast, and a
        shared channel is prepared once. With `prior` LLRs the result is extrinsic. PyTorch tensors
        on the CPU serve as arrays.

        `noise_var="auto"` estimates one variance from this call's vectors, and leaves it in
        `estimated_noise_var`.
        """
        return self._detect("llr", self._inputs(y, H, noise_var, noise_cov, prior))

    def hard(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        noise_cov: ArrayLike | None = None,
        prior: ArrayLike | None = None,
    ) -> NDArray[np.uint8]:
        """The likeliest bits, any prior included. Takes the arguments of `soft`, and less time."""
        return self._detect("bits", self._inputs(y, H, noise_var, noise_cov, prior))

    def _inputs(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None,
        noise_cov: ArrayLike | None,
        prior: ArrayLike | None,
    ) -> Arrays:
        if (noise_var is None) == (noise_cov is None):
            raise ValueError("give one of noise_var and noise_cov")
        inputs = {
            "y": check.array("y", y, "iufc", (self._nr,)),
            "H": check.array("H", H, "iufc", (self._nr, self._nt)),
        }
        if noise_var is not None and not check.is_auto(noise_var):
            inputs["noise_var"] = check.array("noise_var", noise_var, "iuf")
        if noise_cov is not None:
            inputs["noise_cov"] = check.array("noise_cov", noise_cov, "iufc", (self._nr,) * 2)
        if prior is not None:
            inputs["prior"] = check.array("prior", prior, "iuf", (self._bits,))
        return inputs

    def _detect(self, output: str, inputs: Arrays) -> NDArray[Any]:
        plain = plain_batch(inputs)
        batch = batch_shape(inputs) if plain is None else plain
        # These come first, since a wrong shape can make the call take hours.
        if self._watch and self._complex:
            _warn(_conventions.real_samples(inputs["y"], inputs["H"]))
        if self._watch and plain is None:
            _warn(_conventions.crossed_axes(inputs, batch))
        estimate = None
        if "noise_var" not in inputs and "noise_cov" not in inputs:
            estimate = self._estimate_noise(inputs, batch)
            inputs["noise_var"] = np.asarray(estimate or 0.0)
        result = np.empty((*batch, self._bits), OPERANDS[output][0])
        arrays = {**inputs, output: result}
        iterations = overruns = 0
        with self._lock:
            self._native.take_warning()  # of a call that ended in an error
            for slab in converted(arrays, batch) if plain is None else [flat(arrays)]:
                counts = self._native.detect(estimate is not None, *map(slab.get, OPERANDS))
                iterations += counts[0]
                overruns += counts[1]
            self.mean_iterations = iterations / max(math.prod(batch), 1)
            self.overruns = overruns
            self.estimated_noise_var = estimate
            misfit = self._native.take_warning()
        if overruns:
            _warn(f"ml spent its node budget on {overruns} vectors; raise max_nodes")
        _warn(misfit)
        if self._watch and output == "llr" and "prior" in inputs:
            _warn(_conventions.opposed_prior(inputs["prior"], result))
        return result

    def _estimate_noise(self, inputs: Arrays, batch: tuple[int, ...]) -> float | None:
        """None if no vector is usable."""
        count = math.prod(batch)
        if count == 0:
            return None
        y, H = spread_vectors(inputs, batch, max(_SAMPLES_FOR_NOISE // self._nr, 32))
        with self._lock:
            estimate = self._native.estimate_noise(y, H)
        if estimate is None and np.isfinite(H).all() and np.isfinite(y).all() and inputs["H"].any():
            raise ValueError('noise_var="auto" found only vectors whose y or H is all zeros')
        if count < (fewest := max(_FEWEST_VECTORS, _FEWEST_SAMPLES // self._nr)):
            message = (
                f'noise_var="auto" has too few vectors to estimate the noise: {count}, where it '
                f"needs {fewest}. The LLRs may be far too large or small; pass more vectors at once"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        return estimate


Detector.__doc__ = f"{inspect.getdoc(Detector)}\n\n{describe_algorithms()}"

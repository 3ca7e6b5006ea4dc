"""The detector on arrays."""

import math
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native

Option = bool | float | str
Arrays = dict[str, NDArray[Any]]

# The operands of the native call, in its order, with their types and own axes.
_OPERANDS = {
    "y": (np.complex64, 1),
    "H": (np.complex64, 2),
    "noise_var": (np.float64, 0),
    "noise_cov": (np.complex64, 2),
    "prior": (np.float32, 1),
    "llr": (np.float32, 1),
    "bits": (np.uint8, 1),
}
_CHANNEL = ("H", "noise_var", "noise_cov")
# Inputs of another type are converted this many elements at a time, to keep memory flat.
_SLAB_ELEMENTS = 1 << 21


def detector_config(
    nt: int,
    nr: int,
    order: int,
    algorithm: str,
    labeling: str,
    seed: int,
    threads: int,
    options: dict[str, Option],
) -> _native.DetectorConfig:
    def option(name: str, value: Option) -> Option:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        return value if isinstance(value, str) else check.real(name, value)

    return _native.DetectorConfig(
        check.integer("nt", nt),
        check.integer("nr", nr),
        check.integer("order", order),
        check.text("algorithm", algorithm),
        check.text("labeling", labeling),
        check.seed(seed),
        check.integer("threads", threads),
        {name: option(name, value) for name, value in options.items()},
    )


class Detector:
    """Detects x in y = Hx + n, for nt streams of `order`-QAM on nr antennas.

    `algorithm` is "nag", "nag-paper", "mhgd", "ep", "kbest", "ml", "mmse" or "zf";
    docs/detectors.md lists the options of each. A vector's result depends on the seed and its
    own inputs alone. Calls release the GIL; calls on one detector take turns.

    After a call, `mean_iterations` is its sampling iterations per vector, and `overruns` the
    number of vectors on which "ml" spent its node budget.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        order: int,
        algorithm: str = "nag",
        seed: int = 0,
        threads: int = 1,
        *,
        labeling: str = "802.11",
        **options: Option,
    ) -> None:
        config = detector_config(nt, nr, order, algorithm, labeling, seed, threads, options)
        self._native = _native.Detector(config)
        self._nt, self._nr = int(nt), int(nr)
        self._lock = threading.Lock()
        self.mean_iterations = 0.0
        self.overruns = 0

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
        shared channel is prepared once. With `prior` LLRs the result is extrinsic.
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
        if noise_var is not None:
            inputs["noise_var"] = check.array("noise_var", noise_var, "iuf")
        if noise_cov is not None:
            inputs["noise_cov"] = check.array("noise_cov", noise_cov, "iufc", (self._nr,) * 2)
        if prior is not None:
            inputs["prior"] = check.array("prior", prior, "iuf", (self._native.bits_per_vector,))
        return inputs

    def _detect(self, output: str, inputs: Arrays) -> NDArray[Any]:
        batch = _batch_shape(inputs)
        result = np.empty((*batch, self._native.bits_per_vector), _OPERANDS[output][0])
        iterations = overruns = 0
        with self._lock:
            for slab in _slabs(_by_channel({**inputs, output: result}, batch)):
                counts = self._native.detect(
                    *(
                        _native_layout(name, slab[name]) if name in slab else None
                        for name in _OPERANDS
                    )
                )
                iterations += counts[0]
                overruns += counts[1]
            self.mean_iterations = iterations / max(math.prod(batch), 1)
            self.overruns = overruns
        if overruns:
            message = f"ml spent its node budget on {overruns} vectors; raise max_nodes"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return result


def _leading(name: str, array: NDArray[Any]) -> tuple[int, ...]:
    return array.shape[: array.ndim - _OPERANDS[name][1]]


def _batch_shape(inputs: Arrays) -> tuple[int, ...]:
    shapes = {name: _leading(name, array) for name, array in inputs.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"the leading axes do not broadcast: {listing}") from None


def _by_channel(arrays: Arrays, batch: tuple[int, ...]) -> Arrays:
    """Views with the same leading axes, those along which the channel is constant coming last."""
    views = {
        name: np.broadcast_to(array, batch + array.shape[len(_leading(name, array)) :])
        for name, array in arrays.items()
    }
    channel = [views[name] for name in _CHANNEL if name in views]
    shared = [not any(view.strides[axis] for view in channel) for axis in range(len(batch))]
    order = sorted(range(len(batch)), key=lambda axis: (shared[axis], shared[axis] * batch[axis]))
    for name, view in views.items():
        view = view.transpose(*order, *range(len(batch), view.ndim))
        views[name] = view if any(shared) else np.expand_dims(view, len(batch))
    return views


def _distinct(array: NDArray[Any], axes: int) -> NDArray[Any]:
    """`array` with its broadcast axes, among the first `axes`, cut to length 1."""
    return array[tuple(slice(None if stride else 1) for stride in array.strides[:axes])]


def _is_native(name: str, array: NDArray[Any]) -> bool:
    axes = len(_leading(name, array))
    return bool(
        array.dtype == _OPERANDS[name][0]
        and array.flags.aligned
        and array[(0,) * axes].flags.c_contiguous
        and array.strides[axes - 1] % array.itemsize == 0
    )


def _slabs(views: Arrays) -> Iterator[Arrays]:
    """Halves the batch until each part has little to convert."""
    batch = _leading("y", views["y"])
    if 0 in batch:
        return
    foreign = [view for name, view in views.items() if not _is_native(name, view)]
    to_convert = sum(_distinct(view, len(batch)).size for view in foreign)
    if to_convert <= _SLAB_ELEMENTS or max(batch) == 1:
        yield views
        return
    axis = next(axis for axis, length in enumerate(batch) if length > 1)
    halves = {name: np.array_split(view, 2, axis) for name, view in views.items()}
    for half in range(2):
        yield from _slabs({name: parts[half] for name, parts in halves.items()})


def _native_layout(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if _is_native(name, array):
        return array
    with np.errstate(over="ignore"):
        distinct = _distinct(array, len(_leading(name, array)))
        return np.broadcast_to(distinct.astype(_OPERANDS[name][0], order="C"), array.shape)

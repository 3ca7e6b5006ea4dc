"""Brings a detector's arrays into the types and layout that the compiled module reads."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

# The operands of the native call, in its order, with their types and own axes.
OPERANDS = {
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
_SLAB_ELEMENTS = 1 << 20


def plain_batch(inputs: Arrays) -> tuple[int, ...] | None:
    """The leading axes, if the inputs need no broadcasting or conversion. That saves time."""
    y, H, noise = inputs["y"], inputs["H"], inputs.get("noise_var")
    plain = (
        len(inputs) == 3
        and noise is not None
        and noise.ndim == 0
        and y.shape[:-1] == H.shape[:-2]
        and y.dtype == H.dtype == np.complex64
        and all(array.flags.c_contiguous and array.flags.aligned for array in (y, H))
    )
    return y.shape[:-1] if plain else None


def flat(arrays: Arrays) -> Arrays:
    """Plain arrays, with one leading axis."""
    return {
        name: array.reshape(-1, *array.shape[-OPERANDS[name][1] :])
        if array.ndim
        else array.astype(np.float64)
        for name, array in arrays.items()
    }


def converted(arrays: Arrays, batch: tuple[int, ...]) -> Iterator[Arrays]:
    for slab in _slabs(_by_channel(arrays, batch)):
        yield {name: _native_layout(name, array) for name, array in slab.items()}


def leading(name: str, array: NDArray[Any]) -> tuple[int, ...]:
    return array.shape[: array.ndim - OPERANDS[name][1]]


def batch_shape(inputs: Arrays) -> tuple[int, ...]:
    shapes = {name: leading(name, array) for name, array in inputs.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        by_antenna = shapes.get("noise_var", ())[-1:] == inputs["y"].shape[-1:]
        advice = ". A variance for each antenna goes on the diagonal of noise_cov" * by_antenna
        raise ValueError(f"the leading axes do not broadcast: {listing}{advice}") from None


def _by_channel(arrays: Arrays, batch: tuple[int, ...]) -> Arrays:
    """Views with the same leading axes, those along which the channel is constant coming last."""
    views = {
        name: np.broadcast_to(array, batch + array.shape[len(leading(name, array)) :])
        for name, array in arrays.items()
    }
    channel = [views[name] for name in _CHANNEL if name in views]
    shared = [not any(view.strides[axis] for view in channel) for axis in range(len(batch))]
    order = sorted(range(len(batch)), key=lambda a: (batch[a] > 1, shared[a], shared[a] * batch[a]))
    for name, view in views.items():
        view = view.transpose(*order, *range(len(batch), view.ndim))
        views[name] = view if batch else view[None]
    return views


def _distinct(array: NDArray[Any], axes: int) -> NDArray[Any]:
    """`array` with its broadcast axes, among the first `axes`, cut to length 1."""
    return array[tuple(slice(None if stride else 1) for stride in array.strides[:axes])]


def _is_native(name: str, array: NDArray[Any]) -> bool:
    axes = len(leading(name, array))
    return bool(
        array.dtype == OPERANDS[name][0]
        and array.flags.aligned
        and array[(0,) * axes].flags.c_contiguous
        and array.strides[axes - 1] % array.itemsize == 0
    )


def _slabs(views: Arrays) -> Iterator[Arrays]:
    """Halves the batch until each part has little to convert."""
    batch = leading("y", views["y"])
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
        distinct = _distinct(array, len(leading(name, array)))
        return np.broadcast_to(distinct.astype(OPERANDS[name][0], order="C"), array.shape)


def spread_vectors(inputs: Arrays, batch: tuple[int, ...], most: int) -> list[NDArray[Any]]:
    """The y and H of up to `most` vectors from all over the batch."""
    batch, total = batch or (1,), math.prod(batch)
    # At random, since an even stride could meet the same carrier every time.
    where = np.unravel_index(np.random.default_rng(0).choice(total, min(total, most), False), batch)
    with np.errstate(over="ignore"):
        return [
            np.broadcast_to(array, batch + array.shape[-axes:])[where].astype(np.complex64)
            for array, axes in ((inputs["y"], 1), (inputs["H"], 2))
        ]

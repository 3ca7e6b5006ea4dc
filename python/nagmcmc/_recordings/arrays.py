"""From the named arrays of a file to a Recording."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .axes import AXES, arrange
from .recording import Recording, Refusal, Request, Shape
from .variables import (
    Cells,
    Index,
    Stored,
    Variables,
    choose,
    delays_of,
    in_memory,
    is_real,
    join_fields,
    named_like_paths,
)

QUADRIGA = ("rx", "tx", "carrier", "snapshot")


def _stack(cells: Cells, request: Request) -> tuple[Stored, tuple[str, ...]]:
    arrays = [join_fields(np.asarray(cell)) for cell in cells.read()]
    shape = request.choose_group(Counter(array.shape for array in arrays), "cells")
    if request.axes is None:
        raise Refusal(f"each cell is {shape}; pass axes= to name those, such as 'tx,rx,carrier'")
    # One real-valued cell among complex ones is MATLAB saving space, not an error.
    stacked = np.stack([array for array in arrays if array.shape == shape])
    inside = list(request.axes)
    if len(inside) > len(shape) and "snapshot" in inside:
        inside.remove("snapshot")
    return in_memory(stacked), ("snapshot", *inside)


def _as_complex(label: str, stored: Stored, axes: tuple[str, ...] | None) -> Stored:
    if stored.dtype.kind == "c":
        return stored
    if stored.dtype.hasobject:
        raise Refusal(f"{label} holds Python objects, which are never unpickled; save numbers")
    if not is_real(stored):
        raise Refusal(f"{label} holds {stored.dtype}, not numbers")
    if stored.shape[-1:] != (2,) or len(stored.shape) != len(axes or AXES) + 1:
        raise Refusal(
            f"{label} {stored.shape} is real-valued, but channels are complex. If a last axis of 2 "
            "holds the real and imaginary parts, pass axes= with the names of the others"
        )

    def read(index: Index) -> NDArray[Any]:
        parts = stored.read((*index, slice(None)))
        return np.asarray(parts[..., 0] + 1j * parts[..., 1])

    return Stored(stored.shape[:-1], np.dtype(complex), read)


def _usual_axes(
    request: Request, label: str, shape: Shape, usual: tuple[str, ...] | None
) -> tuple[str, ...]:
    """The format's usual order, unless the shape speaks against it."""
    if usual is not None and len(shape) == len(usual):
        rx, tx = shape[usual.index("rx")], shape[usual.index("tx")]
        if tx == rx or tx <= min(rx, 16):
            request.warn(
                f"nothing says which axis of {label} {shape} is which. It is taken as "
                f"axes={','.join(usual)!r}, which gives {rx} receive antennas and {tx} streams. "
                "Pass axes= to confirm that, or to name another order"
            )
            return usual
    if len(shape) > len(AXES):
        example = "'snapshot,rx,rx,tx,tx,snapshot,carrier'; axes of the same name merge"
    else:
        example = repr("snapshot,rx,tx" if len(shape) == 3 else ",".join(AXES[-len(shape) :]))
    raise Refusal(
        f"{label} has shape {shape}, and nothing says which axis is which; "
        f"pass axes= with their names in that order, such as {example}"
    )


def _tell_of_paths(request: Request, name: str, delays: str) -> None:
    message = (
        f"{name!r} seems to hold paths with the delays in {delays!r}, and paths are not carriers. "
        "Compute the frequency response, the sum over paths of gain * exp(-2j pi f delay), and "
        "load that"
    )
    if request.axes is None and named_like_paths(name):
        raise Refusal(message)
    request.warn(message)


def from_variables(
    request: Request, variables: Variables, kind: str, usual: tuple[str, ...] | None
) -> Recording:
    name, variable = choose(variables, request.variable)
    label = repr(name) if name else "the array"
    if delays := delays_of(name, variable, variables):
        _tell_of_paths(request, name, delays)
    axes = request.axes
    if isinstance(variable, Cells):
        variable, axes = _stack(variable, request)
    else:
        request.refuse(f"an array in {kind}", "shape")
    variable.check()
    stored = _as_complex(label, variable, axes)
    if len(stored.shape) < 2:
        raise Refusal(f"{label} has shape {stored.shape}, but channels need an rx and a tx axis")
    axes = axes or _usual_axes(request, label, stored.shape, usual)
    if kind.startswith(("MATLAB", "Octave")) and len(axes) > len(stored.shape):
        # Both programs drop trailing axes of length 1.
        stored = stored.reshaped(stored.shape + (1,) * (len(axes) - len(stored.shape)))
    return arrange(request, label, stored, axes, kind)

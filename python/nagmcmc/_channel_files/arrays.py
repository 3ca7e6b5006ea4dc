"""From the named arrays of a file to a Recording."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .axes import AXES, arrange
from .axis_orders import Order, advice, guess
from .paths import tell_of_paths
from .recording import Recording, Refusal, Request, Shape
from .variables import Cells, Index, Stored, Variables, choose, in_memory, is_real


def _stack(request: Request, label: str, cells: Cells) -> tuple[Stored, Order | None]:
    filled = [array for array in cells.arrays if array.size]
    shape = request.choose_group(Counter(array.shape for array in filled), "cells")
    if request.axes is None and not is_real(cells):
        raise Refusal(
            f"each cell of {label} is a snapshot of shape {shape}; pass axes= to name the axes "
            f"of one, such as {advice(shape, ('carrier',))}"
        )
    if empty := len(cells.arrays) - len(filled):
        request.warn(f"{empty} of the {len(cells.arrays)} cells of {label} are empty, and left out")
    stacked = in_memory(np.stack([array for array in filled if array.shape == shape]))
    inside = list(request.axes or ())
    if len(inside) > len(shape) and "snapshot" in inside:
        inside.remove("snapshot")
    return stacked, request.axes and ("snapshot", *_name_for_each(shape, tuple(inside), False))


def _as_complex(label: str, stored: Stored, axes: Order | None) -> Stored:
    if stored.dtype.kind == "c":
        return stored
    if stored.dtype.hasobject:
        raise Refusal(f"{label} holds Python objects, which are never unpickled; save numbers")
    if not is_real(stored):
        raise Refusal(f"{label} holds {stored.dtype}, not numbers")
    if stored.shape[-1:] != (2,) or len(stored.shape) != len(axes or AXES) + 1:
        cure = "Save it as complex numbers, or as two arrays such as H_re and H_im"
        if stored.shape[-1:] == (2,):
            cure = (
                "If its last axis holds the real and imaginary parts, pass axes= with the names "
                f"of the other {len(stored.shape) - 1}"
            )
        raise Refusal(f"{label} {stored.shape} is real-valued, but channels are complex. {cure}")

    def read(index: Index) -> NDArray[Any]:
        parts = stored.read((*index, slice(None)))
        return np.asarray(parts[..., 0] + 1j * parts[..., 1])

    return Stored(stored.shape[:-1], np.dtype(complex), read)


def _name_for_each(shape: Shape, axes: Order, drops_trailing: bool) -> Order:
    """Axes of length 1 need no name. MATLAB and Octave drop them at the end, named or not."""
    if drops_trailing and len(axes) > len(shape):
        return axes[: len(shape)]
    if len(axes) == len(shape) - shape.count(1):
        names = iter(axes)
        return tuple("snapshot" if size == 1 else next(names) for size in shape)
    return axes


def from_variables(
    request: Request, variables: Variables, kind: str, usual: Order | None
) -> Recording:
    name, variable = choose(request, variables)
    label = repr(name) if name else "the array"
    tell_of_paths(request, name, variable, variables)
    axes = request.axes
    if isinstance(variable, Cells):
        variable, axes = _stack(request, label, variable)
    else:
        request.refuse(f"an array in {kind}", "shape")
    variable.check()
    stored = _as_complex(label, variable, axes)
    if not stored.shape:
        raise Refusal(f"{label} is a single number")
    axes = axes or guess(request, label, stored.shape, usual)
    axes = _name_for_each(stored.shape, axes, kind.startswith(("MATLAB", "Octave")))
    return arrange(request, label, stored, axes, kind)

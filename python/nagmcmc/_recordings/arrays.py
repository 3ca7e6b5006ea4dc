"""From the named arrays of a file to a Recording: which one, how it is complex, and its axes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Refusal, Request, Shape

AXES = ("snapshot", "carrier", "rx", "tx")
_SYNONYMS = {"packet": "snapshot", "drop": "snapshot", "subcarrier": "carrier", "user": "tx"}
_PART_NAMES = (("r", "i"), ("re", "im"), ("real", "imag"))

Index = tuple[slice, ...]


@dataclass(frozen=True)
class Stored:
    """An array in a file, not yet read."""

    shape: Shape
    dtype: np.dtype[Any]
    read: Callable[[Index], NDArray[Any]]
    check: Callable[[], object] = lambda: None
    """Refuses an array that the file does not hold in full. Only the chosen one is checked."""

    def __str__(self) -> str:
        return f"{self.shape} {self.dtype}"


@dataclass(frozen=True)
class Cells:
    """A MATLAB cell array with a snapshot in each cell."""

    count: int
    read: Callable[[], list[NDArray[Any]]]

    def __str__(self) -> str:
        return f"{self.count} cells"


Variables = dict[str, Stored | Cells]


def in_memory(array: NDArray[Any]) -> Stored:
    return Stored(array.shape, array.dtype, array.__getitem__)


def parse_axes(text: str) -> tuple[str, ...]:
    words = text.lower().replace(",", " ").split()
    names = tuple(_SYNONYMS.get(word, word) for word in words)
    if len(set(names)) < len(names) or not {"rx", "tx"} <= set(names) <= set(AXES):
        raise Refusal(f"axes must name rx, tx and any of snapshot, carrier once each, not {text!r}")
    return names


def join_fields(array: NDArray[Any]) -> NDArray[Any]:
    """A compound of real and imaginary fields as complex numbers; any other array unchanged."""
    fields = {name.lower(): name for name in array.dtype.names or ()}
    for real, imag in _PART_NAMES:
        if fields.keys() == {real, imag}:
            return np.asarray(array[fields[real]] + 1j * array[fields[imag]])
    return array


def _with_joined_fields(stored: Stored) -> Stored:
    dtype = join_fields(np.empty(0, stored.dtype)).dtype
    return replace(stored, dtype=dtype, read=lambda index: join_fields(stored.read(index)))


def _is_real(variable: Stored | Cells | None) -> bool:
    return isinstance(variable, Stored) and variable.dtype.kind in "iuf"


def _pair(real: Stored | Cells | None, imag: Stored | Cells | None) -> Stored | None:
    if not (isinstance(real, Stored) and isinstance(imag, Stored)):
        return None
    if not (_is_real(real) and _is_real(imag) and real.shape == imag.shape):
        return None
    return Stored(
        real.shape,
        np.dtype(complex),
        lambda index: real.read(index) + 1j * imag.read(index),
        lambda: (real.check(), imag.check()),
    )


def _join_pairs(variables: Variables) -> Variables:
    """Replaces H_r and H_i, H/real and H/imag, and the like, by H."""
    joined = dict(variables)
    by_lower = {name.lower(): name for name in variables}
    for name in variables:
        for real, imag in _PART_NAMES:
            match = re.fullmatch(f"(.*?)([_./]?){real}", name, re.IGNORECASE)
            if match is None:
                continue
            other = by_lower.get((match[1] + match[2] + imag).lower(), "")
            stem = match[1] or f"{name},{other}"
            if (pair := _pair(variables[name], variables.get(other))) and stem not in joined:
                joined = {key: value for key, value in joined.items() if key not in (name, other)}
                joined[stem] = pair
    return joined


def _choose(found: Variables, wanted: str | None) -> tuple[str, Stored | Cells]:
    found = {n: _with_joined_fields(v) if isinstance(v, Stored) else v for n, v in found.items()}
    variables = _join_pairs(found)
    listing = ", ".join(f"{name!r} {value}" for name, value in variables.items()) or "nothing"
    if wanted is not None:
        wanted = wanted.lstrip("/")
        real, _, imag = wanted.partition(",")
        chosen = variables.get(wanted) or _pair(found.get(real.strip()), found.get(imag.strip()))
        if chosen is None:
            raise Refusal(f"it has no variable {wanted!r}; pass variable= one of {listing}")
        return wanted, chosen

    def could_be_channels(value: Stored | Cells) -> bool:
        if isinstance(value, Cells):
            return True
        split = _is_real(value) and value.shape[-1:] == (2,) and len(value.shape) > 2
        return split or (value.dtype.kind == "c" and len(value.shape) > 1)

    candidates = [item for item in variables.items() if could_be_channels(item[1])]
    if len(candidates) > 1:
        raise Refusal(f"it holds {listing}; pass variable= to choose one")
    if not candidates and len(variables) != 1:
        raise Refusal(f"it holds no complex matrices, only real-valued or other data: {listing}")
    return candidates[0] if candidates else next(iter(variables.items()))


def _stack(cells: Cells, request: Request) -> tuple[Stored, tuple[str, ...]]:
    arrays = [join_fields(np.asarray(cell)) for cell in cells.read()]
    shape = request.choose_group(Counter(array.shape for array in arrays), "cells")
    if request.axes is None:
        raise Refusal(f"each cell is {shape}; pass axes= to name those, such as 'tx,rx,carrier'")
    # One real-valued cell among complex ones is MATLAB saving space, not an error.
    stacked = np.stack([array for array in arrays if array.shape == shape])
    return in_memory(stacked), ("snapshot", *(a for a in request.axes if a != "snapshot"))


def _as_complex(label: str, stored: Stored, axes: tuple[str, ...] | None) -> Stored:
    if stored.dtype.kind == "c":
        return stored
    if stored.dtype.hasobject:
        raise Refusal(f"{label} holds Python objects, which are never unpickled; save numbers")
    if not _is_real(stored):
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


def _usual_axes(label: str, shape: Shape, usual: tuple[str, ...] | None) -> tuple[str, ...]:
    """The format's usual order, unless the shape speaks against it."""
    if usual is not None and len(shape) == len(usual):
        rx, tx = shape[usual.index("rx")], shape[usual.index("tx")]
        if tx == rx or tx <= min(rx, 16):
            return usual
    example = ",".join(("snapshot", "rx", "tx") if len(shape) == 3 else AXES[-len(shape) :])
    raise Refusal(
        f"{label} has shape {shape}, and nothing says which axis is which; "
        f"pass axes= with their names in that order, such as {example!r}"
    )


def arrange(
    request: Request, label: str, stored: Stored, axes: tuple[str, ...], kind: str
) -> Recording:
    """`stored`, whose axes have these names, in the order of AXES."""
    if len(axes) != len(stored.shape):
        raise Refusal(f"{label} has shape {stored.shape}, but axes= names {len(axes)} axes")
    sizes = dict(zip(axes, stored.shape, strict=True))
    shape = tuple(sizes.get(name, 1) for name in AXES)
    if 0 in shape:
        raise Refusal(f"{label} is empty: its shape is {stored.shape}")
    order = [axes.index(name) for name in AXES if name in axes]

    def fetch(start: int, stop: int) -> NDArray[Any]:
        index = tuple(slice(start, stop) if name == "snapshot" else slice(None) for name in axes)
        return stored.read(index).transpose(order).reshape(-1, *shape[1:])

    return Recording(request.path, shape, f"{kind}, {label} as ({', '.join(axes)})", fetch)


def from_variables(
    request: Request, variables: Variables, kind: str, usual: tuple[str, ...] | None
) -> Recording:
    name, variable = _choose(variables, request.variable)
    label = repr(name) if name else "the array"
    axes = request.axes
    if isinstance(variable, Cells):
        variable, axes = _stack(variable, request)
    else:
        request.refuse(f"an array in {kind}", "shape")
    variable.check()
    stored = _as_complex(label, variable, axes)
    if len(stored.shape) < 2:
        raise Refusal(f"{label} has shape {stored.shape}, but channels need an rx and a tx axis")
    axes = axes or _usual_axes(label, stored.shape, usual)
    if kind.startswith("MATLAB") and len(axes) > (rank := len(stored.shape)):
        # MATLAB drops trailing axes of length 1.
        short = stored
        shape = short.shape + (1,) * (len(axes) - rank)
        stored = replace(short, shape=shape, read=lambda i: _pad(short.read(i[:rank]), len(axes)))
    return arrange(request, label, stored, axes, kind)


def _pad(array: NDArray[Any], rank: int) -> NDArray[Any]:
    return array.reshape(array.shape + (1,) * (rank - array.ndim))

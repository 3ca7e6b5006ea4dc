"""The named arrays of a file: which of them holds the channels, and how it is complex."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Refusal, Shape

_PART_NAMES = (("r", "i"), ("re", "im"), ("real", "imag"))
_DELAYS = re.compile(r"(?i)(.*[_./])?(path_?)?(taus?|delays?|toa)")
_PATH_GAINS = re.compile(r"(?i)(.*[_./])?(path_?)?(a|coeffs?|coefficients?|gains?|cir|taps)")

Index = tuple[slice, ...]


@dataclass(frozen=True)
class Stored:
    """An array in a file, not yet read."""

    shape: Shape
    dtype: "np.dtype[Any]"  # NumPy 1.21 cannot evaluate this.
    read: Callable[[Index], NDArray[Any]]
    check: Callable[[], object] = lambda: None
    """Refuses an array that the file does not hold in full. Only the chosen one is checked."""

    def __str__(self) -> str:
        return f"{self.shape} {self.dtype}"

    def reshaped(self, shape: Shape) -> "Stored":
        """With trailing axes of length 1 added."""
        rank = len(self.shape)

        def read(index: Index) -> NDArray[Any]:
            part = self.read(index[:rank])
            return part.reshape(part.shape + shape[rank:])

        return replace(self, shape=shape, read=read)


@dataclass(frozen=True)
class Cells:
    """A MATLAB or Octave cell array with a snapshot in each cell."""

    count: int
    read: Callable[[], list[NDArray[Any]]]

    def __str__(self) -> str:
        return f"{self.count} cells"


Variables = dict[str, Stored | Cells]


def in_memory(array: NDArray[Any]) -> Stored:
    return Stored(array.shape, array.dtype, array.__getitem__)


def from_values(values: dict[str, Any], prefix: str = "") -> Variables:
    """Of arrays, structs as dicts, and cell arrays as lists. Anything else is left out."""
    variables: Variables = {}
    for name, value in values.items():
        if isinstance(value, dict):
            variables |= from_values(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray):
            variables[prefix + name] = in_memory(value)
        elif isinstance(value, list):
            cells = [cell if isinstance(cell, np.ndarray) else np.empty(0) for cell in value]
            if any(cell.size and cell.dtype.kind in "iufc" for cell in cells):
                variables[prefix + name] = Cells(len(cells), cells.copy)
    return variables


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


def is_real(variable: Stored | Cells | None) -> bool:
    return isinstance(variable, Stored) and variable.dtype.kind in "iuf"


def _pair(real: Stored | Cells | None, imag: Stored | Cells | None) -> Stored | None:
    if not (isinstance(real, Stored) and isinstance(imag, Stored)):
        return None
    if not (is_real(real) and is_real(imag) and real.shape == imag.shape):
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


def choose(found: Variables, wanted: str | None) -> tuple[str, Stored | Cells]:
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
        split = is_real(value) and value.shape[-1:] == (2,) and len(value.shape) > 2
        return split or (value.dtype.kind == "c" and len(value.shape) > 1)

    candidates = [
        (name, value)
        for name, value in variables.items()
        if could_be_channels(value) and not (is_real(value) and _DELAYS.fullmatch(name))
    ]
    if len(candidates) > 1:
        raise Refusal(f"it holds {listing}; pass variable= to choose one")
    if not candidates and len(variables) != 1:
        raise Refusal(f"it holds no complex matrices, only real-valued or other data: {listing}")
    return candidates[0] if candidates else next(iter(variables.items()))


def named_like_paths(name: str) -> bool:
    return bool(_PATH_GAINS.fullmatch(name))


def delays_of(name: str, chosen: Stored | Cells, variables: Variables) -> str | None:
    """The variable that holds a delay for each path, if `chosen` seems to be paths."""
    for other, delays in variables.items():
        if not (isinstance(delays, Stored) and is_real(delays) and _DELAYS.fullmatch(other)):
            continue
        sizes = set(delays.shape) - {1}
        fits = isinstance(chosen, Stored) and sizes <= set(chosen.shape)
        if math.prod(delays.shape) > 1 and (fits or named_like_paths(name)):
            return other
    return None

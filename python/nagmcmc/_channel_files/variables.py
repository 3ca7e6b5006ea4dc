"""The named arrays of a file: which of them holds the channels, and how it is complex."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Refusal, Request, Shape

_PART_NAMES = (("r", "i"), ("re", "im"), ("real", "imag"))
DELAYS = re.compile(r"(?i)(.*[_./])?(path_?)?(taus?|delays?|toa)")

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


@dataclass(frozen=True)
class Cells:
    """The arrays of one name in a cell array or a struct array, each of them a snapshot."""

    arrays: list[NDArray[Any]]
    nested: bool = False
    """Whether they lie deeper than in the cells themselves."""

    @cached_property
    def shape(self) -> Shape:
        """The most common one."""
        return Counter(array.shape for array in self.arrays if array.size).most_common(1)[0][0]

    @cached_property
    def dtype(self) -> "np.dtype[Any]":
        """A real-valued cell among complex ones is MATLAB saving space."""
        return np.result_type(*{array.dtype for array in self.arrays if array.size})

    def __str__(self) -> str:
        return f"{len(self.arrays)} cells of {self.shape} {self.dtype}"


@dataclass(frozen=True)
class Unread:
    """A variable that may hold channels, in a form that we do not read."""

    kind: str
    cure: str

    def __str__(self) -> str:
        return f"({self.kind}: {self.cure})"


OBJECT = Unread("an object or table", "copy its numbers to a plain array, and save that")
SPARSE = Unread("a sparse matrix", "save full() of it")

Numbers = Stored | Cells
Variables = dict[str, Numbers | Unread]


def in_memory(array: NDArray[Any]) -> Stored:
    return Stored(array.shape, array.dtype, array.__getitem__)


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


def is_real(variable: Numbers) -> bool:
    return variable.dtype.kind in "iuf"


def _pair(real: Numbers | None, imag: Numbers | None) -> Numbers | None:
    if not (real and imag and is_real(real) and is_real(imag) and real.shape == imag.shape):
        return None
    if isinstance(real, Stored) and isinstance(imag, Stored):
        return Stored(
            real.shape,
            np.dtype(complex),
            lambda index: real.read(index) + 1j * imag.read(index),
            lambda: (real.check(), imag.check()),
        )
    if isinstance(real, Cells) and isinstance(imag, Cells):
        same = [a.shape for a in real.arrays] == [b.shape for b in imag.arrays]
        parts = zip(real.arrays, imag.arrays, strict=False)
        return Cells([a + 1j * b for a, b in parts], nested=True) if same else None
    return None


def _join_pairs(variables: dict[str, Numbers]) -> dict[str, Numbers]:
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


def _could_be_channels(name: str, value: Numbers) -> bool:
    if is_real(value):
        return value.shape[-1:] == (2,) and len(value.shape) > 2 and not DELAYS.fullmatch(name)
    return value.dtype.kind == "c" and len(value.shape) > 1


def choose(request: Request, all_found: Variables) -> tuple[str, Numbers]:
    unread = {name: value for name, value in all_found.items() if isinstance(value, Unread)}
    found: dict[str, Numbers] = {
        name: _with_joined_fields(value) if isinstance(value, Stored) else value
        for name, value in all_found.items()
        if not isinstance(value, Unread)
    }
    variables = _join_pairs(found)

    def listing(named: Mapping[str, object]) -> str:
        return ", ".join(f"{name!r} {value}" for name, value in named.items()) or "nothing"

    everything = listing({**variables, **unread})
    if request.variable is not None:
        wanted = request.variable.lstrip("/")
        real, _, imag = wanted.partition(",")
        chosen = variables.get(wanted) or _pair(found.get(real.strip()), found.get(imag.strip()))
        if chosen is None:
            raise Refusal(f"it has no variable {wanted!r}; pass variable= one of {everything}")
        return wanted, chosen
    candidates = {name: v for name, v in variables.items() if _could_be_channels(name, v)}
    if len(candidates) > 1:
        message = f"it holds {listing(candidates)}; pass variable= to choose one"
        plain = [(n, v) for n, v in candidates.items() if not (isinstance(v, Cells) and v.nested)]
        if len(plain) != 1:
            raise Refusal(message)
        request.warn(f"{plain[0][0]!r} is taken, but {message}")
        return plain[0]
    if not candidates and (unread or len(variables) != 1):
        raise Refusal(f"it holds no complex matrices, only real-valued or other data: {everything}")
    return next(iter((candidates or variables).items()))

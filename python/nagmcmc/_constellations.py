"""What an `order` may be: a square QAM's size, a name, points, or a GNU Radio constellation."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import _arguments as check
from . import _native


class StockConstellation(Protocol):
    """A constellation object of gr-digital, which this package does not import."""

    def points(self) -> Sequence[complex]: ...
    def dimensionality(self) -> int: ...


_One = int | str | Sequence[complex] | NDArray[Any] | StockConstellation
Order = _One | Sequence[_One]
Points = tuple[complex, ...]
Scheme = int | Points
"""One stream's constellation: the order of a square QAM, or points by their label."""

_SQUARE = (2, 4, 16, 64, 256, 1024)
_SIZES = [1 << bits for bits in range(1, 11)]
_NAMES = '"bpsk", "qpsk", "8psk" to "1024psk", "16apsk", "32apsk", or a square QAM such as "16qam"'

# DVB-S2 (ETSI EN 302 307-1) at rate 3/4: each label's radius, and its angle in degrees.
# fmt: off
_APSK = {
    16: ([2.85] * 12 + [1] * 4,
         [45, -45, 135, -135, 15, -15, 165, -165, 75, -75, 105, -105, 45, -45, 135, -135]),
    32: ([2.84] * 8 + [5.27] * 8 + [2.84, 1] * 4 + [5.27] * 8,
         [45, 75, -45, -75, 135, 105, -135, -105, 22.5, 67.5, -45, -90, 135, 90, -157.5, -112.5,
          15, 45, -15, -45, 165, 135, -165, -135, 0, 45, -22.5, -67.5, 157.5, 112.5, 180, -135]),
}
# fmt: on


def plain_order(order: Any) -> Scheme | list[Scheme]:
    """The same order in Python's own types, which can be pickled and which nobody else changes."""
    if hasattr(order, "tolist"):  # an array or a tensor
        order = order.tolist()
    if isinstance(order, list | tuple) and not _are_points(order):
        return [_scheme(one) for one in order]
    return _scheme(order)


def schemes(order: Any, nt: int | None = None) -> list[Scheme]:
    """One for all streams, or one for each of `nt`, as a list."""
    found = plain_order(order)
    if not isinstance(found, list):
        return [found]
    # An nt below 1 is the real fault, which the kernel names.
    if not found or (nt is not None and nt > 0 and nt != len(found)):
        streams = "stream" if nt is None else f"of the {nt} streams"
        raise ValueError(
            f"order must be a number, or list one for each {streams}, not {len(found)}. "
            "The points of a constellation must be complex numbers"
        )
    return found


def size(scheme: Scheme) -> int:
    return scheme if isinstance(scheme, int) else len(scheme)


def is_complex(scheme: Scheme) -> bool:
    return scheme > 2 if isinstance(scheme, int) else any(point.imag for point in scheme)


def points_of(scheme: Scheme, labeling: str) -> list[complex]:
    return _native.qam_points(scheme, labeling) if isinstance(scheme, int) else list(scheme)


def for_kernel(listed: list[Scheme], labeling: str) -> tuple[list[int], list[list[complex]]]:
    """The orders; and the points of each, unless all are square QAM."""
    square = [isinstance(scheme, int) for scheme in listed]
    if check.text("labeling", labeling) != "802.11" and not any(square):
        raise ValueError(
            f"labeling={labeling!r} applies to a QAM order alone; a point's label is its index"
        )
    points = [] if all(square) else [points_of(scheme, labeling) for scheme in listed]
    return [size(scheme) for scheme in listed], points


def name_of(scheme: Scheme) -> str:
    """Text that starts with the size, and differs between constellations."""
    if isinstance(scheme, int):
        return str(scheme)
    count, points = len(scheme), np.array(scheme)
    for family, make in (("psk", _psk), ("apsk", _apsk)):
        if (named := make(count)) and np.allclose(points, named, rtol=0, atol=1e-6):
            return f"{count}{family}"
    # Five digits leave out the rounding that differs between two machines.
    scale = float(f"{np.abs(points).max():.4g}")
    digits = np.rint(points.view(float) / scale * 1e5).astype(int).tolist()
    return f"{count}points-{hashlib.sha256(repr((scale, digits)).encode()).hexdigest()[:12]}"


def _are_points(values: Sequence[Any]) -> bool:
    """Real numbers are a list of orders, unless one is negative, as in [-3, -1, 3, 1]."""
    numbers = all(isinstance(value, int | float | complex | np.number) for value in values)
    return numbers and any(np.iscomplexobj(value) or value < 0 for value in values)


def _scheme(order: Any) -> Scheme:
    if isinstance(order, str):
        return _named(order)
    if hasattr(order, "points") and hasattr(order, "dimensionality") and not callable(order):
        if (dimensions := order.dimensionality()) != 1:
            raise ValueError(
                f"order is a constellation of {dimensions} dimensions, but a symbol must be one "
                "complex number"
            )
        # The Constellation Encoder sends point i for byte i, and applies no pre-diff code.
        return _checked(order.points())
    if hasattr(order, "tolist"):  # an array or a tensor
        order = order.tolist()
    if isinstance(order, list | tuple) and _are_points(order):
        return _checked(order)
    if isinstance(order, complex | list | tuple) or callable(order) or order is None:
        raise ValueError(
            "order must be a whole number, a name, complex points or a GNU Radio constellation "
            f"object, not {order!r:.80}"
        )
    whole = check.integer("order", order)
    if whole not in _SQUARE:
        advice = f'a name such as "{whole}psk", or ' if whole in _SIZES else ""
        raise ValueError(
            f"order must be 2, 4, 16, 64, 256 or 1024, not {whole}. For another constellation, "
            f"give {advice}its points as complex numbers"
        )
    return whole


def _checked(values: Any) -> Points:
    with np.errstate(over="ignore"):
        points: Points = tuple(np.asarray(values, np.complex64).tolist())
    _native.check_points(points)
    return points


def _named(name: str) -> Scheme:
    text = re.sub(r"[-_ ]", "", name.lower())
    text = {"bpsk": "2psk", "qpsk": "4psk"}.get(text, text)
    if match := re.fullmatch(r"(\d{1,4})(a?psk|qam)|(a?psk|qam)(\d{1,4})", text):
        count, family = int(match[1] or match[4]), match[2] or match[3]
        if (family == "qam" and count in _SQUARE) or (family == "psk" and count in (2, 4)):
            return count
        if points := {"psk": _psk, "apsk": _apsk}.get(family, lambda _: None)(count):
            return points
    raise ValueError(
        f"order must be a whole number, or one of the names {_NAMES}, not {name!r}. "
        "Give any other constellation as its complex points"
    )


def _psk(count: int) -> Points | None:
    """Gray-labelled, counterclockwise from 1."""
    if count not in _SIZES[2:]:
        return None
    place = np.arange(count)
    return _checked(np.exp(2j * np.pi * np.argsort(place ^ (place >> 1)) / count))


def _apsk(count: int) -> Points | None:
    if count not in _APSK:
        return None
    radii, angles = map(np.array, _APSK[count])
    return _checked(radii * np.exp(1j * np.radians(angles)) / np.sqrt(np.mean(radii**2)))

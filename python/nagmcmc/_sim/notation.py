"""How sweeps and detectors are written on the command line."""

import math
from collections.abc import Sequence

from .. import _arguments as check
from .._algorithms import ALGORITHMS
from .._configs import Option

Sweep = str | float | Sequence[float]

_MOST_POINTS = 1000


def _expand(name: str, text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{name} must be a number, a list a,b,c or start:step:stop, not {text!r}")
    if len(numbers) == 1:
        return numbers
    start, step, stop = numbers
    if start == stop:
        return [start]
    # A step past the stop is most likely NumPy's order, start:stop:step.
    if step == 0 or not 1 <= (steps := (stop - start) / step + 1e-9) < _MOST_POINTS:
        raise ValueError(
            f"{name} {text!r} must lead from start to stop in 2 to {_MOST_POINTS} points, "
            "as start:step:stop"
        )
    return [round(start + i * step, 12) for i in range(int(steps) + 1)]


def sweep(name: str, value: Sweep, low: float, high: float) -> tuple[float, ...]:
    """The distinct values, ascending."""
    if isinstance(value, str):
        values = [number for part in value.split(",") for number in _expand(name, part)]
    else:
        values = check.array(name, value, "iuf").ravel().tolist()
    if not values:
        raise ValueError(f"{name} must hold at least one number")
    for number in values:
        if not low <= number <= high:
            raise ValueError(f"{name} must be between {low} and {high}, not {number}")
    return tuple(sorted({float(f"{number + 0.0:.12g}") for number in values}))


def _option(text: str) -> Option:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return float(text)
    except ValueError:
        return text


def detector(text: str) -> tuple[str, dict[str, Option]]:
    """The algorithm and options of a text such as "nag-paper:samplers=32:walk=inverse"."""
    algorithm, *settings = text.split(":")
    if algorithm not in ALGORITHMS:
        raise ValueError(
            f"algorithm must be one of {', '.join(ALGORITHMS)}, not {text!r}. For your own, pass "
            "the function, or on the command line name it as module:function, without options"
        )
    options = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals or name in options:
            raise ValueError(f"algorithm {text!r} must give each option once, as name=value")
        options[name] = _option(value)
    return algorithm, options

"""Notices the gains of paths, which must not pass for carriers or for snapshots."""

import math
import re

from .recording import Refusal, Request
from .variables import DELAYS, Cells, Numbers, Unread, Variables, is_real

_GAINS = re.compile(r"(?i)(.*[_./])?(path_?)?(a|coeffs?|coefficients?|gains?|cir|taps)")
_PATHS = re.compile(r"(?i)(.*[_./])?(path_?(coeffs?|coefficients?|gains?)|cir|taps|paths)(\..*)?")
CURE = (
    "paths are not carriers or snapshots. Compute the frequency response, the sum over paths of "
    "gain * exp(-2j pi f delay), and load that"
)


def _sizes(value: Numbers) -> tuple[int, ...]:
    return (len(value.arrays), *value.shape) if isinstance(value, Cells) else value.shape


def _delays_of(name: str, chosen: Numbers, variables: Variables) -> str | None:
    """The variable that holds a delay for each path, if `chosen` seems to be paths."""
    for other, delays in variables.items():
        if isinstance(delays, Unread) or not (is_real(delays) and DELAYS.fullmatch(other)):
            continue
        # DeepMIMO keeps the paths behind each frequency response in a struct beside it.
        if isinstance(delays, Cells) and other.count(".") > name.count("."):
            continue
        fits = set(_sizes(delays)) - {1} <= set(_sizes(chosen))
        if math.prod(_sizes(delays)) > 1 and (fits or _GAINS.fullmatch(name)):
            return other
    return None


def tell_of_paths(request: Request, name: str, chosen: Numbers, variables: Variables) -> None:
    if delays := _delays_of(name, chosen, variables):
        message = f"{name!r} seems to hold paths with the delays in {delays!r}, and {CURE}"
        if request.axes is None and _GAINS.fullmatch(name):
            raise Refusal(message)
        request.warn(message)
    elif _PATHS.fullmatch(name):
        request.warn(f"by its name, {name!r} holds paths, and {CURE}")

"""The `axes` argument, and the arrangement of a stored array as (snapshot, carrier, rx, tx)."""

import math
from typing import Any

from numpy.typing import NDArray

from . import paths
from .axis_orders import doubt
from .recording import Recording, Refusal, Request
from .variables import Stored

AXES = ("snapshot", "carrier", "rx", "tx")
_SYNONYMS = {"subcarrier": "carrier", "user": "tx"}
_SYNONYMS |= dict.fromkeys(("packet", "drop", "symbol"), "snapshot")


def axis_name(word: str) -> str:
    return _SYNONYMS.get(word, word)


def parse_axes(text: str) -> tuple[str, ...]:
    words = text.lower().replace(",", " ").split()
    names = tuple(axis_name(word) for word in words)
    if {"path", "tap", "delay"} & set(names):
        raise Refusal(f"axes={text!r} has an axis of paths, and {paths.CURE}")
    if not names or not set(names) <= set(AXES):
        raise Refusal(f"axes must name each axis as snapshot, carrier, rx or tx, not {text!r}")
    if {"user", "tx"} <= set(words):
        raise Refusal(
            f"in axes={text!r}, user means tx. If each user is a separate link, as in DeepMIMO, "
            "call that axis snapshot; if the users send together, write tx for both axes"
        )
    return names


def arrange(
    request: Request, label: str, stored: Stored, axes: tuple[str, ...], kind: str
) -> Recording:
    """`stored`, whose axes have these names, in the order of AXES.

    Axes of the same name merge, and the first of them varies slowest. An absent name has length 1.
    """
    if len(axes) != len(stored.shape):
        raise Refusal(
            f"{label} has shape {stored.shape}, but axes= names {len(axes)} axes. Name each axis "
            "that it has, and no other; one that is not named, such as tx, gets the length 1"
        )
    if 0 in stored.shape:
        raise Refusal(f"{label} is empty: its shape is {stored.shape}")
    doubt(request, stored.shape, axes)
    groups = [[at for at, axis in enumerate(axes) if axis == name] for name in AXES]
    shape = tuple(math.prod(stored.shape[at] for at in group) for group in groups)
    order = [at for group in groups for at in group]
    # Only the slowest axis of snapshots is sliced. Each step along it holds `inner` snapshots.
    inner = math.prod(stored.shape[at] for at in groups[0][1:])

    def fetch(start: int, stop: int) -> NDArray[Any]:
        outer = slice(start // inner, -(-stop // inner))
        index = tuple(outer if at in groups[0][:1] else slice(None) for at in range(len(axes)))
        snapshots = stored.read(index).transpose(order).reshape(-1, *shape[1:])
        return snapshots[start % inner :][: stop - start]

    return Recording(request.path, shape, f"{kind}, {label} as ({', '.join(axes)})", fetch)

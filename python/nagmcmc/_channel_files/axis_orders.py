"""Which order of axes a shape suggests, for an array whose axes the user has not named."""

import math
from collections.abc import Iterator

from .recording import Refusal, Request, Shape

Order = tuple[str, ...]

_SIONNA: Order = ("snapshot", "rx", "rx", "tx", "tx", "snapshot", "carrier")
# The resource grids of MATLAB's 5G and LTE toolboxes, whose second axis is the OFDM symbol.
_GRID = ("carrier", "snapshot", "rx", "tx")
_WIFI_CARRIERS = (30, 52, 56, 64, 114, 128, 242, 256)
_CLOSE = 2  # Orders whose oddities differ by no more than this are both offered.


def _antennas(shape: Shape, order: Order) -> tuple[int, int]:
    rx, tx = (
        math.prod(size for size, axis in zip(shape, order, strict=True) if axis == name)
        for name in ("rx", "tx")
    )
    return rx, tx


def _outcome(shape: Shape, order: Order) -> str:
    rx, tx = _antennas(shape, order)
    return f"gives {rx} receive antenna{'s' * (rx != 1)} and {tx} stream{'s' * (tx != 1)}"


def _orders(shape: Shape, others: Order) -> Iterator[Order]:
    """With rx and tx side by side, with rx alone, and with neither. `others` names the rest."""
    for antennas in (("rx", "tx"), ("tx", "rx"), ("rx",), ()):
        count = len(shape) - len(antennas)
        for at in range(count + 1 if antennas else 1):
            rest = ["snapshot"] if count == 1 < len(others) else [*others, *["snapshot"] * count]
            sizes = shape[:at] + shape[at + len(antennas) :]
            likely = [size in _WIFI_CARRIERS for size in sizes]
            if count > 1 and likely.count(True) == 1:
                rest = ["carrier" if is_carrier else "snapshot" for is_carrier in likely]
            yield (*rest[:at], *antennas, *rest[at:count])


def _oddity(shape: Shape, order: Order) -> float:
    """Antennas are few, mostly a power of two, and no fewer than the streams."""
    rx, tx = _antennas(shape, order)
    uneven = sum(count > 8 and count.bit_count() > 1 for count in (rx, tx))
    unnamed = 2 - len({"rx", "tx"} & set(order))
    reversed_pair = "tx" in order and order.index("tx") < order.index("rx")
    return (
        math.log2(max(rx * tx, 1)) + 4 * uneven + 7 * unnamed + 3 * (tx > rx) + 2.5 * reversed_pair
    )


def _another_fits_better(shape: Shape, order: Order, others: Order) -> bool:
    least = min(_oddity(shape, other) for other in _orders(shape, others))
    return _oddity(shape, order) > least + 2 * _CLOSE


def advice(shape: Shape, others: Order) -> str:
    """The one or two orders that fit best, as the end of a sentence."""
    orders = [_SIONNA] if len(shape) == len(_SIONNA) else list(_orders(shape, others))
    # MATLAB's users put the antennas first, and NumPy's put them last.
    end = 0 if others[0] == "carrier" else -1
    costs = {o: _oddity(shape, o) + _CLOSE * (o[end] not in ("rx", "tx")) for o in orders}
    best, *rest = sorted(costs, key=costs.__getitem__)
    close = [order for order in rest[:1] if costs[order] <= costs[best] + _CLOSE]
    text = ", or ".join(f"{','.join(o)!r}, which {_outcome(shape, o)}" for o in (best, *close))
    return text + ("; axes of the same name merge" if len(set(best)) < len(best) else "")


def doubt(request: Request, shape: Shape, order: Order) -> None:
    """Warns if this order gives many more streams than antennas, and another fits far better."""
    others = ("snapshot", "carrier")
    rx, tx = _antennas(shape, order)
    if tx > max(2 * rx, 8) and _another_fits_better(shape, order, others):
        request.warn(
            f"with axes={','.join(order)!r}, the shape {shape} {_outcome(shape, order)}. If that "
            f"is not meant, pass axes= with another order, such as {advice(shape, others)}"
        )


def _is_grid(shape: Shape) -> bool:
    """Resource blocks have 12 carriers, and slots have 14 symbols."""
    carriers, symbols, rx, tx = shape
    if max(rx, tx) > 16:
        return carriers > 128 and carriers % 12 == 0 and symbols % 14 == 0 and max(rx, tx) <= 256
    return (carriers >= 24 and symbols % 14 == 0) or (carriers > 256 and carriers % 12 == 0)


def guess(request: Request, label: str, shape: Shape, usual: Order | None) -> Order:
    """The format's usual order, with a warning, unless the shape speaks against it."""
    others = ("carrier", "snapshot") if usual and usual[0] == "rx" else ("snapshot", "carrier")
    if usual is not None and len(shape) == len(usual):
        order = _GRID if usual[0] == "rx" and _is_grid(shape) else usual
        rx, tx = _antennas(shape, order)
        if order == _GRID or tx == rx or tx <= min(rx, 16):
            doubtful = order != _GRID and _another_fits_better(shape, order, others)
            request.warn(
                f"nothing says which axis of {label} {shape} is which. It is taken as "
                f"axes={','.join(order)!r}, which {_outcome(shape, order)}. "
                "Pass axes= to confirm that, or to name another order"
                + (f", such as {advice(shape, others)}" if doubtful else "")
            )
            return order
    raise Refusal(
        f"{label} has shape {shape}, and nothing says which axis is which; "
        f"pass axes= with their names in that order, such as {advice(shape, others)}"
    )

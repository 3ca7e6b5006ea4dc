"""The mapper, and its constellation for stock blocks."""

from __future__ import annotations

from typing import Any

from nagmcmc import _arguments as check
from nagmcmc._native import Constellation

from . import _native


class qam_mapper(_native.qam_mapper):
    """One bit per byte in, vectors of nt symbols out. Zeros complete the stream's last vector.

        mapper = nagmcmc.qam_mapper(nt=2, order=16)  # 8 bits make a vector

    `order` is one order for all streams, or a list with one for each.
    """

    def __init__(self, nt: int, order: check.Order, labeling: str = "802.11") -> None:
        nt = check.integer("nt", nt)
        super().__init__(nt, check.orders(order, nt), check.text("labeling", labeling))


def constellation(order: int, labeling: str = "802.11") -> Any:
    """The same mapping as a gr-digital constellation object, for stock blocks.

        points = nagmcmc.constellation(16).points()

    A point's index is its label, with the first bit the most significant.
    """
    from gnuradio import digital

    order, labeling = check.integer("order", order), check.text("labeling", labeling)
    points = Constellation(order, labeling).points
    symmetry = min(len(points), 4)
    unscaled = digital.constellation.NO_NORMALIZATION
    return digital.constellation_calcdist(points, [], symmetry, 1, unscaled).base()

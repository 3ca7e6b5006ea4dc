"""The mapper, and its constellation for stock blocks."""

from __future__ import annotations

from typing import Any

import numpy as np
from nagmcmc import _arguments as check
from nagmcmc._constellations import Order, for_kernel, points_of, schemes
from numpy.typing import NDArray

from . import _native


class qam_mapper(_native.qam_mapper):
    """One bit per byte in, vectors of nt symbols out. Zeros complete the stream's last vector.

        mapper = nagmcmc.qam_mapper(nt=2, order=16)  # 8 bits make a vector

    `order` is as in `modulate`: one constellation for all streams, or a list with one for each.
    """

    def __init__(self, nt: int, order: Order, labeling: str = "802.11") -> None:
        nt = check.integer("nt", nt)
        super().__init__(nt, *for_kernel(schemes(order, nt), labeling), labeling)


def constellation(order: Order, labeling: str = "802.11") -> Any:
    """The same mapping as a gr-digital constellation object, for stock blocks.

        points = nagmcmc.constellation(16).points()

    A point's index is its label, with the first bit the most significant.
    """
    from gnuradio import digital

    [scheme] = schemes(order, 1)
    for_kernel([scheme], labeling)
    points = np.array(points_of(scheme, labeling))
    symmetry = _symmetry(points)
    unscaled = digital.constellation.NO_NORMALIZATION
    return digital.constellation_calcdist(points.tolist(), [], symmetry, 1, unscaled).base()


def _symmetry(points: NDArray[Any]) -> int:
    """The most equal turns that each take the points onto themselves."""
    turns, tolerance = len(points), 1e-4 * np.abs(points).max()
    while turns > 1:
        turned = points * np.exp(2j * np.pi / turns)
        if all(np.abs(points - point).min() < tolerance for point in turned):
            break
        turns //= 2
    return turns

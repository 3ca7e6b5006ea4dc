"""Alamouti's space-time code."""

from __future__ import annotations

from nagmcmc import _arguments as check

from . import _native


class alamouti_encoder(_native.alamouti_encoder):
    """Each vector (a, b, ...) of nt symbols becomes two: (a, b, ...) and (-b*, a*, ...).

        encoder = nagmcmc.alamouti_encoder(nt=2)

    nt is even, and the antennas go in pairs. A tag moves to the first of the two vectors.
    """

    def __init__(self, nt: int) -> None:
        super().__init__(check.integer("nt", nt))


class alamouti_combiner(_native.alamouti_combiner):
    """Two received vectors become one of 2 nr samples, tagged for `mimo_detector(nt, 2 * nr, ...)`.

        combiner = nagmcmc.alamouti_combiner(nt=2, nr=1)

    It reads the csi, noise_var and noise_cov tags of the real nr x nt channel. The two vectors may
    have different channels, as neighbouring carriers do. Pairs count from the first item.
    """

    def __init__(self, nt: int, nr: int) -> None:
        super().__init__(check.integer("nt", nt), check.integer("nr", nr))

"""The blocks that send pilots, and estimate the channel from them."""

from __future__ import annotations

from nagmcmc import _arguments as check
from nagmcmc._estimation import estimator_config, pilot_matrix
from numpy.typing import ArrayLike

from . import _native


class pilot_inserter(_native.pilot_inserter):
    """Sends pilots before every `payload` vectors of nt symbols.

        inserter = nagmcmc.pilot_inserter(nt=2, pilots=8, payload=100)

    `pilots` is a count of nt or more, for orthogonal sequences, or an (n, nt) array.
    """

    def __init__(self, nt: int, pilots: int | ArrayLike, payload: int) -> None:
        nt = check.integer("nt", nt)
        super().__init__(
            nt, pilot_matrix(pilots, nt).ravel().tolist(), check.integer("payload", payload)
        )


class channel_estimator(_native.channel_estimator):
    """Takes the pilots off each frame, and tags its payload for a `mimo_detector`.

        estimator = nagmcmc.channel_estimator(nt=2, nr=4, pilots=8, payload=100)

    `pilots` and `payload` are the `pilot_inserter`'s; the stream must start with a frame.
    `method` and `noise` are those of `estimate_channel`. With as many pilots as streams there is no
    noise tag, so the detector's `noise_var` holds.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        pilots: int | ArrayLike,
        payload: int,
        *,
        method: str = "ls",
        noise: str = "covariance",
    ) -> None:
        sent = pilot_matrix(pilots, check.integer("nt", nt))
        config = estimator_config(sent, check.integer("nr", nr), method, noise)
        super().__init__(config, check.integer("payload", payload))

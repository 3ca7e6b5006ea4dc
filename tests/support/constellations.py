"""Links with any points."""

import nagmcmc
import numpy as np
from reference import exhaustive_over, labels
from signals import Link, gaussian


def points_of(order, count):
    return nagmcmc.modulate(labels(count), order)[:, 0].astype(complex)


def over_rayleigh(rng, count, streams, nr, snr_db):
    """`streams` has the points of each. Their means do not count towards the SNR."""
    sent = [rng.integers(len(points), size=count) for points in streams]
    x = np.stack([points[index] for points, index in zip(streams, sent, strict=True)], axis=1)
    bits = np.hstack([labels(len(p))[index] for p, index in zip(streams, sent, strict=True)])
    H = gaussian(rng, count, nr, len(streams))
    noise_var = sum(np.var(points) for points in streams) / 10 ** (snr_db / 10)
    y = np.einsum("nrt,nt->nr", H, x) + noise_var**0.5 * gaussian(rng, count, nr)
    return Link(bits, y.astype(np.complex64), H, noise_var)


def brute_force(streams, link, rule, prior=None):
    priors = [None] * len(link.y) if prior is None else prior
    vectors = zip(link.y, link.H, priors, strict=True)
    return np.array(
        [exhaustive_over(streams, y, H, link.noise_var, p, rule) for y, H, p in vectors]
    )

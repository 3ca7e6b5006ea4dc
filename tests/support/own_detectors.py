"""Detectors as a user would write them, for 16-QAM."""

import numpy as np
from gnuradio import nagmcmc

LABELS = np.arange(16)[:, None] >> np.arange(3, -1, -1) & 1
POINTS = nagmcmc.modulate(LABELS, 16)[:, 0]


def zero_forcer(y, H, noise_var):
    inverse = np.linalg.pinv(H.astype(complex))
    estimates = (inverse @ y[..., None])[..., 0]
    variances = noise_var * np.sum(abs(inverse) ** 2, axis=-1)
    costs = abs(estimates[..., None] - POINTS) ** 2 / variances[..., None]
    llr = [costs[..., bit == 0].min(-1) - costs[..., bit == 1].min(-1) for bit in LABELS.T]
    return np.stack(llr, axis=-1).reshape(len(y), -1)

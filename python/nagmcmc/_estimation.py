"""Channel and noise estimation from pilots."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native
from ._configs import EstimatorConfig

Samples = NDArray[np.complex64]


def _matrix(name: str, value: ArrayLike, columns: str, tail: tuple[int, ...] = ()) -> Samples:
    matrix = check.array(name, value, "iufc", tail)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have shape (n, {columns}), not {matrix.shape}")
    with np.errstate(over="ignore"):
        matrix = matrix.astype(np.complex64)
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return matrix


def pilot_matrix(pilots: int | ArrayLike, nt: int) -> Samples:
    if np.isscalar(pilots):
        symbols = _native.orthogonal_pilots(check.integer("pilots", pilots), nt)
        return np.array(symbols, np.complex64).reshape(-1, nt)
    return _matrix("pilots", pilots, "nt", (nt,))


def estimator_config(pilots: Samples, nr: int, method: str, noise: str) -> EstimatorConfig:
    method, noise = check.text("method", method), check.text("noise", noise)
    config = EstimatorConfig(pilots.shape[1], nr, pilots.ravel().tolist(), method, noise)
    if len(pilots) == config.nt:
        warnings.warn(
            "as many pilots as streams leave no residual, so there is no estimate of the noise"
            + (", and H is that of least squares" if method == "lmmse" else "")
            + f". Give the detector a noise_var of {_native.noise_gain(config):.3g} times the "
            "receiver's noise power, which includes the error of H"
            + (', or noise_var="auto"' if nr >= config.nt else ""),
            stacklevel=3,
        )
    return config


def estimate_channel(
    y_pilots: ArrayLike, x_pilots: ArrayLike, *, method: str = "ls", noise: str = "covariance"
) -> tuple[Samples, Samples | None]:
    """H (nr, nt) and noise_cov (nr, nr), from pilots received (n, nr) and sent (n, nt), n >= nt.

        H, noise_cov = nagmcmc.estimate_channel(y_pilots, x_pilots)

    `method` is "ls" (least squares) or "lmmse". The covariance is that of y - Hx on data of unit
    energy, so it includes the error of H. What the pilots cannot tell from white noise is made
    white; `noise="white"` makes all of it so.

    As many pilots as streams do not show the noise. noise_cov is then None, and a warning tells
    what to give the detector in its place.
    """
    y, x = _matrix("y_pilots", y_pilots, "nr"), _matrix("x_pilots", x_pilots, "nt")
    if len(y) != len(x):
        raise ValueError(f"y_pilots has {len(y)} vectors, but x_pilots has {len(x)}")
    nr = y.shape[1]
    H, noise_cov = _native.estimate_channel(estimator_config(x, nr, method, noise), y)
    covariance = np.array(noise_cov, np.complex64).reshape(nr, nr) if len(x) > x.shape[1] else None
    return np.array(H, np.complex64).reshape(nr, -1), covariance

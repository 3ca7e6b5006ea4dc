"""How fast each kind of gradient descent converges, before any sampling."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._detector import Detector
from .._modulation import modulate
from .._sim import curves as drawing
from .bench import Bench
from .claims import Claim, Estimate

Stack = NDArray[Any]

_NOISE_VAR = 0.01
_HALF_SPACING_SQUARED = 0.1  # of 16-QAM
_STEPS = 40


def _adjoint(matrices: Stack) -> Stack:
    return matrices.conj().swapaxes(1, 2)


def _line_search(H: Stack, y: Stack, z: Stack, preconditioner: Stack) -> Iterator[Stack]:
    while True:
        yield z
        residual: Stack = y - H @ z
        direction = preconditioner @ _adjoint(H) @ residual
        q = H @ direction
        z = z + (_adjoint(residual) @ q).real / ((_adjoint(q) @ q).real + 1e-300) * direction


def _nesterov(H: Stack, y: Stack, z: Stack) -> Iterator[Stack]:
    step = 1 / np.linalg.norm(_adjoint(H) @ H, axis=(1, 2), keepdims=True)
    before = z
    while True:
        yield z
        ahead = z + 0.9 * (z - before)
        before, z = z, ahead + step * (_adjoint(H) @ (y - H @ ahead))


def _mean(values: Stack) -> Estimate:
    margin = 1.96 * values.std() / len(values) ** 0.5
    return Estimate(values.mean(), values.mean() - margin, values.mean() + margin)


def descent(bench: Bench) -> list[Claim]:
    """The mean residual norm from a random start, at 8x8 16-QAM and 20 dB. Naive descent has an
    exact line search; Nesterov's has Algorithm 1's step and momentum; the third is MHGD's."""
    rng, count = np.random.default_rng(bench.seed), 1000 if bench.quick else 20_000
    H = rng.normal(0, 0.25, (count, 8, 8, 2)) @ np.array([1, 1j])
    x, start = modulate(rng.integers(0, 2, (2, count, 32)), 16)[..., None]
    y = H @ x + rng.normal(0, (_NOISE_VAR / 2) ** 0.5, (count, 8, 1, 2)) @ np.array([1, 1j])
    damped = _adjoint(H) @ H + _NOISE_VAR / _HALF_SPACING_SQUARED * np.eye(8)
    paths = {
        "naive": _line_search(H, y, start, np.eye(8)),
        "Nesterov": _nesterov(H, y, start),
        "preconditioned": _line_search(H, y, start, np.linalg.inv(damped)),
    }

    def residual(z: Stack) -> Estimate:
        return _mean(np.linalg.norm(y - H @ z, axis=(1, 2)))

    norms = {name: [residual(z) for z in islice(path, _STEPS + 1)] for name, path in paths.items()}
    decided = modulate(Detector(8, 8, 16).hard(y[..., 0], H, _NOISE_VAR), 16)[..., None]
    figure = drawing.new_figure()
    axes = figure.subplots()
    for name, curve in norms.items():
        axes.semilogy([norm.value for norm in curve], label=name)
    axes.axhline(residual(decided).value, color="black", label="nag's decision, a QAM vector")
    axes.set(xlabel="descents", ylabel="mean residual norm")
    axes.legend()
    bench.save(figure)

    naive, nesterov, newton = norms.values()
    lead = 1 + max(i for i in range(_STEPS + 1) if nesterov[i].value >= naive[i].value)
    return [
        Claim(
            "Descents from which Nesterov leads naive", "leads", Estimate.exact(lead), high=_STEPS
        ),
        Claim("Nesterov over naive, 40 descents", "lower", nesterov[40].over(naive[40]), high=1),
        Claim("Preconditioned over Nesterov, 8", "lower", newton[8].over(nesterov[8]), high=1),
        Claim("8 Nesterov over 1 preconditioned", "similar", nesterov[8].over(newton[1]), 0.5, 2),
    ]

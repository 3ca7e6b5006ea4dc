"""The receiver's SIMD loops over carriers, on each instruction set, against plain NumPy."""

import kernel_hooks
import numpy as np
import pytest
import reference
from signals import gaussian

shapes = pytest.mark.parametrize(
    ("rows", "nr", "nt"), [(52, 2, 2), (13, 3, 1), (70, 16, 8), (48, 2, 3)]
)


def assert_close(found, expected, tolerance=2e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@shapes
@pytest.mark.parametrize("order", [2, 16, 1024])
def test_linear_decisions(instruction_set, rng, rows, nr, nt, order):
    y, H, noise_var = gaussian(rng, rows, nr), gaussian(rng, rows, nr, nt).astype(complex), 0.05
    x, snr, llr, mean, variance = kernel_hooks.decide(y, H.reshape(rows, -1), noise_var, order)

    Hh = H.conj().swapaxes(1, 2)
    W = np.linalg.solve(Hh @ H + noise_var * np.eye(nt), Hh)
    passed = np.einsum("ctr,crt->ct", W, H).real
    assert_close(x, np.einsum("ctr,cr->ct", W, y) / passed)
    assert_close(snr, passed / (1 - passed))

    # An LLR is max-log's wherever the nearest points with each value of its bit are neighbours.
    points, labels = reference.points(order), reference.labels(order)
    costs = np.abs(x[..., None] - points) ** 2 * snr[..., None]
    least = [np.where(bit == labels.T, costs[:, :, None], np.inf).min(-1) for bit in (0, 1)]
    llr, max_log = llr.reshape(rows, nt, -1), least[0] - least[1]
    np.testing.assert_array_equal(llr > 0, max_log > 0)
    near = np.abs(max_log) < snr[..., None] * np.ptp(np.unique(points.real.round(6))[:2]) ** 2
    assert near.any()
    assert_close(llr[near], max_log[near], 2e-3)

    one = (1 + np.tanh(llr / 2)) / 2
    p = np.where(labels, one[:, :, None], 1 - one[:, :, None]).prod(-1)
    assert_close(mean, p @ points, 4e-3)
    assert variance == pytest.approx(p @ np.abs(points) ** 2 - np.abs(p @ points) ** 2, abs=6e-3)


@shapes
def test_what_a_symbol_teaches(instruction_set, rng, rows, nr, nt):
    y, H, x = gaussian(rng, rows, nr), gaussian(rng, rows, nr, nt), gaussian(rng, rows, nt)
    variance, tilts = rng.uniform(0, 0.2, (rows, nt)), rng.normal(size=(rows, 1))
    covariance, grams, gradient = kernel_hooks.learn(y, H.reshape(rows, -1), x, variance, tilts)

    shares = H * x[:, None]
    residual, doubt = y - shares.sum(-1), variance * (np.abs(H) ** 2).sum(1)
    weights = 1 / (1 + doubt.sum(-1, keepdims=True))
    hidden = np.einsum("cit,ct,cjt->ij", H, variance * weights, H.conj())
    assert_close(covariance.T, (residual.T @ residual.conj() + hidden) / rows)

    moves = np.dstack([shares, shares.sum(-1), shares.sum(-1) * tilts, -1j * residual])
    expected = np.einsum("cri,c,crj->rij", moves.conj(), 2 * weights[:, 0], moves).real
    assert_close(np.tril(grams), np.tril(expected))

    pull = residual[..., None] * x.conj()[:, None] - H * (variance / (1 + doubt))[:, None]
    assert_close(gradient, pull.reshape(rows, -1) * weights)


@shapes
def test_shaping_turning_and_mixing_a_channel(instruction_set, rng, rows, nr, nt):
    basis, weights = rng.normal(size=(rows, 9)), gaussian(rng, 9, nr * nt)
    slopes, matrices = rng.uniform(-30, 30, (rows, 1)), gaussian(rng, rows, nr, nr)
    by_column = matrices.swapaxes(1, 2).reshape(rows, -1)
    expected = matrices @ (basis @ weights * np.exp(1j * slopes)).reshape(rows, nr, nt)
    assert_close(
        kernel_hooks.shape(basis, weights, slopes, by_column, nr), expected.reshape(rows, -1)
    )

"""`map` against the sum over all candidates, and the soft output of `nag` against `map`."""

import numpy as np
import pytest
import reference
from gnuradio import nagmcmc
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from signals import ORDERS, gaussian, information, rayleigh, through, width


def brute_force(link, order, prior=None, labeling="802.11"):
    rows = zip(link.y, link.H, 0 * link.bits if prior is None else prior, strict=True)
    return np.array(
        [
            reference.exhaustive(y, H, link.noise_var, order, 1.0 * p, labeling, reference.summed)
            for y, H, p in rows
        ]
    )


def loss(llr, exact):
    """The information that `llr` lacks, on average over all bits that may have been sent."""
    one = expit(exact.astype(float))
    gaps = (np.logaddexp(0, sign * llr) - np.logaddexp(0, sign * exact) for sign in (-1, 1))
    return np.mean(one * next(gaps) + (1 - one) * next(gaps)) / np.log(2)


def priors_for(rng, link, mean):
    """As a decoder gives them: Gaussian, with twice their mean as their variance."""
    return rng.normal(mean * (2.0 * link.bits - 1), (2 * mean) ** 0.5)


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db"),
    [(1, 2, 1024, 30), (2, 2, 16, 30), (3, 2, [2, 64, 4], 12), (5, 5, 4, 3), (11, 9, 2, 5)],
)
def test_map_is_the_sum_over_all_candidates(
    instruction_set, rng, nt, nr, order, snr_db, with_prior, labeling
):
    link = rayleigh(rng, 8, nt, nr, order, snr_db, labeling=labeling)
    prior = rng.normal(0, 3, link.bits.shape) if with_prior else None
    exact = brute_force(link, order, prior, labeling)
    detector = nagmcmc.Detector(nt, nr, order, "map", labeling=labeling)
    np.testing.assert_allclose(detector.soft(*link.inputs, prior=prior), exact, 1e-3, 2e-3)
    posterior = exact + (prior if with_prior else 0)
    np.testing.assert_array_equal(detector.hard(*link.inputs, prior=prior), posterior > 0)


@pytest.mark.parametrize(("nt", "order", "snr_db"), [(4, 16, 7), (4, 16, 14), (8, 4, 3)])
def test_map_is_near_it_with_far_more_candidates_than_particles(rng, nt, order, snr_db):
    link = rayleigh(rng, 8, nt, nt, order, snr_db)
    exact = brute_force(link, order)
    many, few = (nagmcmc.Detector(nt, nt, order, "map", particles=count) for count in (2048, 8))
    assert loss(many.soft(*link.inputs), exact) < 1e-4 < loss(few.soft(*link.inputs), exact)


@given(st.sampled_from(ORDERS), st.floats(-5, 40), st.booleans())
def test_one_stream_gets_the_sum_over_its_symbols(order, snr_db, with_prior):
    rng = np.random.default_rng(3)
    link = rayleigh(rng, 9, 1, 2, order, snr_db)
    prior = rng.normal(0, 3, link.bits.shape) if with_prior else None
    llr = nagmcmc.Detector(1, 2, order).soft(*link.inputs, prior=prior)
    exact = brute_force(link, order, prior)
    # Higher orders have so many levels that a rougher sum is used.
    np.testing.assert_allclose(llr, exact, 2e-3, 5e-3 if order <= 16 else 0.3)
    assert loss(llr, exact) < 1e-3


def assert_near_map(link, order, most_loss, prior=None, **options):
    """Max-log must fail the same bound, or the link would show nothing."""
    _, nr, nt = link.H.shape
    exact, ours, max_log = (
        nagmcmc.Detector(nt, nr, order, name, **options, **more).soft(*link.inputs, prior=prior)
        for name, more in (("map", {"particles": 1024}), ("nag", {}), ("nag", {"llr": "max-log"}))
    )
    assert loss(ours, exact) < most_loss < loss(max_log, exact)


@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db", "most_loss"),
    [
        (2, 2, 4, 0, 0.003),
        (2, 2, 16, 6, 0.003),
        (2, 3, 64, 11, 0.003),
        (2, 2, 256, 18, 0.003),
        (2, 2, [1024, 2], 16, 0.003),
        (4, 4, 16, 7, 0.002),
        (4, 4, 16, 14, 0.005),
        (4, 4, 256, 24, 0.005),
        (4, 3, 16, 15, 0.007),
        (4, 4, [2, 64, 16, 4], 10, 0.007),
        (8, 8, 16, 13, 0.006),
    ],
)
def test_nag_is_near_the_posterior(instruction_set, rng, nt, nr, order, snr_db, most_loss):
    assert_near_map(rayleigh(rng, 200, nt, nr, order, snr_db), order, most_loss)


@pytest.mark.long_count
@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db", "most_loss"),
    [
        (8, 8, 16, 7.5, 0.002),
        (8, 8, 16, 15.4, 0.005),
        (8, 8, 1024, 33, 0.006),
        (6, 6, [4, 256, 16, 64, 4, 16], 14, 0.006),
        (12, 12, 64, 20, 0.008),
        (16, 16, 16, 14, 0.008),
    ],
)
def test_nag_is_near_the_posterior_of_larger_systems(rng, nt, nr, order, snr_db, most_loss):
    assert_near_map(rayleigh(rng, 400, nt, nr, order, snr_db), order, most_loss)


@pytest.mark.parametrize("antennas", [8, 600], ids=["in lanes", "one at a time"])
def test_nag_is_near_the_posterior_on_correlated_channels(rng, antennas):
    root = np.linalg.cholesky(0.7 ** np.abs(np.subtract.outer(range(8), range(8))))
    spread = np.linalg.qr(gaussian(rng, antennas, 8))[0] @ root
    H = (spread @ gaussian(rng, 150, 8, 8) @ root.T).astype(np.complex64)
    assert_near_map(through(rng, H, 16, 16 - 10 * np.log10(antennas / 8)), 16, 0.01)


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize(
    ("nt", "order", "snr_db", "mean"),
    [(2, 16, 6, 1), (4, 16, 11, 1), (4, 64, 14, 4), (7, 16, 12, 1)],
)
def test_nag_is_near_the_posterior_with_priors(
    instruction_set, rng, nt, order, snr_db, mean, labeling
):
    link = rayleigh(rng, 2000 // nt, nt, nt, order, snr_db, labeling=labeling)
    assert_near_map(link, order, 0.01, priors_for(rng, link, mean), labeling=labeling)


@pytest.mark.parametrize("nt", [2, 5, 40])
def test_certain_priors_leave_each_bit_alone_in_the_noise(rng, nt):
    link = rayleigh(rng, 12, nt, nt, 16, 8)
    llr = nagmcmc.Detector(nt, nt, 16).soft(*link.inputs, prior=1e9 * (2.0 * link.bits - 1))
    flipped = link.bits[:, None] ^ np.eye(4 * nt, dtype=np.uint8)
    x = nagmcmc.modulate(np.concatenate([link.bits[:, None], flipped], axis=1), 16)
    cost = (np.abs(link.y[:, None] - np.einsum("nrt,nct->ncr", link.H, x)) ** 2).sum(-1)
    exact = (cost[:, 1:] - cost[:, :1]) / link.noise_var * (2.0 * link.bits - 1)
    np.testing.assert_allclose(llr.clip(-12, 12), exact.clip(-12, 12), 0.02, 0.1)


def test_hard_output_with_priors_is_as_good_as_ml(rng):
    link = rayleigh(rng, 3000, 6, 6, 16, 14)
    prior = priors_for(rng, link, 1)
    ours, optimum = (
        (nagmcmc.Detector(6, 6, 16, name).hard(*link.inputs, prior=prior) != link.bits).sum()
        for name in ("nag", "ml")
    )
    assert optimum > 1000
    assert ours < 1.03 * optimum


@pytest.mark.parametrize("nt", [2, 4])
def test_hard_output_obeys_certain_priors_that_y_contradicts(rng, nt):
    link = rayleigh(rng, 300, nt, nt, 16, 28)
    prior = np.zeros(link.bits.shape)
    prior[:, :4] = np.where(link.bits[:, :4], -np.inf, np.inf)
    ours, optimum = (
        nagmcmc.Detector(nt, nt, 16, name, watch=False).hard(*link.inputs, prior=prior)
        for name in ("nag", "ml")
    )
    assert (ours != optimum).mean() < 0.02


@pytest.mark.long_count
@pytest.mark.parametrize(("n", "snr_db"), [(24, 12), (24, 15), (48, 10), (48, 14)])
def test_large_systems_are_as_good_as_the_better_of_ep_and_max_log(rng, n, snr_db):
    link = rayleigh(rng, 20_000 // (n * width(16)), n, n, 16, snr_db)
    ours, *rivals = (
        information(nagmcmc.Detector(n, n, 16, name, **more).soft(*link.inputs), link.bits)
        for name, more in (
            ("nag", {}),
            ("nag", {"llr": "max-log"}),
            ("ep", {"iterations": 20, "damping": 0.1}),
        )
    )
    assert ours > max(rivals) - 0.005

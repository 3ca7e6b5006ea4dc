"""`nag` with many streams, and with fewer antennas than streams."""

import numpy as np
import pytest
from gnuradio import nagmcmc
from signals import CodedLink, gaussian, rayleigh, through


def cross_entropy(llr, bits):
    return np.logaddexp(0, llr * (1 - 2.0 * bits)).mean() / np.log(2)


@pytest.mark.long_count
@pytest.mark.parametrize(("n", "order", "snr_db"), [(48, 16, 15.6), (32, 64, 23)])
def test_large_systems_get_calibrated_llrs(rng, n, order, snr_db):
    link = rayleigh(rng, 500, n, n, order, snr_db)
    llr = nagmcmc.Detector(n, n, order, threads=2).soft(*link.inputs)
    assert cross_entropy(llr, link.bits) < 0.2
    strong = np.abs(llr) >= 8
    assert strong.sum() > 10_000
    assert ((llr > 0) != link.bits)[strong].mean() < 1e-3


@pytest.mark.long_count
def test_gibbs_sweeps_lose_fewer_words_than_the_list_of_samples(rng):
    coded = CodedLink(rng, 120, 48, 48, 16, 15.5)
    sampled, listed = (
        coded.lost_words(
            nagmcmc.Detector(48, 48, 16, threads=2, **options).soft(*coded.link.inputs)
        )
        for options in ({}, {"sweeps": 0})
    )
    assert listed > 40
    assert sampled < 0.65 * listed


def test_large_systems_use_priors_and_give_extrinsic_llrs(rng):
    link = rayleigh(rng, 150, 32, 32, 16, 13)
    prior = rng.normal(3 * (2.0 * link.bits - 1), 6**0.5)
    detector = nagmcmc.Detector(32, 32, 16, threads=2)
    llr = detector.soft(*link.inputs, prior=prior)
    assert cross_entropy(llr, link.bits) < 0.7 * cross_entropy(
        detector.soft(*link.inputs), link.bits
    )
    # An LLR that held its own prior would share that prior's noise.
    sign = 2.0 * link.bits - 1
    assert abs(np.corrcoef((llr * sign).ravel(), (prior * sign).ravel())[0, 1]) < 0.1
    certain = detector.soft(*link.inputs, prior=1e9 * sign)
    assert cross_entropy(certain, link.bits) < cross_entropy(llr, link.bits)


@pytest.mark.long_count
@pytest.mark.parametrize(("n", "order", "snr_db", "count"), [(32, 64, 25, 5000), (64, 16, 18, 400)])
def test_hard_answers_seldom_fit_worse_than_what_was_sent(rng, n, order, snr_db, count):
    link = rayleigh(rng, count, n, n, order, snr_db)

    def cost(bits):
        x = nagmcmc.modulate(bits, order)
        return np.linalg.norm(link.y - np.einsum("nrt,nt->nr", link.H, x), axis=1)

    found = cost(nagmcmc.Detector(n, n, order, threads=2).hard(*link.inputs))
    assert (found > 1.0001 * cost(link.bits)).mean() <= 0.015


@pytest.mark.parametrize("snr_db", [33, 45, 70])
@pytest.mark.parametrize("nr", [2, 4])
def test_errors_do_not_rise_with_the_snr_at_rank_2(rng, nr, snr_db):
    link = through(rng, gaussian(rng, 3000, nr, 2) @ gaussian(rng, 3000, 2, 4), 16, snr_db)

    def wrong(algorithm, output):
        result = getattr(nagmcmc.Detector(4, nr, 16, algorithm), output)(*link.inputs)
        return (result > 0) != link.bits

    optimum = wrong("ml", "hard")
    assert wrong("nag", "hard").any(axis=1).sum() <= 1.1 * optimum.any(axis=1).sum() + 1
    # The signs of the posterior make the fewest wrong bits, and not the fewest wrong vectors.
    assert wrong("nag", "soft").sum() <= 1.1 * optimum.sum() + 8


@pytest.mark.filterwarnings("ignore:the residuals show")
@pytest.mark.parametrize("options", [{}, {"llr": "max-log", "watch": False}])
@pytest.mark.parametrize("clip", [12, np.inf])
@pytest.mark.parametrize("stated", [0, 0.01, 10])
def test_large_soft_output_keeps_its_signs_with_a_wrong_noise(rng, stated, clip, options):
    link = rayleigh(rng, 40, 25, 25, 16, 22)
    detector = nagmcmc.Detector(25, 25, 16, clip=clip, **options)
    assert ((detector.soft(link.y, link.H, stated * link.noise_var) > 0) != link.bits).mean() < 2e-3

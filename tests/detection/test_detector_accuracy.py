"""The detectors against exhaustive search and their plain references."""

import numpy as np
import pytest
import reference
from gnuradio import nagmcmc
from signals import ALGORITHMS, ORDERS, bit_errors, gaussian, rayleigh, through


def each(function, link, *arguments, prior=None, **options):
    extra = [{} if prior is None else {"prior": p} for p in (link.y if prior is None else prior)]
    rows = zip(link.y, link.H, extra, strict=True)
    return np.array(
        [function(y, H, link.noise_var, *arguments, **e, **options) for y, H, e in rows]
    )


def assert_llrs(llr, expected):
    np.testing.assert_allclose(llr, expected, rtol=2e-3, atol=5e-3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_fixed_vector_pins_sign_and_bit_order(algorithm):
    H = np.diag([1, 2j, -1])
    x = np.array([-3 - 1j, 1 + 3j, 3 - 3j]) / 10**0.5
    bits = [0, 0, 0, 1, 1, 1, 1, 0, 1, 0, 0, 0]
    detector = nagmcmc.Detector(3, 3, 16, algorithm)
    assert detector.hard(H @ x, H, 0.01).tolist() == bits
    assert np.sign(detector.soft(H @ x, H, 0.01)).tolist() == [2 * bit - 1 for bit in bits]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_one_antenna_gives_the_closed_form(rng, algorithm):
    link = rayleigh(rng, 200, 1, 1, 4, 3)
    options = {"nag-paper": {"samplers": 128}, "mhgd": {"samplers": 256}, "kbest": {"clip": 1e9}}
    detector = nagmcmc.Detector(1, 1, 4, algorithm, **options.get(algorithm, {}))
    matched = link.H[:, 0].conj() * link.y
    expected = 8**0.5 * matched.view(np.float32) / link.noise_var
    # MHGD lists only accepted samples, so far rivals can be missing.
    near = np.abs(link.y / link.H[:, 0]).ravel() < (1.2 if algorithm == "mhgd" else np.inf)
    assert_llrs(detector.soft(*link.inputs)[near], expected[near])


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize(
    ("nt", "nr", "order"),
    [(1, 2, 1024), (2, 1, 4), (2, 2, 2), (2, 3, 16), (2, 2, 64), (3, 3, 16), (4, 3, 4), (7, 4, 2)],
)
def test_ml_is_exhaustive_search(instruction_set, rng, nt, nr, order, with_prior, labeling):
    link = rayleigh(rng, 19, nt, nr, order, 12, labeling=labeling)
    prior = rng.normal(0, 3, link.bits.shape) if with_prior else None
    expected = each(reference.exhaustive, link, order, prior=prior, labeling=labeling)
    detector = nagmcmc.Detector(nt, nr, order, "ml", labeling=labeling, clip=np.inf)
    assert_llrs(detector.soft(*link.inputs, prior=prior), expected)
    posterior = expected + (prior if with_prior else 0)
    np.testing.assert_array_equal(detector.hard(*link.inputs, prior=prior), posterior > 0)
    clipped = nagmcmc.Detector(nt, nr, order, "ml", labeling=labeling, clip=3)
    assert_llrs(clipped.soft(*link.inputs, prior=prior), expected.clip(-3, 3))


def test_ml_counts_and_reports_overruns(rng):
    link = rayleigh(rng, 10, 16, 16, 64, 15)
    detector = nagmcmc.Detector(16, 16, 64, "ml", max_nodes=100)
    with pytest.warns(RuntimeWarning, match="10 vectors.*max_nodes"):
        llr = detector.soft(*link.inputs)
    assert detector.overruns == 10
    assert np.isfinite(llr).all()


@pytest.mark.parametrize("algorithm", ["mmse", "zf"])
@pytest.mark.parametrize("order", ORDERS[1:])
def test_linear_detectors(instruction_set, rng, algorithm, order):
    link = rayleigh(rng, 10, 19, 21, order, 20)
    ridge = link.noise_var if algorithm == "mmse" else 0
    llr = nagmcmc.Detector(19, 21, order, algorithm).soft(*link.inputs)
    assert_llrs(llr, each(reference.linear, link, order, ridge))


@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize(("algorithm", "iterations"), [("mmse", 0), ("ep", 10)])
def test_gaussian_detectors(instruction_set, rng, algorithm, iterations, with_prior):
    link = rayleigh(rng, 20, 6, 6, 16, 15)
    prior = rng.normal(0, 3, link.bits.shape) if with_prior else None
    llr = nagmcmc.Detector(6, 6, 16, algorithm).soft(*link.inputs, prior=prior)
    rule = reference.summed if algorithm == "ep" else reference.max_log
    expected = each(reference.expectation_propagation, link, 16, iterations, prior=prior, rule=rule)
    assert_llrs(llr, expected.clip(-12, 12) if algorithm == "ep" else expected)


@pytest.mark.parametrize(("n", "order", "snr_db"), [(3, 256, 24), (33, 4, 5)])
def test_ep_beyond_the_lanes(rng, n, order, snr_db):
    """A large system, and LLRs without a bound, go one vector at a time."""
    link = rayleigh(rng, 6, n, n, order, snr_db)
    llr = nagmcmc.Detector(n, n, order, "ep", clip=np.inf).soft(*link.inputs)
    assert_llrs(llr, each(reference.expectation_propagation, link, order, 10))


@pytest.mark.long_count
def test_sum_product_decodes_the_strong_wrong_llrs_of_ep():
    settings = {"snr": 19, "code": "1944:3/4", "rule": "sum-product", "max_bits": 6e5}
    clipped, bare = nagmcmc.simulate(algorithm="ep,ep:clip=inf", **settings)
    assert max(clipped["block_errors"], bare["block_errors"]) < 0.05 * bare["blocks"]


@pytest.mark.parametrize("k", [1, 3, 20])
def test_k_best(instruction_set, rng, k):
    link = rayleigh(rng, 40, 10, 10, 16, 13)
    bits = nagmcmc.Detector(10, 10, 16, "kbest", k=k).hard(*link.inputs)
    np.testing.assert_array_equal(bits, each(reference.k_best, link, 16, k))


@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("kbest", {"k": 4096}),
        ("nag", {"draws": 16384, "agreement": 99_999, "spread": 2, "llr": "max-log"}),
        (
            "nag",
            {"draws": 16384, "agreement": 99_999, "spread": 2, "iterations": 4, "llr": "max-log"},
        ),
    ],
)
def test_a_long_list_gives_exact_llrs(instruction_set, rng, algorithm, options, with_prior):
    link = rayleigh(rng, 12, 5, 5, 4, 6)
    prior = rng.normal(0, 1, link.bits.shape) if with_prior else None
    llr = nagmcmc.Detector(5, 5, 4, algorithm, clip=6, **options).soft(*link.inputs, prior=prior)
    assert_llrs(llr, each(reference.exhaustive, link, 4, prior=prior).clip(-6, 6))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_noise_covariance_is_whitened(rng, algorithm):
    link = rayleigh(rng, 50, 3, 4, 4, 8)
    colour = np.tril(gaussian(rng, 4, 4)) + 2 * np.eye(4)
    covariance = link.noise_var * colour @ colour.conj().T
    detector = nagmcmc.Detector(3, 4, 4, algorithm)
    llr = detector.soft(link.y @ colour.T, colour @ link.H, noise_cov=covariance)
    assert_llrs(llr, detector.soft(*link.inputs))


@pytest.mark.parametrize("nr", [1, 4, 33])
def test_each_vector_may_have_its_own_covariance(rng, nr):
    """Every other one is diagonal, which takes a shorter path."""
    link = rayleigh(rng, 60, min(nr, 3), nr, 4, 5)
    colour = np.tril(gaussian(rng, 60, nr, nr), -1) / nr**0.5
    colour[::2] = 0
    colour += rng.uniform(0.5, 2, (60, 1, nr)) * np.eye(nr)
    covariance = link.noise_var * colour @ colour.conj().swapaxes(1, 2)
    detector = nagmcmc.Detector(min(nr, 3), nr, 4, "ml")
    llr = detector.soft((colour @ link.y[..., None])[..., 0], colour @ link.H, noise_cov=covariance)
    assert_llrs(llr, detector.soft(*link.inputs))


@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db", "count"),
    [
        (8, 8, 16, 20, 40_000),
        (8, 8, 64, 26, 20_000),
        (8, 8, 256, 32, 20_000),
        (8, 8, 2, 7, 40_000),
        (3, 3, 4, 15, 60_000),
        (5, 7, 64, 23, 20_000),
        (7, 5, 4, 16, 30_000),
        (10, 12, 16, 17, 20_000),
        (12, 10, 16, 21, 10_000),
        (8, 64, 256, 20, 10_000),
    ],
)
@pytest.mark.long_count
def test_nag_is_close_to_ml(rng, nt, nr, order, snr_db, count):
    link = rayleigh(rng, count, nt, nr, order, snr_db)
    optimum = bit_errors(link, order, "ml")
    assert optimum > 200
    assert bit_errors(link, order, "nag") <= 1.15 * optimum


def test_nag_copes_with_unequal_users(rng):
    gains = 10 ** rng.uniform(-0.5, 0.5, (20_000, 1, 8)).astype(np.float32)
    link = through(rng, gaussian(rng, 20_000, 16, 8) * gains, 16, 22)
    optimum = bit_errors(link, 16, "ml")
    assert optimum > 300
    assert bit_errors(link, 16, "nag") <= 1.05 * optimum


@pytest.mark.long_count
def test_nag_halves_the_errors_of_ep_on_a_large_system(rng):
    link = rayleigh(rng, 900, 64, 64, 16, 18)
    rival = bit_errors(link, 16, "ep", threads=2, damping=0.1)
    assert rival > 500
    assert bit_errors(link, 16, "nag", threads=2) < rival / 2


@pytest.mark.parametrize(("order", "snr_db"), [(16, 15.6), (64, 22.6)])
def test_nag_llrs_carry_the_information_of_exact_ones(rng, order, snr_db):
    """The limit is what exact max-log loses with 0.05 dB less SNR, on the same noise."""

    def loss(algorithm, snr_db):
        link = rayleigh(np.random.default_rng(8), 4000, 8, 8, order, snr_db)
        llr = nagmcmc.Detector(8, 8, order, algorithm, threads=2).soft(*link.inputs)
        return np.logaddexp(0, llr * (1 - 2.0 * link.bits)).mean()

    assert loss("nag", snr_db) < loss("ml", snr_db - 0.05)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_priors_help_hard_decisions(rng, algorithm):
    link = rayleigh(rng, 1000, 4, 4, 16, 10)
    prior = rng.normal(4 * (2.0 * link.bits - 1), 8**0.5)
    detector = nagmcmc.Detector(4, 4, 16, algorithm)
    without = (detector.hard(*link.inputs) != link.bits).sum()
    assert (detector.hard(*link.inputs, prior=prior) != link.bits).sum() < 0.6 * without

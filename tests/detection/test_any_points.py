"""Detection with constellations other than our square QAM."""

import pickle

import nagmcmc
import numpy as np
import pytest
import reference
from constellations import brute_force, over_rayleigh, points_of
from gnuradio import digital
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import ALGORITHMS, gaussian, information, rayleigh

GENERAL = ["nag", "map", "ml", "ep", "mmse", "zf"]
PSK, APSK = points_of("8psk", 8), points_of("16apsk", 16)
STOCK_QAM = np.array(digital.constellation_16qam().points())
PAM = np.array([0, 1, 3, 2], complex)


def detector(streams, nr, algorithm="nag", **options):
    return nagmcmc.Detector(len(streams), nr, streams, algorithm, **{"watch": False} | options)


@settings(max_examples=25)
@given(
    bits=st.lists(st.integers(1, 3), min_size=1, max_size=3),
    nr=st.integers(1, 3),
    scale=st.sampled_from([1e-6, 1, 1e5]),
    snr_db=st.sampled_from([-5, 10, 30]),
    prior_size=st.sampled_from([0, 2, 40]),
    seed=st.integers(0, 99),
)
def test_map_and_ml_are_exact_for_any_points(bits, nr, scale, snr_db, prior_size, seed):
    rng = np.random.default_rng(seed)
    streams = [scale * (gaussian(rng, 1 << each) + 2).astype(complex) for each in bits]
    streams = [points.astype(np.complex64).astype(complex) for points in streams]
    link = over_rayleigh(rng, 4, streams, nr, snr_db)
    prior = rng.normal(0, prior_size, link.bits.shape) if prior_size else None
    for algorithm, rule in (("map", reference.summed), ("ml", reference.max_log)):
        expected, ours = brute_force(streams, link, rule, prior), detector(streams, nr, algorithm)
        np.testing.assert_allclose(ours.soft(*link.inputs, prior=prior), expected, 2e-3, 2e-2)
        posterior = expected + (0 if prior is None else prior)
        clear = np.abs(posterior) > 0.05
        assert (ours.hard(*link.inputs, prior=prior) == (posterior > 0))[clear].all()


@pytest.mark.parametrize("streams", [[APSK, PSK], [STOCK_QAM] * 2, [PAM, PAM, PSK]])
def test_every_instruction_set_is_exact(instruction_set, rng, streams):
    link = over_rayleigh(rng, 6, streams, 2, 12)
    for algorithm, rule in (("map", reference.summed), ("ml", reference.max_log)):
        llr = detector(streams, 2, algorithm).soft(*link.inputs)
        np.testing.assert_allclose(llr, brute_force(streams, link, rule), 1e-3, 1e-2)
    clipped = detector(streams, 2, "ml", clip=3).soft(*link.inputs)
    np.testing.assert_allclose(clipped, llr.clip(-3, 3), 1e-3, 1e-2)


@pytest.mark.parametrize("points", [PSK, STOCK_QAM, points_of("1024psk", 1024)], ids=len)
@pytest.mark.parametrize("algorithm", GENERAL)
def test_one_stream_has_the_closed_form(rng, points, algorithm):
    link = over_rayleigh(rng, 5, [points], 2, 15)
    rule = reference.summed if algorithm in ("nag", "map", "ep") else reference.max_log
    llr = detector([points], 2, algorithm).soft(*link.inputs)
    np.testing.assert_allclose(llr, brute_force([points], link, rule), 1e-3, 2e-3)


@pytest.mark.parametrize("algorithm", ["nag", "map", "ml"])
def test_sure_priors_on_dense_points_leave_the_llrs_exact(rng, algorithm):
    streams = [points_of("1024psk", 1024), PSK]
    link = over_rayleigh(rng, 3, streams, 2, 15)
    prior = 80 * (link.bits - 0.5)
    expected = brute_force(streams, link, reference.summed, prior).clip(-12, 12)
    llr = detector(streams, 2, algorithm, clip=12).soft(*link.inputs, prior=prior)
    np.testing.assert_allclose(llr, expected, 1e-2, 2e-2)


def test_priors_do_not_exhaust_the_sphere_decoder(rng):
    link, ml = over_rayleigh(rng, 5, [APSK] * 6, 6, 18), detector([APSK] * 6, 6, "ml")
    ml.hard(*link.inputs, prior=20 * (link.bits - 0.5))
    assert ml.overruns == 0
    with pytest.warns(RuntimeWarning, match="node budget on 5"):
        llr = detector([APSK] * 6, 6, "ml", max_nodes=1).soft(*link.inputs)
    assert np.abs(llr).max() < 1e3


@pytest.mark.parametrize("algorithm", ["mmse", "zf"])
def test_the_linear_detectors_equal_the_textbook(rng, monkeypatch, algorithm):
    monkeypatch.setattr(reference, "points", lambda _: APSK)
    link = over_rayleigh(rng, 10, [APSK] * 3, 4, 12)
    ridge = link.noise_var * (algorithm == "mmse")
    expected = [
        reference.linear(y, H, link.noise_var, 16, ridge)
        for y, H in zip(link.y, link.H, strict=True)
    ]
    llr = detector([APSK] * 3, 4, algorithm).soft(*link.inputs)
    np.testing.assert_allclose(llr, expected, 1e-3, 2e-3)


@pytest.mark.parametrize(
    ("points", "nr", "snr_db", "prior_size"),
    [
        (PSK, 3, 4, 0),
        (PSK, 3, 12, 0),
        (PSK, 2, 18, 0),
        (APSK, 3, 15, 0),
        (APSK, 3, 12, 2),
        (STOCK_QAM, 3, 15, 0),
        (STOCK_QAM, 3, 12, 2),
        (STOCK_QAM, 2, 20, 0),
        (PAM, 2, 15, 0),
    ],
)
def test_nag_is_near_the_posterior(rng, points, nr, snr_db, prior_size):
    streams = [points] * 3
    link = over_rayleigh(rng, 300, streams, nr, snr_db)
    prior = prior_size * (prior_size * (link.bits - 0.5) + rng.normal(size=link.bits.shape))
    given = {"prior": prior} if prior_size else {}
    exact, ours, linear = (
        information(each.soft(*link.inputs, **given), link.bits)
        for each in (
            detector(streams, nr, "map", particles=len(points) ** 3),
            detector(streams, nr),
            detector(streams, nr, "mmse"),
        )
    )
    relabelled = points is STOCK_QAM and nr == 3 and not prior_size
    assert ours > exact - (0.02 if relabelled else 0.006)
    assert ours > linear


@pytest.mark.parametrize(("nt", "snr_db", "count"), [(8, 15, 300), (24, 14, 40)])
@pytest.mark.parametrize("algorithm", ["nag", "ep"])
def test_a_bent_grid_does_as_well_as_the_grid(rng, nt, snr_db, count, algorithm):
    """One point is a little out of place, so that the other path takes the same problem."""
    bent = reference.points(16) * np.r_[1.004, np.ones(15)]
    link = rayleigh(rng, count, nt, nt, 16, snr_db)
    general, grid = (
        information(nagmcmc.Detector(nt, nt, order, algorithm).soft(*link.inputs), link.bits)
        for order in (bent, 16)
    )
    assert general > grid - 0.025


def test_max_log_llrs_are_nearly_those_of_ml(rng):
    link = over_rayleigh(rng, 300, [APSK] * 3, 3, 14)
    exact = detector([APSK] * 3, 3, "ml", clip=4).soft(*link.inputs)
    ours = detector([APSK] * 3, 3, llr="max-log", clip=4).soft(*link.inputs)
    assert np.isclose(ours, exact, atol=0.01).mean() > 0.95


@pytest.mark.parametrize("stated", [1, 0])
def test_hard_decisions_are_those_of_ml_whatever_the_stated_noise(rng, stated):
    link = over_rayleigh(rng, 2000, [PSK] * 4, 4, 14)
    best = detector([PSK] * 4, 4, "ml").hard(*link.inputs)
    ours = detector([PSK] * 4, 4).hard(link.y, link.H, stated * link.noise_var)
    assert (ours != best).any(axis=1).sum() < 0.05 * (best != link.bits).any(axis=1).sum()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_moved_and_relabelled_gray_qam_gives_the_llrs_of_ours(rng, algorithm):
    link = rayleigh(rng, 40, 3, 3, 16, 12)
    gain, mean, source, flip = 50 * np.exp(0.3j), 20 - 5j, [2, 0, 3, 1], np.array([1, 0, 0, 1])
    theirs = np.empty(16, complex)
    theirs[(reference.labels(16)[:, source] ^ flip) @ [8, 4, 2, 1]] = reference.points(16)
    theirs = mean + gain * theirs
    H = link.H / gain
    y = link.y + mean * H.sum(axis=2)

    def relabel(llr):
        return (llr.reshape(-1, 3, 4)[..., source] * (1 - 2 * flip)).reshape(-1, 12)

    ours = nagmcmc.Detector(3, 3, 16, algorithm, watch=False)
    for prior in (None, rng.normal(0, 2, (40, 12))):
        llr = detector([theirs] * 3, 3, algorithm).soft(
            y, H, link.noise_var, prior=None if prior is None else relabel(prior)
        )
        close = np.isclose(llr, relabel(ours.soft(*link.inputs, prior=prior)), 1e-2, 1e-2)
        assert close.all(axis=1).mean() >= 0.95  # rounding may change a random search


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_grid_with_any_labels_suits_every_algorithm(rng, algorithm):
    points = 3j * rng.permutation(reference.points(16))
    link = over_rayleigh(rng, 60, [points] * 3, 5, 35)
    ours = detector([points] * 3, 5, algorithm)
    for prior in (None, link.bits - 0.5):
        np.testing.assert_array_equal(ours.hard(*link.inputs, prior=prior), link.bits)
        np.testing.assert_array_equal(ours.soft(*link.inputs, prior=prior) > 0, link.bits)
    assert algorithm == "zf" or not ours.hard(link.y, 0 * link.H, 1).any()
    with pytest.raises(ValueError, match="prior holds NaN"):
        ours.soft(*link.inputs, prior=np.r_[np.nan, np.zeros(11)])


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - set(GENERAL)))
def test_an_algorithm_that_needs_a_grid_says_so(algorithm):
    with pytest.raises(ValueError, match=f"'{algorithm}' needs the grid.*nag, map"):
        nagmcmc.Detector(2, 2, "8psk", algorithm)


@pytest.mark.parametrize("algorithm", GENERAL)
@pytest.mark.parametrize("points", [PSK + 1, 2 * STOCK_QAM], ids=len)
def test_a_result_depends_on_its_own_vector_alone(rng, algorithm, points):
    options = {"particles": 32} if algorithm == "map" else {}
    H, y = gaussian(rng, 9, 1, 3, 3), gaussian(rng, 9, 100, 3) * 3
    alone = detector([points] * 3, 3, algorithm, **options)
    whole = alone.soft(y, H, 0.5)
    apart = alone.soft(y[::-1, ::7], np.repeat(H[::-1], 15, axis=1), 0.5)
    np.testing.assert_array_equal(apart, whole[::-1, ::7])
    other = pickle.loads(pickle.dumps(detector([points] * 3, 3, algorithm, threads=2, **options)))
    np.testing.assert_array_equal(other.soft(y, H, 0.5), whole)
    np.testing.assert_array_equal(alone.soft(y * 2**-30, H * 2**-30, 2**-61), whole)


@pytest.mark.parametrize("algorithm", ["nag", "map", "ml", "ep", "mmse"])
@pytest.mark.parametrize("points", [PSK, PAM], ids=len)
def test_hard_problems_give_finite_llrs(rng, algorithm, points):
    link = over_rayleigh(rng, 8, [points] * 3, 3, 300)
    ours = detector([points] * 3, 3, algorithm)
    np.testing.assert_array_equal(ours.soft(link.y, link.H, 0) > 0, link.bits)
    y, H = link.y.copy(), link.H.copy()
    H[0, :, 0], H[1, :, 0], H[2], y[3], y[4] = 0, H[1, :, 1], 0, 0, 1e37
    H[5] *= 1e-30
    for noise_var in (0, 1, 1e30):
        for prior in (None, np.where(link.bits, np.inf, -np.inf)):
            llr = ours.soft(y, H, noise_var, prior=prior)
            assert np.isfinite(llr).all() and not llr[2].any()
            assert ours.hard(y, H, noise_var, prior=prior).max() <= 1
    assert np.abs(ours.soft(y, H, 0.1)[0, : len(llr[0]) // 3]).max() < 0.3


def test_coloured_noise_is_whitened(rng):
    streams, covariance = [PSK + 1j] * 2, np.array([[1, 0.6j], [-0.6j, 0.5]])
    link = over_rayleigh(rng, 5, streams, 2, 10)
    llr = detector(streams, 2, "map").soft(link.y, link.H, noise_cov=covariance)
    expected = brute_force(streams, link._replace(noise_var=covariance), reference.summed)
    np.testing.assert_allclose(llr, expected, 1e-3, 1e-2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [PSK / 5, 40 * APSK, PAM, STOCK_QAM], ids=len)
def test_the_watch_and_the_estimate_follow_the_points(rng, points):
    link = over_rayleigh(rng, 400, [points] * 3, 4, 22)
    watched = detector([points] * 3, 4, watch=True)
    watched.soft(*link.inputs)  # a warning would fail the test
    assert watched.noise_ratio == pytest.approx(1, rel=0.2)
    watched.soft(link.y, link.H, "auto")
    assert watched.estimated_noise_var == pytest.approx(link.noise_var, rel=0.12)
    with pytest.warns(RuntimeWarning, match="H is conjugated"):
        detector([points] * 3, 4, watch=True).soft(link.y, link.H.conj(), link.noise_var)
    with pytest.warns(RuntimeWarning, match="now go by the noise"):
        detector([points] * 3, 4, watch=True).soft(link.y, link.H, 4 * link.noise_var)


def test_the_watch_names_the_scale_of_the_points(rng):
    link = over_rayleigh(rng, 400, [PSK] * 2, 4, 25)
    with pytest.warns(RuntimeWarning, match=r"scaled by 0\.(5|49).*scale of the given points"):
        nagmcmc.Detector(2, 4, 2 * PSK).soft(*link.inputs)

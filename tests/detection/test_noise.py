"""Noise that is misstated or unknown, and the watch on the residuals."""

import numpy as np
import pytest
from gnuradio import nagmcmc
from signals import ALGORITHMS, CodedLink, gaussian, rayleigh, through

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.long_count
@pytest.mark.parametrize(
    ("options", "most"), [({}, 2), ({"llr": "max-log", "watch": False}, 1.6)], ids=["", "max-log"]
)
@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db"), [(8, 8, 16, 15.25), (8, 8, 64, 22.3), (3, 3, 256, 27.5)]
)
def test_a_wrong_or_unknown_noise_loses_few_more_words(
    rng, recwarn, nt, nr, order, snr_db, options, most
):
    coded = CodedLink(rng, 400, nt, nr, order, snr_db)
    y, H, noise_var = coded.link.inputs
    detector = nagmcmc.Detector(nt, nr, order, threads=2, **options)
    truth = coded.lost_words(detector.soft(y, H, noise_var))
    assert 40 < truth < 150
    for stated in (0.5, 2, 4, 10):
        assert coded.lost_words(detector.soft(y, H, stated * noise_var)) < most * truth
    assert coded.lost_words(detector.soft(y, H, "auto")) < 1.15 * truth
    assert len(recwarn) == (0 if options else 1)


@pytest.mark.parametrize("gain", [1e-9, 1, 1e6])
@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db"),
    [(1, 1, 16, 15), (3, 3, 256, 28), (8, 8, 16, 14), (8, 8, 64, 60), (4, 64, 4, -3)],
)
def test_auto_is_unbiased(rng, nt, nr, order, snr_db, gain):
    y, H, noise_var = rayleigh(rng, 3000, nt, nr, order, snr_db).inputs
    detector = nagmcmc.Detector(nt, nr, order, "mmse")
    detector.hard(gain * y, gain * H, "auto")
    assert detector.estimated_noise_var == pytest.approx(gain**2 * noise_var, rel=0.12)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_auto_is_the_estimate_stated(rng, algorithm):
    link = rayleigh(rng, 240, 4, 4, 16, 20)
    y, H = link.y.reshape(20, 12, 4), link.H.reshape(20, 12, 4, 4).astype(complex)
    detector = nagmcmc.Detector(4, 4, 16, algorithm, threads=2)
    llr, estimate = detector.soft(y, H, "auto"), detector.estimated_noise_var
    assert estimate == pytest.approx(link.noise_var, rel=0.15)
    np.testing.assert_array_equal(llr, nagmcmc.Detector(4, 4, 16, algorithm).soft(y, H, estimate))


def test_auto_is_not_misled_by_null_carriers_or_padding(rng):
    H = gaussian(rng, 64, 4, 4)
    link = through(rng, np.tile(H, (768, 1, 1)), 16, 22)
    y, H[0] = link.y.reshape(768, 64, 4), 0
    y[:400] = 0
    detector = nagmcmc.Detector(4, 4, 16, "mmse")
    detector.soft(y, H, "auto")
    assert detector.estimated_noise_var == pytest.approx(link.noise_var, rel=0.12)
    with pytest.raises(ValueError, match="all zeros"):
        detector.soft(y[:400], H, "auto")


def test_auto_says_where_it_cannot_tell(rng):
    with pytest.raises(ValueError, match="needs nr >= nt"):
        nagmcmc.Detector(4, 2, 4).soft(*rayleigh(rng, 500, 4, 2, 4, 20)[1:3], "auto")
    link, detector = rayleigh(rng, 50, 4, 4, 16, 30), nagmcmc.Detector(4, 4, 16)
    with pytest.warns(RuntimeWarning, match="too few vectors.*: 1,"):
        assert (detector.hard(link.y[0], link.H[0], "auto") == link.bits[0]).all()
    with pytest.raises(ValueError, match='number or "auto"'):
        detector.soft(link.y, link.H, "Auto")
    with pytest.raises(ValueError, match="H holds NaN"):
        detector.soft(link.y, link.H * np.nan, "auto")
    assert detector.soft(link.y[:0], link.H[:0], "auto").shape == (0, 16)
    assert not detector.soft(link.y, 0 * link.H, "auto").any()
    noiseless = rayleigh(rng, 50, 4, 4, 16, np.inf)
    assert ((detector.soft(*noiseless[1:3], "auto") > 0) == noiseless.bits).all()


@pytest.mark.parametrize("stated", [0.5, 1, 4])
def test_noise_ratio(rng, stated):
    link, detector = rayleigh(rng, 2000, 8, 8, 16, 15), nagmcmc.Detector(8, 8, 16, watch=False)
    assert np.isnan(detector.noise_ratio)
    detector.hard(link.y, link.H, stated * link.noise_var)
    link.y[:] = 0  # the detector must not depend on the caller's arrays any more
    assert detector.noise_ratio == pytest.approx(1 / stated, rel=0.2)


def test_noise_ratio_follows_a_covariance(rng):
    link, colour = rayleigh(rng, 500, 3, 4, 16, 20), np.tril(gaussian(rng, 4, 4)) + np.eye(4)
    covariance = link.noise_var * colour @ colour.conj().T
    detector = nagmcmc.Detector(3, 4, 16)
    with pytest.warns(RuntimeWarning, match="LLRs now go by"):
        detector.soft(link.y @ colour.T, colour @ link.H, noise_cov=2 * covariance)
    assert detector.noise_ratio == pytest.approx(0.5, rel=0.2)


def scaled_symbols(link, gain):
    return link.y + (gain - 1) * np.einsum("nrt,nt->nr", link.H, nagmcmc.modulate(link.bits, 16))


MISTAKES = {
    "transposed": (
        lambda k: {"H": k.H.transpose(0, 2, 1).reshape(k.H.shape)},
        "fit if H is transposed",
    ),
    "conjugated": (lambda k: {"H": k.H.conj()}, "fit if H is conjugated\\."),
    "late": (lambda k: {"H": np.roll(k.H, 1, axis=0)}, "times the stated noise.*out of date"),
    "strong symbols": (lambda k: {"y": scaled_symbols(k, 10**0.5)}, "scaled by 3.[12]"),
    "weak symbols": (lambda k: {"y": scaled_symbols(k, 0.5)}, "scaled by 0.[45]"),
    "order too low": (lambda k: {"order": 4}, "order is 16"),
    "order too high": (lambda k: {"order": 64}, "order (is )?16"),
    "noise too high": (lambda k: {"noise_var": 20 * k.noise_var}, "show 0.0[456].*too high"),
    "noise too low": (lambda k: {"noise_var": k.noise_var / 20}, "show [12][0-9].*too low"),
    "unknown noise": (lambda k: {"H": k.H.conj(), "noise_var": "auto"}, "H is conjugated\\."),
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize(("nt", "nr", "snr_db"), [(8, 8, 20), (4, 4, 22), (4, 8, 18)])
def test_a_mistake_gives_one_warning_that_names_it(rng, nt, nr, snr_db, mistake):
    link = rayleigh(rng, 2000, nt, nr, 16, snr_db)
    change, words = MISTAKES[mistake]
    given = {"y": link.y, "H": link.H, "noise_var": link.noise_var, **change(link)}
    order = given.pop("order", 16)
    with pytest.warns(RuntimeWarning, match=words) as caught:
        warned = nagmcmc.Detector(nt, nr, order, "mmse").soft(**given)
    assert len(caught) == 1
    quiet = nagmcmc.Detector(nt, nr, order, "mmse", watch=False).soft(**given)
    np.testing.assert_array_equal(warned, quiet)


def test_a_detector_that_has_had_good_calls_still_warns(rng):
    link, detector = rayleigh(rng, 2000, 4, 4, 16, 22), nagmcmc.Detector(4, 4, 16)
    for _ in range(2):
        detector.hard(*link.inputs)
        with pytest.warns(RuntimeWarning, match="conjugated"):
            detector.hard(link.y, link.H.conj(), link.noise_var)


@pytest.mark.parametrize("order", [2, 16, 256])
@pytest.mark.parametrize(("nt", "nr"), [(1, 1), (2, 2), (4, 4), (4, 2), (8, 8), (4, 32)])
def test_correct_inputs_give_no_warning(rng, recwarn, nt, nr, order):
    for snr_db in (-5, 5, 15, 25, 40, 70, np.inf):
        link = rayleigh(rng, 300, nt, nr, order, snr_db)
        nagmcmc.Detector(nt, nr, order, "mmse").hard(*link.inputs)
        nagmcmc.Detector(nt, nr, order, "mmse").hard(link.y[0], link.H[0], link.noise_var)
        if nr >= nt:
            nagmcmc.Detector(nt, nr, order, "mmse").hard(link.y, link.H, "auto")
    assert [str(warning.message) for warning in recwarn] == []


@pytest.mark.parametrize("bit", [0, 1])
@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize(("order", "snr_db"), [(16, 20), (64, 30)])
def test_constant_data_give_no_warning(rng, recwarn, bit, labeling, order, snr_db):
    bits = np.full((500, 4 * (order.bit_length() - 1)), bit)
    link = rayleigh(rng, 500, 4, 4, order, snr_db, bits=bits, labeling=labeling)
    nagmcmc.Detector(4, 4, order, labeling=labeling).hard(*link.inputs)
    assert [str(warning.message) for warning in recwarn] == []


def test_auto_on_one_held_channel_gives_no_warning(rng, recwarn):
    for _ in range(150):
        link = through(rng, np.tile(gaussian(rng, 1, 4, 4), (200, 1, 1)), 64, 20)
        nagmcmc.Detector(4, 4, 64, "mmse").soft(link.y, link.H[0], "auto")
    assert [str(warning.message) for warning in recwarn] == []

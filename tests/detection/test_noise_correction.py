"""A stated noise that is too high, which the watch corrects; and what the watch may cost."""

import numpy as np
import pytest
from gnuradio import nagmcmc
from signals import information, rayleigh

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("stated", [2, 4, 10])
@pytest.mark.parametrize(
    ("nt", "nr", "order", "snr_db"), [(2, 2, 64, 16), (4, 4, 16, 7), (8, 8, 16, 15), (4, 16, 4, -3)]
)
def test_the_watch_takes_over_and_says_so_once(rng, nt, nr, order, snr_db, stated):
    link = rayleigh(rng, 3000, nt, nr, order, snr_db)
    detector = nagmcmc.Detector(nt, nr, order)
    right = detector.soft(*link.inputs)
    with pytest.warns(RuntimeWarning, match="times the stated noise.*LLRs now go by") as caught:
        first = detector.soft(link.y, link.H, stated * link.noise_var)
    assert len(caught) == 1
    second = detector.soft(link.y, link.H, stated * link.noise_var)
    least = information(right, link.bits) - 0.004
    assert min(information(first, link.bits), information(second, link.bits)) > least
    np.testing.assert_array_equal(detector.soft(*link.inputs), right)

    unwatched = nagmcmc.Detector(nt, nr, order, watch=False)
    assert information(unwatched.soft(link.y, link.H, stated * link.noise_var), link.bits) < least


@pytest.mark.parametrize("order", [4, 64])
@pytest.mark.parametrize(("nt", "nr"), [(2, 2), (4, 4), (8, 8), (3, 12), (20, 20)])
def test_a_noise_that_is_about_right_is_left_alone(rng, nt, nr, order):
    for snr_db in (-5, 5, 15, 30):
        for count in (20, 600):
            y, H, noise_var = rayleigh(rng, count, nt, nr, order, snr_db).inputs
            watched, bare = (
                nagmcmc.Detector(nt, nr, order, watch=watch).soft(y, H, 1.1 * noise_var)
                for watch in (True, False)
            )
            np.testing.assert_array_equal(watched, bare)


@pytest.mark.parametrize(
    "options", [{"llr": "max-log"}, {"sweeps": 0}, {"algorithm": "ep"}, {"algorithm": "map"}]
)
def test_other_llrs_keep_the_stated_noise(rng, options):
    y, H, noise_var = rayleigh(rng, 300, 3, 3, 4, 10).inputs
    watched, bare = (
        nagmcmc.Detector(3, 3, 4, watch=watch, **options).soft(y, H, 4 * noise_var)
        for watch in (True, False)
    )
    np.testing.assert_array_equal(watched, bare)


def one_by_one(detect, y, H, noise_var):
    return np.array([detect(*pair, noise_var) for pair in zip(y, H, strict=True)])


def test_calls_of_one_vector_add_up_to_a_correction(rng):
    link, detector = rayleigh(rng, 1500, 4, 4, 16, 14), nagmcmc.Detector(4, 4, 16)
    with pytest.warns(RuntimeWarning, match="LLRs now go by") as caught:
        llr = one_by_one(detector.soft, link.y, link.H, 4 * link.noise_var)
    assert len(caught) == 1
    right = nagmcmc.Detector(4, 4, 16).soft(*link.inputs)
    assert (
        information(llr[200:], link.bits[200:]) > information(right[200:], link.bits[200:]) - 0.01
    )


def test_calls_of_one_vector_add_up_to_a_warning(rng):
    link, detector = rayleigh(rng, 200, 4, 4, 16, 22), nagmcmc.Detector(4, 4, 16, "mmse")
    one_by_one(detector.hard, *link.inputs)
    assert detector.noise_ratio == pytest.approx(1, rel=0.25)
    with pytest.warns(RuntimeWarning, match="conjugated"):
        one_by_one(nagmcmc.Detector(4, 4, 16).hard, link.y, link.H.conj(), link.noise_var)


def test_the_watch_of_a_large_system_waits_until_it_has_earned_a_check(rng):
    """A check would take many times as long as the first few calls."""
    y, H, noise_var = rayleigh(rng, 16, 100, 100, 4, 20).inputs
    detector = nagmcmc.Detector(100, 100, 4, "mmse")
    detector.hard(y, H, noise_var / 100)
    with pytest.warns(RuntimeWarning, match="times the stated noise"):
        detector.hard(np.broadcast_to(y, (200, 16, 100)), H, noise_var / 100)


@pytest.mark.parametrize("length", [8, 20, 400])
def test_no_call_inherits_the_correction_of_another_noise(rng, recwarn, length):
    quiet, noisy = (rayleigh(rng, 400, 4, 4, 16, snr_db) for snr_db in (27, 10))
    detector = nagmcmc.Detector(4, 4, 16)
    # So many changes also use up the watch's allowance.
    for stated in (10, 30) * 15:
        detector.soft(quiet.y, quiet.H, stated * quiet.noise_var)
    for cut in np.split(np.arange(400), 400 // length):
        np.testing.assert_array_equal(
            detector.soft(noisy.y[cut], noisy.H[cut], noisy.noise_var),
            nagmcmc.Detector(4, 4, 16).soft(noisy.y[cut], noisy.H[cut], noisy.noise_var),
        )
    assert len(recwarn) == 1


def test_calls_of_one_codeword_stay_corrected(rng):
    link, detector = rayleigh(rng, 60_000, 4, 4, 16, 14), nagmcmc.Detector(4, 4, 16)
    y, H = link.y.reshape(-1, 60, 4), link.H.reshape(-1, 60, 4, 4)
    with pytest.warns(RuntimeWarning, match="LLRs now go by"):
        llr = one_by_one(detector.soft, y, H, 4 * link.noise_var).reshape(link.bits.shape)
    right = nagmcmc.Detector(4, 4, 16).soft(*link.inputs)
    assert information(llr, link.bits) > information(right, link.bits) - 0.003

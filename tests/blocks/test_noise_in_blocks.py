"""The running estimate of the noise, and the watch, in the blocks that detect."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nagmcmc
from signals import CodedLink, information, rayleigh, run, source, tag


def through_block(block, y, H, tags=(), sink=None, max_items=100_000_000):
    graph, sink = gr.top_block(), sink or blocks.vector_sink_f()
    graph.connect(source(y, tags), block, sink)
    graph.connect(source(H), (block, 1))
    run(graph, max_items)
    return np.array(sink.data(), np.float32)


def detector(n, noise_var="auto", algorithm="nag", **options):
    return nagmcmc.mimo_detector(n, n, 16, algorithm, noise_var, csi_input=True, **options)


@pytest.mark.parametrize("n", [2, 8])
@pytest.mark.parametrize("before", [1000, 1130, 1270])
@pytest.mark.parametrize("snrs", [(26, 16), (16, 26)])
def test_the_estimate_follows_a_10_db_step_within_500_vectors(rng, n, before, snrs):
    first, second = rayleigh(rng, before, n, n, 16, snrs[0]), rayleigh(rng, 500, n, n, 16, snrs[1])
    block = detector(n)
    through_block(block, np.vstack([first.y, second.y]), np.vstack([first.H, second.H]))
    assert block.noise_var() == pytest.approx(second.noise_var, rel=0.3)
    assert block.last_error() == ""


def test_the_estimate_goes_by_items_and_ignores_variance_tags(rng):
    link = rayleigh(rng, 3000, 4, 4, 16, 18)
    link.y[:3] = np.nan
    whole = through_block(detector(4), link.y, link.H)
    tags = [tag(500, "noise_var", 100.0)]
    cut = through_block(detector(4, threads=2), link.y, link.H, tags, max_items=16 * 7)
    np.testing.assert_array_equal(cut, whole)
    stated = nagmcmc.Detector(4, 4, 16).soft(link.y[3:], link.H[3:], link.noise_var)
    assert np.median(whole[3 * 16 :] / stated.ravel()) == pytest.approx(1, abs=0.05)


def test_the_setter_turns_the_estimate_on_and_off(rng):
    link, block = rayleigh(rng, 1000, 4, 4, 16, 18), detector(4, 1.0, watch=False)
    assert block.noise_var() == 1
    assert np.isnan(block.noise_ratio())
    block.set_noise_var("auto")
    through_block(block, link.y, link.H)
    assert block.noise_var() == pytest.approx(link.noise_var, rel=0.15)
    block.set_noise_var(2 * link.noise_var)
    through_block(block, link.y, link.H)
    assert block.noise_var() == 2 * link.noise_var
    assert block.noise_ratio() == pytest.approx(0.5, rel=0.2)
    with pytest.raises(ValueError, match='"auto"'):
        block.set_noise_var("estimate")
    with pytest.raises(ValueError, match="nr >= nt"):
        nagmcmc.mimo_detector(4, 2, 4, noise_var="auto")


def test_the_iterative_receiver_estimates_the_noise(rng):
    coded = CodedLink(rng, 40, 8, 8, 16, 16)
    block = nagmcmc.iterative_receiver(8, 8, 16, coded.code, noise_var="auto", csi_input=True)
    info = through_block(block, *coded.link[1:3], sink=blocks.vector_sink_b())
    assert (info.reshape(40, -1) != coded.info).any(axis=1).sum() <= 1
    assert block.noise_var() == pytest.approx(coded.link.noise_var, rel=0.15)


@pytest.mark.parametrize("auto", [False, True])
def test_a_transposed_channel_is_named_and_not_at_every_check(rng, capfd, auto):
    link = rayleigh(rng, 30_000, 4, 4, 16, 22)
    block = detector(4, "auto" if auto else link.noise_var, "mmse")
    through_block(block, link.y, link.H.transpose(0, 2, 1))
    assert "H is transposed" in block.last_error()
    assert "".join(capfd.readouterr()).count("H is transposed") <= 5
    quiet = detector(4, link.noise_var, "mmse", watch=False)
    through_block(quiet, link.y[:3000], link.H[:3000].transpose(0, 2, 1))
    assert quiet.last_error() == ""


@pytest.mark.parametrize("carriers", [64, 192, 256])
def test_the_estimate_sees_every_carrier(rng, carriers):
    quiet, noisy = (rayleigh(rng, 8 * carriers, 4, 4, 16, snr_db) for snr_db in (30, 18))
    H = np.vstack([quiet.H, noisy.H])
    H[np.arange(len(H)) % carriers > carriers / 2] = 0
    block = detector(4)
    through_block(block, np.vstack([quiet.y, noisy.y]), H)
    assert block.noise_var() == pytest.approx(noisy.noise_var, rel=0.3)


@pytest.mark.parametrize("noise_var", ["auto", 0.003])
def test_frequent_order_tags_do_not_blind_the_watch(rng, noise_var):
    sparse, dense = (rayleigh(rng, 500, 4, 4, order, 25) for order in (4, 16))
    y, H = (np.stack([sparse[i], dense[i]], 1).reshape(1000, -1) for i in (1, 2))
    block = detector(4, noise_var, order_key="order")
    through_block(block, y, H.conj(), [tag(i, "order", (4, 16)[i % 2]) for i in range(1000)])
    assert "H is conjugated" in block.last_error()


def test_a_covariance_tag_is_watched_and_holds_until_a_variance_tag(rng):
    link, block = rayleigh(rng, 2000, 4, 4, 16, 20), detector(4)
    covariance = (link.noise_var / 100 * np.eye(4, dtype=np.complex64)).ravel()
    tags = [tag(0, "noise_cov", covariance), tag(1500, "noise_var", 7.0)]
    through_block(block, link.y, link.H, tags)
    assert "times the stated noise" in block.last_error()
    assert block.noise_var() == pytest.approx(link.noise_var, rel=0.15)


def test_a_new_stream_gets_a_new_estimate(rng):
    link, block = rayleigh(rng, 700, 4, 4, 16, 20), detector(4)
    first, second = (through_block(block, link.y, link.H) for _ in range(2))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize(("n", "snr_db"), [(2, 12), (8, 14)])
def test_an_overstated_noise_is_corrected_by_items_and_told_once(rng, capfd, n, snr_db):
    link = rayleigh(rng, 9000, n, n, 16, snr_db)
    block = detector(n, 4 * link.noise_var)
    whole = through_block(block, link.y, link.H)
    assert "".join(capfd.readouterr()).count("LLRs now go by") == 1
    assert block.noise_var() == pytest.approx(link.noise_var, rel=0.25)
    right = information(nagmcmc.Detector(n, n, 16).soft(*link.inputs), link.bits)
    assert information(whole.reshape(link.bits.shape), link.bits) > right - 0.01
    cut = detector(n, 4 * link.noise_var, threads=2)
    np.testing.assert_array_equal(through_block(cut, link.y, link.H, max_items=32 * 7), whole)
    unwatched = through_block(detector(n, 4 * link.noise_var, watch=False), link.y, link.H)
    assert information(unwatched.reshape(link.bits.shape), link.bits) < right - 0.05


def test_a_correction_ends_when_the_noise_rises_to_the_stated_one(rng):
    quiet, noisy = (rayleigh(rng, 5000, 4, 4, 16, snr_db) for snr_db in (22, 14))
    block = detector(4, noisy.noise_var)
    through_block(block, np.vstack([quiet.y, noisy.y]), np.vstack([quiet.H, noisy.H]))
    assert "LLRs now go by" in block.last_error()
    assert block.noise_var() == noisy.noise_var

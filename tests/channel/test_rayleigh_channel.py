import numpy as np
import pytest
from gnuradio import blocks, gr, nagmcmc
from scipy.special import j0
from scipy.stats import kstest
from signals import run, run_chain, samples, source, tags_of

NT, NR = 2, 3


def play(count, max_items=100_000, **options):
    """Returns x, y, the tagged channels, and the sink."""
    x = nagmcmc.modulate(np.random.default_rng(3).integers(0, 2, (count, 2 * NT)), 4)
    channel = nagmcmc.rayleigh_channel(NT, NR, **options)
    sink = run_chain(source(x), channel, blocks.vector_sink_c(NR), max_items=max_items)
    H = np.array([value for _, _, value in tags_of(sink, "csi")]).reshape(-1, NR, NT)
    return x, samples(sink, NR), H, sink


@pytest.mark.parametrize("nmse", [0, 0.1])
def test_the_noise_tag_is_the_true_residual_power(nmse):
    x, y, H, sink = play(10_000, snr_db=10, nmse=nmse)
    [(offset, _, noise_var)] = tags_of(sink, "noise_var")
    assert (offset, noise_var) == (0, pytest.approx(NT / NR * (0.1 + nmse)))
    residual = y - np.einsum("nrt,nt->nr", H, x)
    assert np.mean(np.abs(residual) ** 2) == pytest.approx(noise_var, rel=0.03)
    assert kstest(H.view(np.float32).ravel() * (2 * NR / (1 + nmse)) ** 0.5, "norm").pvalue > 1e-3


def test_the_channel_is_held_whatever_the_buffer_size():
    x, y, H, sink = play(100, 3, snr_db=np.inf, coherence=7)
    assert [offset for offset, _, _ in tags_of(sink, "csi")] == list(range(0, 100, 7))
    np.testing.assert_allclose(y, np.einsum("nrt,nt->nr", H[np.arange(100) // 7], x), atol=1e-5)
    np.testing.assert_array_equal(play(999, 3, nmse=0.1)[1], play(999, nmse=0.1)[1])
    assert not np.array_equal(play(9, seed=1)[1], play(9)[1])


def test_antennas_are_correlated_as_asked():
    H = play(10_000, tx_correlation=0.4, rx_correlation=0.8)[2].reshape(-1, NR * NT)
    tx, rx = (
        rho ** np.abs(np.subtract.outer(range(n), range(n))) for rho, n in [(0.4, NT), (0.8, NR)]
    )
    np.testing.assert_allclose(NR * H.T @ H.conj() / len(H), np.kron(rx, tx), atol=0.04)


def test_doppler_follows_clarkes_model():
    H = play(10_000, doppler=0.02, coherence=2)[2]
    lags = np.arange(1, 25)
    measured = [NR * np.mean(H[lag:] * H[:-lag].conj()) for lag in lags]
    np.testing.assert_allclose(measured, j0(2 * np.pi * 0.04 * lags), atol=0.05)


def test_a_new_snr_is_tagged_where_it_starts():
    channel = nagmcmc.rayleigh_channel(1, 1, 0, coherence=10**9)

    class Turner(gr.sync_block):
        def __init__(self):
            super().__init__("turner", [np.complex64], [np.complex64])

        def work(self, inputs, outputs):
            channel.set_snr_db(20)
            outputs[0][:] = inputs[0]
            return len(outputs[0])

    graph, turner, sink = gr.top_block(), Turner(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([0] * 60_000), channel, turner, sink)
    run(graph)
    (_, _, first), (offset, _, second) = tags_of(sink, "noise_var")
    power = np.abs(samples(sink)) ** 2
    assert (first, second) == pytest.approx((1, 0.01))
    assert power[offset - 200 : offset].mean() == pytest.approx(1, rel=0.3)
    assert power[offset:].max() < 0.2


@pytest.mark.parametrize(
    "bad",
    [{"nt": 0}, {"nr": 0}, {"coherence": 0}, {"doppler": 50}, {"rx_correlation": 2}, {"nmse": -20}],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        nagmcmc.rayleigh_channel(**{"nt": 2, "nr": 2, **bad})

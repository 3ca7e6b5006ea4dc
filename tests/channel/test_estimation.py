import numpy as np
import pytest
import reference
from gnuradio import blocks, gr, nagmcmc
from signals import gaussian, run_chain, samples, source, tag, tags_of

METHODS = ["ls", "lmmse"]


def frame(rng, count, H, interferers, noise_var):
    x = nagmcmc.modulate(rng.integers(0, 2, (count, 2 * H.shape[1])), 4)
    disturbance = gaussian(rng, count, interferers.shape[1]) @ interferers.T
    return x @ H.T + disturbance + noise_var**0.5 * gaussian(rng, count, len(H)), x


def test_least_squares_and_white_noise_follow_their_formulas(rng):
    y, x = frame(rng, 12, gaussian(rng, 5, 3), gaussian(rng, 5, 1), 0.1)
    H, noise_cov = nagmcmc.estimate_channel(y, x, noise="white")
    solution, squares, *_ = np.linalg.lstsq(x, y, rcond=None)
    variance = squares.mean() / (12 - 3) * (1 + np.trace(np.linalg.inv(x.conj().T @ x)).real)
    np.testing.assert_allclose(H, solution.T, atol=1e-5)
    np.testing.assert_allclose(noise_cov, variance * np.eye(5), atol=1e-5)


def test_many_pilots_give_the_true_covariance(rng):
    interferers = gaussian(rng, 6, 3) * [30, 3, 0.5]
    _, estimate = nagmcmc.estimate_channel(
        *frame(rng, 20_000, gaussian(rng, 6, 2), interferers, 0.01)
    )
    true = interferers @ interferers.conj().T + 0.01 * np.eye(6)
    np.testing.assert_allclose(
        np.linalg.eigvals(np.linalg.solve(true, estimate)).real, 1, rtol=0.06
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("pilots", [10, 16, 64])
@pytest.mark.parametrize("interferers", [0, 2])
@pytest.mark.long_count
def test_the_covariance_predicts_the_errors_on_data_even_with_few_pilots(
    rng, method, pilots, interferers
):
    """Whitened errors have unit power if the covariance is neither too sure nor too vague."""
    powers = []
    for _ in range(200):
        y, x = frame(
            rng, pilots + 50, gaussian(rng, 12, 4), 3 * gaussian(rng, 12, interferers), 0.01
        )
        H, noise_cov = nagmcmc.estimate_channel(y[:pilots], x[:pilots], method=method)
        errors = np.linalg.solve(np.linalg.cholesky(noise_cov), (y - x @ H.T)[pilots:].T)
        powers.append(np.mean(np.abs(errors) ** 2))
    assert np.median(powers) == pytest.approx(1, rel=0.25)


def test_lmmse_beats_least_squares_at_low_snr(rng):
    errors = dict.fromkeys(METHODS, 0)
    for _ in range(200):
        H = gaussian(rng, 8, 4)
        y, x = frame(rng, 8, H, np.zeros((8, 0)), 4)
        for method in METHODS:
            errors[method] += (
                np.linalg.norm(nagmcmc.estimate_channel(y, x, method=method)[0] - H) ** 2
            )
    assert errors["lmmse"] < 0.7 * errors["ls"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gain", [0, 1e-9, 1e6])
def test_noiseless_pilots_at_any_gain_give_a_usable_estimate(rng, method, gain):
    true = gain * gaussian(rng, 4, 3)
    y, x = frame(rng, 9, true, np.zeros((4, 0)), 0)
    H, noise_cov = nagmcmc.estimate_channel(y, x, method=method)
    np.testing.assert_allclose(H, true, atol=1e-4 * gain)
    bits = nagmcmc.Detector(3, 4, 4).hard(y, H, noise_cov=noise_cov)
    assert np.array_equal(nagmcmc.modulate(bits, 4), x) == (gain > 0)


@pytest.mark.parametrize(
    ("y", "x", "options", "cause"),
    [
        (np.ones((5, 2)), np.eye(4, 2), {}, "5 vectors"),
        (np.ones(4), np.eye(4, 2), {}, "y_pilots must have shape"),
        (np.ones((1, 2)), np.eye(1, 2), {}, "as many pilots as the 2 streams"),
        (np.ones((4, 2)), np.ones((4, 2)), {}, "linearly dependent"),
        (np.full((4, 2), np.nan), np.eye(4, 2), {}, "y_pilots holds NaN"),
        (np.ones((4, 2)), np.eye(4, 2), {"method": "ml"}, "method"),
        (np.ones((4, 2)), np.eye(4, 2), {"noise": "pink"}, "noise"),
    ],
)
def test_bad_arguments_are_named(y, x, options, cause):
    with pytest.raises(ValueError, match=cause):
        nagmcmc.estimate_channel(y, x, **options)


@pytest.mark.parametrize("max_items", [1, 7, 100_000])
def test_the_inserter_sends_orthogonal_pilots_and_moves_tags(rng, max_items):
    x = gaussian(rng, 25, 3)
    chain = source(x, [tag(0, "a", 1), tag(19, "b", 2)]), nagmcmc.pilot_inserter(3, 5, 10)
    sink = run_chain(*chain, blocks.vector_sink_c(3), max_items=max_items)
    sent = samples(sink, 3)
    pilots = sent[:5]
    np.testing.assert_allclose(pilots.conj().T @ pilots, 5 * np.eye(3), atol=1e-5)
    np.testing.assert_array_equal(
        sent, np.vstack([pilots, x[:10], pilots, x[10:20], pilots, x[20:]])
    )
    assert tags_of(sink) == [(5, "a", 1), (29, "b", 2)]


@pytest.mark.parametrize("max_items", [1, 7, 100_000])
@pytest.mark.parametrize("noise", ["covariance", "white"])
def test_the_estimator_block_equals_the_function(rng, noise, max_items):
    y, pilots = gaussian(rng, 40, 4), gaussian(rng, 6, 2)
    tags = [tag(0, "csi", 0), tag(17, "in pilots", 1), tag(39, "last", 2)]
    estimator = nagmcmc.channel_estimator(2, 4, pilots, 10, noise=noise)
    sink = run_chain(source(y, tags), estimator, blocks.vector_sink_c(4), max_items=max_items)
    np.testing.assert_array_equal(samples(sink, 4), y[np.arange(40) % 16 >= 6])
    assert [entry[0] for entry in tags_of(sink, "csi")] == [0, 10, 20]
    assert tags_of(sink, "in pilots") + tags_of(sink, "last") == [
        (10, "in pilots", 1),
        (21, "last", 2),
    ]
    H, noise_cov = nagmcmc.estimate_channel(y[16:22], pilots, noise=noise)
    np.testing.assert_array_equal(tags_of(sink, "csi")[1][2], H.ravel())
    key, value = (
        ("noise_var", noise_cov[0, 0].real)
        if noise == "white"
        else ("noise_cov", noise_cov.ravel())
    )
    np.testing.assert_allclose(tags_of(sink, key)[1][2], value, rtol=1e-6)


def test_a_restarted_graph_starts_a_new_frame():
    graph, head, sink = gr.top_block(), blocks.head(8, 1000), blocks.vector_sink_c()
    pair = nagmcmc.pilot_inserter(1, 5, 102), nagmcmc.channel_estimator(1, 1, 5, 102)
    graph.connect(blocks.vector_source_c([3], True), *pair, head, sink)
    for _ in range(2):
        head.reset()
        graph.run()
    assert list(sink.data()) == [3] * 2000


def test_nan_among_the_pilots_erases_that_frame_alone(rng):
    y = gaussian(rng, 30, 2)
    y[11] = np.nan
    detector = nagmcmc.mimo_detector(2, 2, 4)
    sink = run_chain(
        source(y), nagmcmc.channel_estimator(2, 2, 4, 6), detector, blocks.vector_sink_f()
    )
    assert np.reshape(sink.data(), (3, -1)).any(axis=1).tolist() == [True, False, True]
    assert detector.erased_vectors() == 6


@pytest.mark.parametrize("method", METHODS)
def test_the_hhi_capture(data, method):
    capture = np.load(data / "captures" / "hhi_16x6_qam16.npz")
    nearest = np.abs(capture["x_data"][..., None] - reference.points(16)).argmin(-1)
    bits = reference.labels(16)[nearest].ravel()
    H, noise_cov = nagmcmc.estimate_channel(capture["y_train"], capture["x_train"], method=method)
    decided = nagmcmc.Detector(6, 16, 16).hard(capture["y_data"], H, noise_cov=noise_cov)
    assert np.mean(decided.ravel() != bits) <= 4e-4

    sink = run_chain(
        source(np.vstack([capture["y_train"], capture["y_data"]])),
        nagmcmc.channel_estimator(6, 16, capture["x_train"], 3840, method=method),
        nagmcmc.mimo_detector(6, 16, 16),
        blocks.vector_sink_f(),
    )
    assert np.mean((np.array(sink.data()) > 0) != bits) <= 4e-4


@pytest.mark.parametrize("method", ["ls", "lmmse"])
def test_as_many_pilots_as_streams_give_h_and_tell_the_noise_to_state(rng, method):
    H, pilots = gaussian(rng, 1000, 2), np.array([[1, 1], [0, 2]])
    y = pilots @ H.T + 0.1 * gaussian(rng, 2, 1000)
    with pytest.warns(UserWarning, match=r"noise_var of 2\.5 times"):
        estimate, noise_cov = nagmcmc.estimate_channel(y, pilots, method=method)
    assert noise_cov is None
    assert 1 + (np.abs(estimate - H) ** 2).sum(1).mean() / 0.01 == pytest.approx(2.5, rel=0.08)


def test_a_link_with_as_many_pilots_as_streams_estimates_its_noise(rng):
    bits = rng.integers(0, 2, 24_000)
    with pytest.warns(UserWarning, match='2 times.*"auto"'):
        estimator = nagmcmc.channel_estimator(2, 4, 2, 3)
    detector = nagmcmc.mimo_detector(2, 4, 4, noise_var="auto")
    sink = run_chain(
        blocks.vector_source_b(bits.tolist()),
        nagmcmc.qam_mapper(2, 4),
        nagmcmc.pilot_inserter(2, 2, 3),
        nagmcmc.rayleigh_channel(2, 4, 30, coherence=5),
        estimator,
        detector,
        blocks.vector_sink_f(),
    )
    np.testing.assert_array_equal(np.array(sink.data()) > 0, bits)
    assert detector.noise_var() == pytest.approx(2 * 0.5e-3, rel=0.2)

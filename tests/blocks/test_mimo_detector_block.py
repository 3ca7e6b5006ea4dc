import re

import numpy as np
import pmt
import pytest
from commands import wait_until
from gnuradio import blocks, gr, nagmcmc
from signals import (
    ALGORITHMS,
    gaussian,
    rayleigh,
    run,
    run_chain,
    samples,
    source,
    tag,
    tags_of,
    through,
)

NT, NR, ORDER, BITS = 3, 4, 16, 12
BUFFER_SIZES = [BITS, 5 * BITS + 1, 100_000]


def detect(y, tags, max_items=100_000, **options):
    block = nagmcmc.mimo_detector(NT, NR, ORDER, **options)
    sink = run_chain(source(y, tags), block, blocks.vector_sink_f(), max_items=max_items)
    return np.array(sink.data(), np.float32).reshape(-1, BITS), block, sink


def soft(*inputs, **options):
    return nagmcmc.Detector(NT, NR, ORDER).soft(*inputs, **options)


def nested(H):
    def pmt_list(items):
        result = pmt.make_vector(len(items), pmt.PMT_NIL)
        for index, item in enumerate(items):
            pmt.vector_set(result, index, item)
        return result

    return pmt_list([pmt_list([pmt.to_pmt(row) for row in matrix]) for matrix in H])


@pytest.mark.parametrize("max_items", BUFFER_SIZES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_output_equals_the_array_api_with_any_buffers_and_threads(rng, algorithm, max_items):
    starts = [0, 1, 2, 70, 71, 500]
    H = np.repeat(gaussian(rng, 6, NR, NT), np.diff([*starts, 600]), axis=0)
    link = through(rng, H, ORDER, 12)
    tags = [tag(start, "csi", H[start]) for start in starts]
    options = {"algorithm": algorithm, "seed": 4, "threads": 2}
    llr, block, _ = detect(link.y, tags, max_items, noise_var=link.noise_var, **options)
    detector = nagmcmc.Detector(NT, NR, ORDER, algorithm, seed=4)
    np.testing.assert_array_equal(llr, detector.soft(*link.inputs))
    assert block.mean_iterations() == pytest.approx(detector.mean_iterations)
    assert (block.erased_vectors(), block.last_error()) == (0, "")


@pytest.mark.parametrize("max_items", BUFFER_SIZES)
@pytest.mark.parametrize("form", [np.asarray, lambda H: H.astype(complex), nested])
@pytest.mark.parametrize("noise_form", [np.asarray, np.float32, list])
def test_carriers_cycle_from_the_tag(rng, form, noise_form, max_items):
    H, noise = gaussian(rng, 2, 5, NR, NT), [0.5, 0.25, 0.125, 1.0, 2.0]
    y = gaussian(rng, 40, NR)
    tags = [tag(0, "csi", form(H[0])), tag(3, "noise_var", noise_form(noise))]
    llr, _, _ = detect(y, [*tags, tag(17, "csi", form(H[1]))], max_items, noise_var=0.3)
    carrier = np.r_[0:17, 0:23] % 5
    noise_var = np.where(np.arange(40) < 3, 0.3, np.take(noise, carrier))
    np.testing.assert_array_equal(llr, soft(y, H[(np.arange(40) >= 17) * 1, carrier], noise_var))


def test_the_latest_noise_tag_holds_under_keys_of_the_users_choice(rng):
    y, H, root = gaussian(rng, 9, NR), gaussian(rng, NR, NT), gaussian(rng, NR, NR)
    covariance = root @ root.conj().T
    tags = [tag(0, "h", H), tag(3, "c", covariance), tag(6, "v", 2), tag(7, "csi", 1)]
    keys = {"csi_key": "h", "noise_var_key": "v", "noise_cov_key": "c"}
    llr, _, sink = detect(y, tags, noise_var=0.3, **keys)
    parts = [soft(y[:3], H, 0.3), soft(y[3:6], H, noise_cov=covariance), soft(y[6:], H, 2)]
    np.testing.assert_array_equal(llr, np.concatenate(parts))
    assert tags_of(sink) == [(7 * BITS, "csi", 1)]


def test_the_noise_setter_replaces_the_parameter(rng):
    y, H = gaussian(rng, 5, NR), gaussian(rng, NR, NT)
    block = nagmcmc.mimo_detector(NT, NR, ORDER, noise_var=1)
    block.set_noise_var(0.25)
    sink = run_chain(source(y, [tag(0, "csi", H)]), block, blocks.vector_sink_f())
    np.testing.assert_array_equal(sink.data(), soft(y, H, 0.25).ravel())
    with pytest.raises(ValueError, match="noise_var"):
        block.set_noise_var(-1)


@pytest.mark.parametrize("max_items", BUFFER_SIZES)
@pytest.mark.parametrize("csi_input", [False, True])
@pytest.mark.parametrize("streams", [False, True])
def test_every_port_layout_moves_each_tag_once(rng, streams, csi_input, max_items):
    link = rayleigh(rng, 3000, NT, NR, ORDER, 40)
    csi = [] if csi_input else [tag(i, "csi", H) for i, H in enumerate(link.H)]
    everywhere = [tag(0, "rx_time", 1.5), tag(2999, "end", 1)]
    inputs = [link.y[:, [r]] for r in range(NR)] if streams else [link.y]
    inputs += [link.H] if csi_input else []
    block = nagmcmc.mimo_detector(NT, NR, ORDER, "nag", 1e-3, streams=streams, csi_input=csi_input)
    graph, llr, symbols = gr.top_block(), blocks.vector_sink_f(), blocks.vector_sink_c(NT)
    for port, vectors in enumerate(inputs):
        tags = [*everywhere, tag(50 + port, "port", port), *(csi if port == 0 else [])]
        graph.connect(source(vectors, tags), (block, port))
    graph.connect(block, llr)
    graph.connect((block, 1), symbols)
    run(graph, max_items)

    expected = soft(link.y, link.H, 1e-3)
    np.testing.assert_array_equal(llr.data(), expected.ravel())
    np.testing.assert_array_equal(samples(symbols, NT), nagmcmc.modulate(expected > 0, ORDER))
    own = [(50 + port, "port", port) for port in range(len(inputs))]
    moved = [(0, "rx_time", 1.5), *own, (2999, "end", 1)]
    assert tags_of(symbols) == moved
    assert tags_of(llr) == [(offset * BITS, key, value) for offset, key, value in moved]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("csi", np.ones(11, np.complex64), "csi tag at offset 4: expected 12 .* found 11"),
        ("csi", np.ones(12), "csi tag at offset 4: expected 12 .* found 12 real"),
        ("csi", pmt.make_c32vector(0, 0), "csi tag at offset 4: expected 12 .* found 0"),
        ("csi", "text", "csi tag at offset 4: expected 12 .* found text"),
        ("csi", {"a": 1}, "csi tag at offset 4: expected 12 .* found another type"),
        (
            "csi",
            nested(np.ones((1, NT, NR), np.complex64)),
            "offset 4: expected .* 4 rows, found .* 3",
        ),
        ("csi", np.full(12, np.nan, np.complex64), "H holds NaN"),
        ("noise_var", -1.0, "noise_var tag at offset 4: .* found -1"),
        ("noise_var", "text", "noise_var tag at offset 4: .* found text"),
        ("noise_var", np.ones(2), "noise_var tag at offset 4: expected 1 .* found 2"),
        ("noise_cov", np.ones(15, np.complex64), "noise_cov tag at offset 4: expected 16 .* 15"),
        ("noise_cov", -np.eye(4, dtype=np.complex64), "noise_cov is not"),
    ],
)
def test_a_bad_tag_gives_zeros_until_a_good_one(rng, key, value, message):
    y, H = gaussian(rng, 10, NR), gaussian(rng, NR, NT)
    cure = tag(7, "csi", H) if key == "csi" else tag(7, "noise_var", 0.5)
    llr, block, _ = detect(y, [tag(0, "csi", H), tag(4, key, value), cure], noise_var=0.5)
    expected = soft(y, H, 0.5)
    expected[4:7] = 0
    np.testing.assert_array_equal(llr, expected)
    assert block.erased_vectors() == 3
    assert re.search(message, block.last_error())


def test_missing_channels_and_bad_samples_give_zeros_and_few_warnings(rng, capfd):
    y, H = gaussian(rng, 400, NR), gaussian(rng, NR, NT)
    expected = soft(y, H, 0.5)
    y[[250, 399], 1] = np.nan, np.inf
    expected[:200] = expected[[250, 399]] = 0
    llr, block, _ = detect(y, [tag(200, "csi", H)], BITS, noise_var=0.5)
    np.testing.assert_array_equal(llr, expected)
    assert block.erased_vectors() == 202
    assert "y holds NaN or infinity" in block.last_error()
    assert 1 <= "".join(capfd.readouterr()).count("no csi tag has arrived") < 10


def test_a_restart_forgets_the_place_among_carriers(rng):
    y, graph = gaussian(rng, 7, NR), gr.top_block()
    vectors, block = (
        source(y, [tag(2, "csi", gaussian(rng, 3, NR, NT))]),
        nagmcmc.mimo_detector(NT, NR, ORDER),
    )
    graph.connect(vectors, block, blocks.null_sink(4))
    run(graph)
    vectors.set_data(y.ravel().tolist(), [])
    run(graph)
    assert block.erased_vectors() == 2 + 7


def test_overruns_are_counted(rng):
    link = rayleigh(rng, 5, NT, NR, ORDER, 0)
    _, block, _ = detect(link.y, [tag(0, "csi", link.H)], algorithm="ml", max_nodes=1)
    assert block.overruns() == 5
    assert "max_nodes" in block.last_error()


@pytest.mark.parametrize("csi_input", [False, True])
def test_128_by_128_runs_with_default_buffers(rng, csi_input):
    link = rayleigh(rng, 9, 128, 128, 1024, 80)
    block = nagmcmc.mimo_detector(128, 128, 1024, noise_var=link.noise_var, csi_input=csi_input)
    graph, llr, symbols = gr.top_block(), blocks.vector_sink_f(), blocks.vector_sink_c(128)
    graph.connect(source(link.y, [tag(0, "csi", link.H)]), block, llr)
    graph.connect((block, 1), symbols)
    if csi_input:
        graph.connect(source(link.H), (block, 1))
    run(graph)
    np.testing.assert_array_equal(np.array(llr.data()) > 0, link.bits.ravel())


@pytest.mark.parametrize("max_items", [30, 100_000])
def test_order_tags_change_the_order_when_asked(rng, max_items):
    y, H = gaussian(rng, 12, NR), gaussian(rng, NR, NT)
    tags = [tag(0, "csi", H), tag(3, "m", 1024), tag(4, "m", 2), tag(6, "m", 5), tag(9, "m", 16)]
    block = nagmcmc.mimo_detector(NT, NR, ORDER, noise_var=0.5, order_key="m")
    sink = run_chain(source(y, tags), block, blocks.vector_sink_f(), max_items=max_items)
    parts = zip(np.split(y, [3, 4, 9]), [16, 1024, 2, 16], strict=True)
    expected = [nagmcmc.Detector(NT, NR, order).soft(part, H, 0.5).ravel() for part, order in parts]
    np.testing.assert_array_equal(sink.data(), np.concatenate(expected))
    assert [entry[0] for entry in tags_of(sink)] == [36, 66, 72, 81]
    assert "m tag at offset 6" in block.last_error()


def test_the_algorithm_changes_between_two_vectors_while_it_runs(rng):
    link = through(rng, np.broadcast_to(gaussian(rng, NR, NT), (50, NR, NT)), ORDER, 8)
    y, H, noise_var = link.inputs
    block, sink = (
        nagmcmc.mimo_detector(NT, NR, ORDER, "ep", noise_var, clip=3),
        blocks.vector_sink_f(),
    )
    vectors = blocks.vector_source_c(y.ravel().tolist(), True, NR, [tag(0, "csi", H[0])])
    graph = gr.top_block()
    graph.connect(vectors, blocks.throttle(8 * NR, 2e5), block, sink)
    block.set_effort("fast")
    graph.start(50 * BITS)
    for algorithm in ("nag", "ep", "mmse"):
        start = block.nitems_read(0)
        wait_until(lambda start=start: block.nitems_read(0) > start + 2000)
        with pytest.raises(ValueError, match="'k'"):
            block.set_algorithm("mmse", k=4)
        block.set_algorithm(algorithm)
    graph.stop()
    graph.wait()
    got = np.reshape(sink.data(), (-1, BITS))
    ep = nagmcmc.Detector(NT, NR, ORDER, "ep", clip=3).soft(y, H[0], noise_var)
    nag = nagmcmc.Detector(NT, NR, ORDER, effort="fast").soft(y, H[0], noise_var)
    is_ep, is_nag = (
        np.isclose(got, np.resize(e, got.shape), atol=1e-3).all(axis=1) for e in (ep, nag)
    )
    last = np.flatnonzero(is_ep)[-1]
    assert (is_ep ^ is_nag)[:last].all()
    assert is_ep[0] and np.count_nonzero(np.diff(is_ep[:last])) == 2

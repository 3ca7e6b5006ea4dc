import numpy as np
import pytest
from gnuradio import blocks, gr, nagmcmc
from signals import gaussian, run, run_chain, source, tag, tags_of, through, width

CODE = nagmcmc.LdpcCode.wifi(648, "3/4")


def coded(rng, code, words, nt, order, snr_db, hold=1):
    info = rng.integers(0, 2, (words, code.k), np.uint8)
    bits = code.encode(info).ravel()
    bits = np.pad(bits, (0, -len(bits) % (nt * width(order)))).reshape(-1, nt * width(order))
    H = gaussian(rng, len(bits), nt, nt)[np.arange(len(bits)) // hold]
    return info, through(rng, H, order, snr_db, bits)


def receive(link, code, order, tags=None, max_items=100_000, **options):
    nt = link.H.shape[-1]
    tags = [tag(i, "csi", H) for i, H in enumerate(link.H)] if tags is None else tags
    block = nagmcmc.iterative_receiver(nt, nt, order, code, noise_var=link.noise_var, **options)
    sink = run_chain(source(link.y, tags), block, blocks.vector_sink_b(), max_items=max_items)
    return np.array(sink.data()).reshape(-1, code.k), block, sink


def plain_iterations(link, code, order, words, passes):
    """Detects everything again for each pass of each codeword. Returns the codewords."""
    nt, checks = link.H.shape[-1], code._native.checks
    rows, columns = np.array([(row, bit) for row, bits in enumerate(checks) for bit in bits]).T

    def satisfied(bits):
        return not (np.bincount(rows, bits[columns]) % 2).any()

    def decode(llr):
        messages, belief = np.zeros(len(rows)), -llr.astype(float)
        for _ in range(10):
            if satisfied(belief < 0):
                break
            tanh = np.tanh(np.clip(belief[columns] - messages, -20, 20) / 2) + 1e-30
            products = np.ones(len(checks))
            np.multiply.at(products, rows, tanh)
            messages = 2 * np.arctanh(np.clip(products[rows] / tanh, 2**-24 - 1, 1 - 2**-24))
            belief = np.bincount(columns, messages) - llr
        return -belief

    detector, decided = nagmcmc.Detector(nt, nt, order), []
    for word in range(words):
        place, prior = slice(word * code.n, (word + 1) * code.n), np.zeros(link.bits.size)
        for later in range(passes):
            given = prior.reshape(link.bits.shape) if later else None
            llr = detector.soft(*link.inputs, prior=given).ravel()[place]
            belief = decode(llr)
            if satisfied(belief > 0):
                break
            prior[place] = 0.6 * (belief - llr)
        decided.append(belief > 0)
    return np.array(decided)


def test_passes_follow_a_plain_reference(rng):
    info, link = coded(rng, CODE, 20, 2, 256, 24)
    expected = {p: plain_iterations(link, CODE, 256, 20, p)[:, : CODE.k] for p in (1, 3)}
    found, _, _ = receive(link, CODE, 256, rule="sum-product")
    assert (expected[1] != expected[3]).sum() > 200
    assert (found != expected[3]).sum() <= 2
    assert 0 < (found != info).any(axis=1).sum() < 20


@pytest.mark.parametrize("max_items", [1, 100_000])
@pytest.mark.parametrize(("nt", "order", "snr_db"), [(1, 2, 2), (5, 64, 22), (4, 16, 15)])
def test_one_pass_is_the_detector_and_then_the_decoder(rng, nt, order, snr_db, max_items):
    info, link = coded(rng, CODE, 11, nt, order, snr_db, hold=7)
    llr = nagmcmc.Detector(nt, nt, order).soft(*link.inputs).ravel()[: 11 * CODE.n]
    found, block, _ = receive(link, CODE, order, max_items=max_items, passes=1)
    np.testing.assert_array_equal(found, CODE.decode(llr.reshape(11, -1)))
    assert (found != info).any()
    assert block.mean_passes() == 1


def test_buffers_threads_and_ports_change_nothing(rng):
    _, link = coded(rng, CODE, 20, 7, 16, 14.5)
    expected, block, _ = receive(link, CODE, 16)
    assert 1.2 < block.mean_passes() < 3
    np.testing.assert_array_equal(receive(link, CODE, 16, max_items=1, threads=2)[0], expected)

    block = nagmcmc.iterative_receiver(
        7, 7, 16, CODE, "nag", link.noise_var, streams=True, csi_input=True
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    for port, vectors in enumerate([*link.y.T[..., None], link.H]):
        graph.connect(source(vectors), (block, port))
    graph.connect(block, sink)
    run(graph)
    np.testing.assert_array_equal(sink.data(), expected.ravel())


def test_finished_codewords_stop_early(rng):
    info, link = coded(rng, CODE, 20, 4, 16, 30)
    found, block, _ = receive(link, CODE, 16, passes=50, algorithm="mmse")
    np.testing.assert_array_equal(found, info)
    assert block.mean_passes() == 1


@pytest.mark.parametrize("max_items", [1, 100_000])
def test_several_codewords_may_end_in_one_vector(rng, tmp_path, max_items):
    (tmp_path / "parity.alist").write_text("3 1\n1 3\n1 1 1\n3\n1\n1\n1\n1 2 3\n")
    code = nagmcmc.LdpcCode.from_alist(tmp_path / "parity.alist")
    info, link = coded(rng, code, 160, 4, 16, 60)
    np.testing.assert_array_equal(receive(link, code, 16, max_items=max_items)[0], info)


@pytest.mark.parametrize("max_items", [1, 100_000])
def test_bad_vectors_shift_nothing_and_tags_move_once(rng, max_items):
    info, link = coded(rng, CODE, 4, 4, 16, 40, hold=1000)
    link.y[[40, 100]] = np.nan
    marks = [tag(offset, "mark", offset) for offset in (0, 40, 41, 81, 161)]
    tags = [tag(2, "csi", link.H[0]), *marks]
    found, block, sink = receive(link, CODE, 16, tags, max_items)
    np.testing.assert_array_equal(found, info)
    assert block.erased_vectors() == 4
    words = {0: 0, 40: 0, 41: 1, 81: 2, 161: 3}
    assert tags_of(sink) == [(word * CODE.k, "mark", offset) for offset, word in words.items()]


def test_three_passes_beat_one_at_half_a_decibel_more():
    settings = {"code": "1944:3/4", "min_errors": 0, "max_bits": 1e6, "seed": 3}
    [one] = nagmcmc.simulate(snr=15.2, passes=1, **settings)
    [three] = nagmcmc.simulate(snr=14.7, passes=3, **settings)
    assert three["block_errors"] > 20
    assert three["bler_high"] < one["bler_low"]


@pytest.mark.parametrize(
    "wrong", [{"passes": 0}, {"passes": 1.5}, {"rule": "x"}, {"code": 1944}, {"effort": "x"}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        nagmcmc.iterative_receiver(2, 2, 4, **{"code": CODE, **wrong})


def test_an_nr_transport_block_is_decoded_and_tagged_with_its_crc(rng):
    code = nagmcmc.LdpcCode.nr_transport(504, 1200, 16, 2, 0.42, rnti=7)
    info = rng.integers(0, 2, (3, code.k))
    y = nagmcmc.modulate(code.encode(info), 16, "3gpp").reshape(3, -1, 2)
    y[1] = rng.permutation(y[1])
    receiver = nagmcmc.iterative_receiver(
        2, 2, 16, code, labeling="3gpp", status_key="ok", watch=False
    )
    tags = [tag(0, "csi", np.eye(2, dtype=np.complex64))]
    sink = run_chain(source(y.reshape(-1, 2), tags), receiver, blocks.vector_sink_b())
    assert tags_of(sink, "ok") == [(0, "ok", True), (504, "ok", False), (1008, "ok", True)]
    np.testing.assert_array_equal(np.reshape(sink.data(), (3, -1))[::2], info[::2])
    with pytest.warns(UserWarning, match='labeling="3gpp"'):
        nagmcmc.iterative_receiver(2, 2, 16, code)

"""Vectors side by side in the SIMD lanes: independence, range, and an order for each stream."""

import numpy as np
import pmt
import pytest
import reference
from gnuradio import blocks, gr, nagmcmc
from hypothesis import given
from hypothesis import strategies as st
from signals import (
    ALGORITHMS,
    MIXING_ORDERS,
    ORDERS,
    bit_errors,
    gaussian,
    rayleigh,
    run,
    run_chain,
    source,
    tag,
    through,
)

IN_LANES = [("nag", 2), ("nag", 3), ("nag", 9), ("nag", 17), ("ep", 4), ("mmse", 5), ("zf", 4)]


def streamed(algorithm, y, H, noise_var):
    """Through the block, which unlike the array API goes on after a bad vector."""
    _, nr, nt = H.shape
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    detector = nagmcmc.mimo_detector(nt, nr, 16, algorithm, noise_var, csi_input=True, watch=False)
    graph.connect(source(y), detector, sink)
    graph.connect(source(H), (detector, 1))
    run(graph)
    return np.array(sink.data(), np.float32).reshape(len(y), -1)


@pytest.mark.parametrize(("algorithm", "nt"), IN_LANES)
def test_neighbours_change_no_bit(instruction_set, rng, algorithm, nt):
    y, H, noise_var = rayleigh(rng, 240, nt, nt, 16, 16).inputs
    alone = nagmcmc.Detector(nt, nt, 16, algorithm).soft(y, H, noise_var)
    H[0::12, 0, 0] = np.nan
    y[2::12, 0] = np.inf
    H[4::12, :, 0] = H[4::12, :, 1]
    H[6::12] = 0
    H[8::12] *= 1e25
    y[10::12] = H[10::12].sum(-1) * (1 + 1j) / 10**0.5  # far less noise than stated
    np.testing.assert_array_equal(streamed(algorithm, y, H, noise_var)[1::2], alone[1::2])


@pytest.mark.parametrize(("algorithm", "nt"), IN_LANES)
@pytest.mark.parametrize("output", ["soft", "hard"])
def test_batch_lengths_and_held_channels_change_no_bit(instruction_set, rng, algorithm, nt, output):
    H = gaussian(rng, 19, 1, nt, nt)
    link = through(rng, np.repeat(H, 7, axis=1).reshape(-1, nt, nt), 16, 18)
    detect = getattr(nagmcmc.Detector(nt, nt, 16, algorithm, watch=False), output)
    noise_var = 3 * link.noise_var  # so that some lanes factor their channel again
    whole = detect(link.y, link.H, noise_var)
    for length in range(1, 35):
        np.testing.assert_array_equal(
            detect(link.y[-length:], link.H[-length:], noise_var), whole[-length:]
        )
    held = detect(link.y.reshape(19, 7, nt), H, noise_var)
    np.testing.assert_array_equal(held.reshape(whole.shape), whole)


@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize(
    ("nt", "order", "snr_db"), [(2, 256, 22), (2, 1024, 30), (4, 16, 13), (8, 64, 20), (14, 16, 16)]
)
def test_the_posterior_does_not_depend_on_the_neighbours(
    instruction_set, rng, nt, order, snr_db, with_prior
):
    """The SNRs differ, so that a register holds vectors of every method."""
    link = rayleigh(rng, 48, nt, nt, order, np.inf)
    noise_var = 10 ** (rng.uniform(-6, 6, 48) / 10 - snr_db / 10)
    y = link.y + gaussian(rng, 48, nt) * noise_var[:, None] ** 0.5
    prior = rng.normal(0, 2, link.bits.shape)
    detector = nagmcmc.Detector(nt, nt, order, watch=False)

    def soft(at):
        return detector.soft(
            y[at], link.H[at], noise_var[at], prior=prior[at] if with_prior else None
        )

    shuffled = rng.permutation(48)
    np.testing.assert_array_equal(soft(shuffled), [soft(i) for i in shuffled])


@pytest.mark.parametrize(("condition", "snr_db"), [(1e2, 30), (1e3, 45), (1e4, 55), (1e6, 70)])
def test_ill_conditioned_channels(rng, condition, snr_db):
    left, _, right = np.linalg.svd(gaussian(rng, 3000, 4, 4))
    H = (left * np.geomspace(1, 1 / condition, 4)) @ right
    link = through(rng, H.astype(np.complex64), 64, snr_db)
    assert bit_errors(link, 64, "nag") <= 1.1 * bit_errors(link, 64, "ml") + 10
    llr = nagmcmc.Detector(4, 4, 64, "mmse").soft(*link.inputs)[:100]
    exact = [
        reference.linear(y, h, link.noise_var, 64, link.noise_var)
        for y, h in zip(link.y[:100], link.H, strict=False)
    ]
    np.testing.assert_allclose(llr, exact, rtol=0.02, atol=0.05)


def test_users_40_db_apart(rng):
    gains = np.geomspace(1, 0.01, 6, dtype=np.float32)
    link = through(rng, gaussian(rng, 10_000, 6, 6) * rng.permutation(gains), 16, 46)
    optimum = bit_errors(link, 16, "ml")
    assert optimum > 300
    assert bit_errors(link, 16, "nag") <= 1.05 * optimum


@given(
    st.lists(st.sampled_from(ORDERS), min_size=1, max_size=5), st.sampled_from(["802.11", "3gpp"])
)
def test_each_stream_is_mapped_as_it_would_be_alone(orders, labeling):
    widths = [order.bit_length() - 1 for order in orders]
    bits = np.random.default_rng(1).integers(0, 2, (6, sum(widths)), np.uint8)
    parts = np.split(bits, np.cumsum(widths)[:-1], axis=1)
    expected = np.hstack(
        [nagmcmc.modulate(b, o, labeling) for b, o in zip(parts, orders, strict=True)]
    )
    np.testing.assert_array_equal(nagmcmc.modulate(bits, orders, labeling), expected)


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize("orders", [[4, 64, 16], [2, 16, 4], [256, 4], [2, 64]])
def test_ml_with_mixed_orders_is_exhaustive_search(instruction_set, rng, orders, labeling):
    link = rayleigh(rng, 12, len(orders), 4, orders, 14, labeling=labeling)
    prior = rng.normal(0, 2, link.bits.shape)
    detector = nagmcmc.Detector(len(orders), 4, orders, "ml", labeling=labeling)
    for priors in (None, prior):
        rows = zip(link.y, link.H, 0 * prior if priors is None else prior, strict=True)
        expected = [
            reference.exhaustive(y, H, link.noise_var, orders, p, labeling) for y, H, p in rows
        ]
        np.testing.assert_allclose(detector.soft(*link.inputs, prior=priors), expected, 2e-3, 5e-3)


@pytest.mark.parametrize("orders", [[4, 64, 16], [2, 64, 16, 256, 4]])
def test_nag_with_mixed_orders_is_close_to_ml(rng, orders):
    link = rayleigh(rng, 20_000, len(orders), len(orders) + 1, orders, 22)
    optimum = bit_errors(link, orders, "ml")
    assert optimum > 500
    assert bit_errors(link, orders, "nag") <= 1.05 * optimum


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_algorithm_takes_mixed_orders_or_says_that_it_cannot(rng, algorithm):
    link = rayleigh(rng, 100, 3, 8, [4, 64, 16], 40)
    if algorithm in MIXING_ORDERS:
        llr = nagmcmc.Detector(3, 8, [4, 64, 16], algorithm).soft(*link.inputs)
        np.testing.assert_array_equal(llr > 0, link.bits)
    else:
        with pytest.raises(ValueError, match=f"'{algorithm}' needs the same order.*mmse"):
            nagmcmc.Detector(3, 8, [4, 64, 16], algorithm)


@pytest.mark.parametrize("order", [[4, 16], [], [4, 8, 16], [4, "16", 16]])
def test_a_wrong_list_of_orders_is_named(order):
    with pytest.raises(ValueError, match="order"):
        nagmcmc.Detector(3, 4, order)


def test_mixed_orders_pass_through_the_blocks_and_their_tags(rng):
    bits = rng.integers(0, 2, 12 * 500).tolist()
    channel = nagmcmc.rayleigh_channel(3, 6, 45)
    chain = [nagmcmc.qam_mapper(3, [4, 64, 16]), channel, nagmcmc.mimo_detector(3, 6, [4, 64, 16])]
    sink = run_chain(blocks.vector_source_b(bits), *chain, blocks.vector_sink_f())
    assert (np.array(sink.data()) > 0).tolist() == bits

    tags = [tag(0, "order", pmt.init_s32vector(3, [4, 64, 16]))]
    chain = [nagmcmc.rayleigh_channel(3, 6, 45), nagmcmc.mimo_detector(3, 6, 4, order_key="order")]
    x = nagmcmc.modulate(np.reshape(bits, (500, 12)), [4, 64, 16])
    sink = run_chain(source(x, tags), *chain, blocks.vector_sink_f())
    assert (np.array(sink.data()) > 0).tolist() == bits

import numpy as np
import pytest
import reference
from gnuradio import blocks, digital, nagmcmc
from signals import ORDERS, run_chain, samples, tag, tags_of, width


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize("order", ORDERS)
def test_points_follow_the_standards(order, labeling):
    mapped = nagmcmc.modulate(reference.labels(order), order, labeling)[:, 0]
    np.testing.assert_allclose(mapped, reference.points(order, labeling), atol=1e-6)


def test_known_points():
    bits = [0, 0, 0, 1, 1, 1, 1, 0]
    np.testing.assert_allclose(nagmcmc.modulate(bits, 16) * 10**0.5, [-3 - 1j, 1 + 3j], rtol=1e-6)
    gpp = nagmcmc.modulate(bits, 16, "3gpp")
    np.testing.assert_allclose(gpp * 10**0.5, [1 + 3j, -3 - 1j], rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (([0, 1], 8), "order"),
        (([0, 1, 1], 4), "bits"),
        (([0, 2], 4), "bits"),
        (([0, -1], 4), "bits"),
        (([0, 1], 4, "lte"), "labeling"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        nagmcmc.modulate(*arguments)


@pytest.mark.parametrize("order", [2, 16, 256])
def test_stock_blocks_decode_with_our_constellation(order):
    symbols = nagmcmc.modulate(reference.labels(order), order).ravel()
    decoder = digital.constellation_decoder_cb(nagmcmc.constellation(order))
    sink = run_chain(blocks.vector_source_c(symbols), decoder, blocks.vector_sink_b())
    assert list(sink.data()) == list(range(order))


@pytest.mark.parametrize("max_items", [1, 7, 10_000])
@pytest.mark.parametrize(("nt", "order"), [(1, 2), (3, 64), (256, 1024)])
def test_mapper_completes_the_last_vector_and_keeps_tags_in_their_vector(rng, nt, order, max_items):
    size = nt * width(order)
    bits = rng.integers(0, 2, 40 * size + 1, np.uint8)
    tags = [tag(3 * size - 1, "last bit", 1), tag(40 * size, "tail", 2)]
    sink = run_chain(
        blocks.vector_source_b(bits.tolist(), False, 1, tags),
        nagmcmc.qam_mapper(nt, order),
        blocks.vector_sink_c(nt),
        max_items=max_items,
    )
    expected = nagmcmc.modulate(np.pad(bits, (0, size - 1)), order)
    np.testing.assert_array_equal(samples(sink), expected)
    assert tags_of(sink) == [(2, "last bit", 1), (40, "tail", 2)]

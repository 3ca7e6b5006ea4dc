"""Flowgraphs that are wired or set up wrongly say so, and do not freeze."""

import numpy as np
import pytest
from gnuradio import analog, blocks, digital, gr, nagmcmc
from signals import gaussian, run, run_chain, source, tag


def link(bits, mapper, channel, detector, *between):
    graph, counter = gr.top_block(), nagmcmc.error_counter(max_bits=10**7)
    graph.connect(bits, counter)
    graph.connect(
        bits, mapper, channel, *between, detector, digital.binary_slicer_fb(), (counter, 1)
    )
    run(graph)
    return counter


@pytest.mark.parametrize("values", [2, 256])
def test_packed_bytes_are_named_by_the_mapper_and_the_counter(rng, values):
    mapper, bits = nagmcmc.qam_mapper(2, 4), rng.integers(0, values, 4000).tolist()
    parts = mapper, nagmcmc.rayleigh_channel(2, 4, 40), nagmcmc.mimo_detector(2, 4, 4)
    counter = link(blocks.vector_source_b(bits), *parts)
    for block in (mapper, counter):
        assert ("Unpack K Bits" in block.last_error()) == (values == 256)


@pytest.mark.parametrize("nt", [2, 3, 8])
def test_a_detector_with_other_streams_than_its_channel_stops(nt):
    detector = nagmcmc.mimo_detector(nt, 8, 16)
    bits = analog.random_uniform_source_b(0, 2, 1)
    counter = link(bits, nagmcmc.qam_mapper(4, 16), nagmcmc.rayleigh_channel(4, 8), detector)
    assert f"has 4 streams, but nt is {nt} here" in detector.last_error()
    assert counter.counts().bits == 0


@pytest.mark.parametrize(("nt", "order", "ratio"), [(2, 16, "0.5"), (4, 64, "1.5")])
def test_the_counter_ends_a_flowgraph_whose_rates_differ(nt, order, ratio):
    parts = (
        nagmcmc.qam_mapper(4, 16),
        nagmcmc.rayleigh_channel(4, 4),
        nagmcmc.mimo_detector(nt, 4, order, "mmse"),
    )
    counter = link(analog.random_uniform_source_b(0, 2, 1), *parts, blocks.copy(32))
    assert (
        f"{ratio} bits are received for each one sent (qam_mapper turns 16 into 1"
        in counter.last_error()
    )
    assert "disagree on the streams (nt), the order or the code" in counter.last_error()


def llrs(y, H):
    detector = nagmcmc.mimo_detector(2, 3, 4, watch=False)
    sink = run_chain(source(y, [tag(0, "csi", H)]), detector, blocks.vector_sink_f())
    return np.array(sink.data()), detector.last_error()


def test_h_may_be_nested_lists(rng):
    y, H = gaussian(rng, 6, 3), gaussian(rng, 2, 3, 2)
    real = np.array([[1, 0], [0, 2], [-1, 3]])
    for array, lists in (
        (H, H.tolist()),
        (H[0], H[0].tolist()),
        (H[0], H[0].ravel().tolist()),
        (real + 0j, real.tolist()),
        (real + 0j, list(real * 1.0)),
    ):
        got, error = llrs(y, lists)
        assert error == "" and got.all()
        np.testing.assert_array_equal(got, llrs(y, array)[0])
    assert "found a list of 2; H has a row for each receive antenna" in llrs(y, H[0].T.tolist())[1]
    assert "found text" in llrs(y, [[1, "a"]] * 3)[1]

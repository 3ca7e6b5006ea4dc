"""Flowgraphs that are wired or set up wrongly say so, and correct ones are left to run."""

import threading
import time

import numpy as np
import pmt
import pytest
from commands import wait_until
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


def test_a_detector_with_other_streams_than_its_estimator_stops(rng):
    detector = nagmcmc.mimo_detector(2, 4, 4)
    estimator = nagmcmc.channel_estimator(4, 4, 8, 10)
    run_chain(
        source(gaussian(rng, 36, 4)), estimator, blocks.copy(32), detector, blocks.null_sink(4)
    )
    assert "has 4 streams, but nt is 2 here" in detector.last_error()


def test_a_recorder_with_other_streams_than_its_channel_records_no_wrong_h(rng, tmp_path):
    recorder = nagmcmc.channel_recorder(tmp_path / "h.tags", 2, 4)
    run_chain(source(gaussian(rng, 5, 4)), nagmcmc.rayleigh_channel(4, 4), recorder)
    assert recorder.skipped_tags() == 5
    assert "has 4 streams, but nt is 2 here" in recorder.last_error()


def test_a_tag_that_was_cut_down_on_the_way_stops_nothing(rng):
    """A user's block may keep a tag's source id, and give it some of the columns."""
    y = gaussian(rng, 5, 4)
    sink = run_chain(
        source(y), nagmcmc.rayleigh_channel(4, 4, coherence=5), blocks.vector_sink_c(4)
    )
    [csi] = [each for each in sink.tags() if str(each.key) == "csi"]
    csi.value = pmt.to_pmt(gaussian(rng, 8))
    detector = nagmcmc.mimo_detector(2, 4, 4, watch=False)
    assert len(run_chain(source(y, [csi]), detector, blocks.vector_sink_f()).data()) == 20
    assert detector.last_error() == ""


@pytest.mark.parametrize(("nt", "order", "starved"), [(4, 4, 1), (4, 64, 0)])
def test_the_counter_warns_of_rates_that_differ(nt, order, starved):
    graph, counter = gr.top_block(), nagmcmc.error_counter()
    bits = analog.random_uniform_source_b(0, 2, 1)
    graph.connect(bits, counter)
    graph.connect(
        bits,
        nagmcmc.qam_mapper(4, 16),
        nagmcmc.rayleigh_channel(4, 4),
        nagmcmc.mimo_detector(nt, 4, order, "mmse", watch=False),
        digital.binary_slicer_fb(),
        (counter, 1),
    )
    graph.start()
    try:
        wait_until(counter.last_error)
    finally:
        graph.stop()
        graph.wait()
    assert f"input {starved} has had no bits for 2 s" in counter.last_error()
    assert "disagree on the streams (nt), the order or the code" in counter.last_error()


class Hold(gr.sync_block):
    """Passes `first` bits, and the rest once `go` is set."""

    def __init__(self, first):
        super().__init__("hold", [np.uint8], [np.uint8])
        self.first, self.go = first, threading.Event()

    def work(self, inputs, outputs):
        count = min(self.first - self.nitems_read(0), len(outputs[0]))
        if count <= 0:
            self.go.wait()
            count = len(outputs[0])
        outputs[0][:count] = inputs[0][:count]
        return count


def test_a_pause_stops_no_counter_and_only_a_doubtful_one_warns(rng):
    """The counter that has seen no bits cannot tell a pause from a fault. The other one can."""
    graph, bits = gr.top_block(), rng.integers(0, 2, 200_000).tolist()
    holds, counters = [Hold(0), Hold(1000)], [nagmcmc.error_counter() for _ in range(2)]
    for hold, counter in zip(holds, counters, strict=True):
        sent = blocks.vector_source_b(bits)
        graph.connect(sent, counter)
        graph.connect(sent, hold, (counter, 1))
    graph.start()
    try:
        wait_until(counters[0].last_error)
        time.sleep(1)
    finally:
        for hold in holds:
            hold.go.set()
        graph.wait()
    assert [counter.counts()[:2] for counter in counters] == [(200_000, 0)] * 2
    assert counters[1].last_error() == ""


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

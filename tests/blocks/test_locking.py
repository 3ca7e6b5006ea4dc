"""What the manual says of lock() and of a restart: they lose the buffers, and shift nothing."""

import numpy as np
import pytest
from commands import wait_until
from gnuradio import blocks, digital, gr, nagmcmc


class Valve(gr.sync_block):
    """Passes `first` vectors of 4, and then none until its flowgraph starts again."""

    def __init__(self, first):
        super().__init__("valve", [(np.complex64, 4)], [(np.complex64, 4)])
        self.left, self.starts = first, 0

    def start(self):
        self.starts += 1
        return True

    def work(self, inputs, outputs):
        count = len(outputs[0]) if self.starts > 1 else min(len(outputs[0]), self.left)
        outputs[0][:count] = inputs[0][:count]
        self.left -= count
        return count


@pytest.mark.parametrize("calls", [("lock", "unlock"), ("stop", "wait", "start")])
def test_what_was_under_way_is_lost_and_the_rest_is_right(rng, calls):
    """The interruption falls within a pilot frame, and within a channel's coherence."""
    bits = rng.integers(0, 2, 1_000_000, np.uint8)
    graph, sink, valve = gr.top_block(), blocks.vector_sink_b(), Valve(130)
    channel = nagmcmc.rayleigh_channel(2, 4, 50, coherence=100)
    graph.connect(
        blocks.vector_source_b(bits),
        nagmcmc.qam_mapper(2, 4),
        nagmcmc.pilot_inserter(2, 8, 92),
        channel,
        valve,
        nagmcmc.channel_estimator(2, 4, 8, 92),
        nagmcmc.mimo_detector(2, 4, 4),
        digital.binary_slicer_fb(),
        sink,
    )
    before = (130 - 2 * 8) * 4
    graph.start()
    wait_until(lambda: len(sink.data()) == before and channel.nitems_written(0) > 130)
    for call in calls:
        getattr(graph, call)()
    graph.wait()
    received = bytes(sink.data())
    assert received[:before] == bytes(bits[:before])
    resumed = bytes(bits).index(received[before : before + 100])
    assert resumed > before
    # Zeros complete the last vector.
    assert received[before:] == bytes(bits[resumed:]) + bytes(resumed % 4)

"""The transmitter's clock and queue, and the lifetime of both ends of the modem."""

import gc
import os
import time
import weakref
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nagmcmc
from gnuradio.nagmcmc import FrameFormat
from gnuradio.pdu import tagged_stream_to_pdu
from ofdm_link import feed, messages, pdu, receive_samples, transmit

SEGMENTS = Path("/proc/sysvipc/shm")


def timed_bursts(readings):
    """Sends a burst for each reading of the clock. Returns times, durations and the transmitter."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = nagmcmc.ofdm_transmitter(FrameFormat(1))
    clock = iter(readings)
    transmitter.set_clock(lambda: next(clock), 1e6, lead=0.25)
    graph.connect(transmitter, sink)
    feed(transmitter.encoder, [bytes(100 * k + 1) for k in range(len(readings))])
    graph.run()
    times, lengths = (
        [pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == key]
        for key in ("tx_time", "burst_len")
    )
    assert sum(lengths) == len(sink.data())
    return np.array([sum(time) for time in times]), np.array(lengths) / 1e6, transmitter


def test_timed_bursts_keep_their_lead_and_lie_a_millisecond_apart():
    times, durations, _ = timed_bursts([7, 7, 7, 9])
    assert times[[0, 3]] == pytest.approx([7.25, 9.25])
    assert np.diff(times)[:2] - durations[:2] == pytest.approx([1e-3, 1e-3])


def test_bursts_follow_a_clock_that_is_set_back():
    times, durations, _ = timed_bursts([1000, 2, 3])
    assert times == pytest.approx([1000.25, 2.25 + durations[0] + 1e-3, 3.25])


def test_a_clock_that_jitters_makes_no_bursts_overlap():
    times, durations, _ = timed_bursts([5, 5 - 1e-5, 5])
    assert (np.diff(times) > durations[:-1]).all()


def test_a_clock_that_gives_no_time_is_named():
    times, _, transmitter = timed_bursts([float("nan")])
    assert len(times) == 0
    assert "now() must give a time" in transmitter.modulator.last_error()


def test_a_clock_is_freed_with_its_transmitter():
    def now():
        return 0.0

    transmitter = nagmcmc.ofdm_transmitter(FrameFormat())
    transmitter.set_clock(now, 1e6)
    now = weakref.ref(now)
    assert now() is not None
    del transmitter
    assert now() is None


def test_a_full_queue_drops_the_newest_pdus():
    frame_format = FrameFormat(length=10)
    sent, transmitter, _ = transmit(frame_format, [b"first", b"second", b"third"], queue_limit=2)
    assert receive_samples(frame_format, sent)[0] == [b"first", b"second"]
    assert "raise queue_limit" in transmitter.encoder.last_error()


def test_the_status_counts_every_pdu():
    packets = [bytes(11)] + [b"a"] * 5
    transmitter = transmit(FrameFormat(length=10), packets, queue_limit=4)[1]
    assert transmitter.status() == "3 sent, 1 refused, 2 dropped"


@pytest.mark.parametrize(("options", "dropped"), [({}, 5), ({"queue_limit": 0}, 0)])
def test_the_default_limit_and_none(options, dropped):
    graph = gr.top_block()
    encoder = nagmcmc.ofdm_frame_encoder(FrameFormat(1), **options)
    graph.connect(encoder, blocks.head(8, 1), blocks.null_sink(8))
    # A flowgraph of its own posts the PDUs beforehand, much faster than Python could.
    sender, port = gr.top_block(), pmt.intern("pdus")
    to_pdus = tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, 1, "length")
    sender.connect(blocks.vector_source_b([0] * 100_005), tagger, to_pdus)
    to_pdus.message_port_sub(port, pmt.cons(pmt.intern(encoder.alias()), port))
    sender.run(64)
    graph.run()
    assert encoder.sent() > 0
    assert encoder.dropped() == dropped


def test_the_limit_holds_while_the_output_is_stalled():
    """PDUs must not pile up in GNU Radio's own queue instead."""
    graph, stall = gr.top_block(), blocks.add_cc()
    encoder = nagmcmc.ofdm_frame_encoder(FrameFormat(1, 2, length=65535), queue_limit=10)
    graph.connect(encoder, stall, blocks.null_sink(8))
    graph.connect(nagmcmc.ofdm_frame_encoder(FrameFormat(1)), (stall, 1))

    def post_until(packets, condition):
        for packet in packets:
            encoder._post(pmt.intern("pdus"), pdu(packet))
        give_up = time.monotonic() + 60
        while not condition() and time.monotonic() < give_up:
            time.sleep(0.01)

    graph.start()
    # The first frame is larger than the buffer, which nothing reads.
    post_until([bytes(65535)], lambda: encoder.nitems_written(0))
    post_until([b"a"] * 1000, lambda: encoder.dropped() >= 990)
    graph.stop()
    graph.wait()
    assert (encoder.sent(), encoder.dropped()) == (1, 990)


@pytest.mark.parametrize("limit", [-1, 2.5, None])
def test_a_bad_queue_limit_is_named(limit):
    with pytest.raises(ValueError, match="queue_limit must"):
        nagmcmc.ofdm_transmitter(FrameFormat(), queue_limit=limit)


@pytest.mark.skipif(not SEGMENTS.exists(), reason="the system does not list its segments")
def test_dropped_modems_give_back_their_shared_memory():
    def segments():
        gc.collect()
        return [row.split()[4] for row in SEGMENTS.read_text().splitlines()].count(str(os.getpid()))

    before, frame_format = segments(), FrameFormat()
    for _ in range(5):
        assert receive_samples(frame_format, transmit(frame_format, [b"a"])[0])[0] == [b"a"]
    assert segments() <= before


def test_a_modem_works_on_when_only_its_flowgraph_holds_it():
    graph, store, frame_format = gr.top_block(), blocks.message_debug(), FrameFormat(1)
    transmitter = nagmcmc.ofdm_transmitter(frame_format)
    receiver = nagmcmc.ofdm_receiver(frame_format, 1)
    sender = blocks.message_strobe(pdu(b"hello"), 1)
    graph.msg_connect(sender, "strobe", transmitter, "pdus")
    graph.connect(transmitter, blocks.head(8, 5000), receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    del transmitter, receiver
    gc.collect()
    graph.start()
    give_up = time.monotonic() + 60
    while not store.num_messages() and time.monotonic() < give_up:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert bytes(messages(store)[0][1]) == b"hello"

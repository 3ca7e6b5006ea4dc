"""The Wi-Fi blocks in flowgraphs."""

import nagmcmc as arrays
import numpy as np
import pmt
import pytest
from commands import wait_until
from gnuradio import blocks, gr, nagmcmc
from gnuradio import pdu as pdu_blocks
from ofdm_link import feed, messages, pdu
from signals import tag
from wifi_links import mpdu, on_air, pcap_mpdus, received

ONLY_IN_BLOCKS = {"csi_shape", "rx_time"}


def receive(samples, sample_rate=20e6, most_items=100_000_000, tags=(), sink=None):
    graph, receiver = gr.top_block(), nagmcmc.wifi_receiver(len(samples), sample_rate)
    pdus, reports = blocks.message_debug(), blocks.message_debug()
    for port, antenna in enumerate(samples):
        graph.connect(blocks.vector_source_c(antenna.tolist(), tags=list(tags)), (receiver, port))
    graph.msg_connect(receiver, "pdus", pdus, "store")
    graph.msg_connect(receiver, "report", reports, "store")
    if sink:
        graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.run(most_items)
    return messages(pdus), messages(reports), receiver


def transmit(pdus, *mode, **options):
    graph, transmitter = gr.top_block(), nagmcmc.wifi_transmitter(*mode, **options)
    sinks = [blocks.vector_sink_c() for _ in range(transmitter.output_signature().max_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((transmitter, port), sink)
    feed(transmitter, pdus)
    graph.run()
    return np.array([sink.data() for sink in sinks], np.complex64), transmitter, sinks


@pytest.mark.parametrize("most_items", [1, 777, 100_000_000])
def test_the_block_equals_the_arrays_at_any_buffer_size(rng, most_items):
    """With a tone, frames that fail and are tried again, and an end inside the last frame."""
    modes = [("legacy", 2), ("ht", 13), ("vht", 5, 2, 20e6, True), ("ht", 20)] * 3
    frames = [
        arrays.wifi_encode([mpdu(rng, 400)] * (1 + i % 2), *mode) for i, mode in enumerate(modes)
    ]
    air = np.hstack([on_air(rng, frame, 2, 21) for frame in frames[: 5 if most_items == 1 else -1]])
    air = (air + 0.3 * np.exp(0.7j * np.arange(air.shape[1])))[:, :-500].astype(np.complex64)
    expected = arrays.wifi_decode(air)
    pdus, reports, receiver = receive(air, most_items=most_items)

    assert len({frame["error"] for frame in expected}) >= 3
    for report, frame in zip(reports, expected, strict=True):
        assert report.keys() == frame.keys() | ONLY_IN_BLOCKS
        assert np.array_equal(report["csi"].reshape(report["csi_shape"]), frame["csi"])
        assert sum(report["rx_time"]) == pytest.approx(frame["offset"] / 20e6)
        plain = {"psdu": bytes(report["psdu"]), "mpdus": list(map(bytes, report["mpdus"]))}
        assert {key: (report | plain)[key] for key in frame if key != "csi"} == {
            key: value for key, value in frame.items() if key != "csi"
        }
    assert [bytes(data) for _, data in pdus] == received(expected)
    failed = sum(not frame["mpdus"] for frame in expected)
    counts = f"{len(pdus)} MPDUs, {len(expected)} frames, {failed} without data, 0 bad headers"
    assert receiver.status() == counts


def test_times_and_frequencies_follow_the_tags_across_an_overflow(rng):
    first, second = (on_air(rng, arrays.wifi_encode([mpdu(rng)], mcs=0), 1, 30) for _ in range(2))
    later = first.shape[1]
    tags = [
        tag(offset, key, value)
        for offset, seconds, hertz in ((0, 100, 2.412e9), (later, 107, 5.18e9))
        for key, value in (
            ("rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0.5))),
            ("rx_rate", pmt.from_double(20e6)),
            ("rx_freq", pmt.from_double(hertz)),
        )
    ]
    _, reports, receiver = receive(np.hstack([first, second]), tags=tags)
    assert [report["rx_freq"] for report in reports] == [2.412e9, 5.18e9]
    times = [sum(report["rx_time"]) for report in reports]
    assert times == pytest.approx([100.50002, 107.50002], abs=2e-7, rel=0)
    assert receiver.last_error() == ""


def test_a_frame_behind_one_that_was_cut_comes_out_at_a_stop(rng):
    cut = arrays.wifi_encode([mpdu(rng, 4000)], mcs=0)[0, :1000]
    samples = np.r_[cut, arrays.wifi_encode([mpdu(rng)], mcs=7)[0], np.zeros(50)]
    graph, receiver = gr.top_block(), nagmcmc.wifi_receiver(1)
    source = pdu_blocks.pdu_to_tagged_stream(gr.types.complex_t, "packet_len")
    graph.connect(source, receiver)
    graph.start()
    source._post(
        pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(samples.astype(np.complex64)))
    )
    wait_until(lambda: receiver.nitems_read(0) == len(samples) - 1)
    graph.stop()
    graph.wait()
    assert (receiver.frames(), receiver.mpdus()) == (2, 1)


def test_another_rate_and_nan_are_named():
    rate = [tag(0, "rx_rate", pmt.from_double(25e6))]
    assert "rx_rate tag says 25000000" in receive(np.zeros((1, 99)), tags=rate)[2].last_error()
    assert "NaN" in receive(np.full((1, 99), np.nan))[2].last_error()


def test_a_burst_comes_out_while_the_input_pauses_and_after_a_restart(rng):
    graph, transmitter = gr.top_block(), nagmcmc.wifi_transmitter()
    receiver = nagmcmc.wifi_receiver(2)
    for port in range(2):
        graph.connect((transmitter, port), (receiver, port))
    for run in range(2):
        graph.start()
        for count in (1, 2):
            transmitter._post(pmt.intern("pdus"), pdu(mpdu(rng, 1500)))
            wait_until(lambda wanted=2 * run + count: receiver.mpdus() == wanted)
        graph.stop()
        graph.wait()
    assert receiver.frames() == 4


@pytest.mark.parametrize("mode", [("ht", 12), ("vht", 3, 2, 40e6, True, True, True)])
def test_the_transmitter_sends_tagged_bursts_of_the_arrays_frames(rng, mode):
    sent = [[mpdu(rng)], [mpdu(rng), mpdu(rng, 33)]]
    several = pmt.to_pmt([np.frombuffer(each, np.uint8) for each in sent[1]])
    samples, _, sinks = transmit(
        [sent[0][0], pmt.cons(pmt.PMT_NIL, several)], *mode, amplitude=0.1, gap=50
    )
    frames = [arrays.wifi_encode(each, *mode, scrambler=i + 1) for i, each in enumerate(sent)]
    bursts = [np.pad(frame, ((0, 0), (0, 50))) * 0.1 * len(frame) ** 0.5 for frame in frames]
    np.testing.assert_allclose(samples, np.hstack(bursts), atol=1e-6)
    first, second = (burst.shape[1] for burst in bursts)
    for sink in sinks:
        places = {
            key: [t.offset for t in sink.tags() if str(t.key) == key]
            for key in ("tx_sob", "tx_eob")
        }
        assert places == {"tx_sob": [0, first], "tx_eob": [first - 1, first + second - 1]}


def test_the_transmitter_refuses_what_it_cannot_send_and_never_clips(rng):
    good = mpdu(rng)
    samples, transmitter, _ = transmit([pmt.PMT_T, b"", bytes(70_000), good], amplitude=1)
    assert transmitter.status() == "1 sent, 3 refused, 0 dropped"
    assert abs(samples).max() < 1
    assert received(arrays.wifi_decode(samples)) == [good]
    assert "valid FCS" in transmit([b"no checksum"])[1].last_error()


def test_the_pcap_sink_stores_every_mpdu_and_keeps_a_file(rng, tmp_path):
    sent, path = [mpdu(rng, 40) for _ in range(300)], tmp_path / "frames.pcap"
    nagmcmc.pcap_sink(path)  # A file without a packet is no loss.
    sink = nagmcmc.pcap_sink(path)
    receive(transmit(sent)[0], sink=sink)
    assert (pcap_mpdus(path), sink.written(), sink.last_error()) == (sent, 300, "")
    with pytest.raises(ValueError, match="the file exists"):
        nagmcmc.pcap_sink(path)
    assert pcap_mpdus(path) == sent


@pytest.mark.parametrize(
    "odd", [pmt.PMT_T, pdu(b"12345", format="ht"), pdu(b"12345", rx_time="now")]
)
def test_the_pcap_sink_takes_bare_pdus_and_names_others(rng, tmp_path, odd):
    graph, sink = gr.top_block(), nagmcmc.pcap_sink(tmp_path / "frames.pcap")
    graph.msg_connect(blocks.message_strobe(odd, 5), "strobe", sink, "pdus")
    graph.start()
    sink.to_basic_block()._post(pmt.intern("pdus"), pdu(good := mpdu(rng)))
    wait_until(lambda: sink.written() and sink.last_error())
    graph.stop()
    graph.wait()
    assert pcap_mpdus(tmp_path / "frames.pcap") == [good]
    assert sink.last_error().startswith("left out a PDU")

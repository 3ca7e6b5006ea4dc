"""The time of samples and packets: through the receiver, and into and out of SigMF recordings."""

import json

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr, nagmcmc
from ofdm_link import messages, transmit
from signals import gaussian

RATE, EPOCH = 1e6, 1_700_000_000  # 2023-11-14T22:13:20Z


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_tag(offset, seconds, fraction):
    return tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    )


def number_tag(offset, key, value):
    return tag(offset, key, pmt.from_double(value))


def packets_of(source, max_items=10**8, **options):
    """Each packet's first byte and metadata, and the receiver's latest complaint."""
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = nagmcmc.ofdm_receiver(nagmcmc.FrameFormat(1), 1, **options)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run(max_items)
    return {int(data[0]): meta for meta, data in messages(store)}, receiver.demodulator.last_error()


@pytest.fixture
def frames(rng):
    """Six frames of one length, back to back, and that length."""
    sent = transmit(nagmcmc.FrameFormat(1), [bytes([i] * 100) for i in range(6)], gap=200)[0][0]
    return sent + 0.002 * gaussian(rng, len(sent)), len(sent) // 6


@pytest.mark.parametrize("max_items", [10**6, 97])
@pytest.mark.parametrize("route", ["tags", "sample_rate", "recording"])
def test_a_packet_has_the_time_of_its_first_sample_also_after_an_overflow(
    frames, tmp_path, route, max_items
):
    samples, length = frames
    # The overflow cuts frame 2 short, and ends just where frame 4 starts.
    cut, resumed = 2 * length + 700, 4 * length
    tags = [time_tag(0, EPOCH, 0.999), time_tag(cut, EPOCH + 1, resumed / RATE - 0.001)]
    tags += [number_tag(100, "rx_rate", RATE)] * (route == "tags")
    source = blocks.vector_source_c(np.r_[samples[:cut], samples[resumed:]], False, 1, tags)
    if route == "recording":
        graph = gr.top_block()
        graph.connect(source, nagmcmc.sigmf_sink(tmp_path / "a", 1, RATE))
        graph.run(max_items)
        source = nagmcmc.sigmf_source(tmp_path / "a.sigmf-meta", 1)
    options = {"sample_rate": RATE} if route == "sample_rate" else {}
    packets, complaint = packets_of(source, max_items, **options)
    assert (list(packets), complaint) == ([0, 1, 4, 5], "")
    for number, meta in packets.items():
        seconds, fraction = meta["rx_time"]
        sample = (seconds - EPOCH + fraction - 0.999) * RATE
        assert 0 <= fraction < 1 and -16 <= sample - number * length <= 0
        assert sample == pytest.approx(meta["offset"] + (resumed - cut) * (number > 2), abs=1e-3)


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ([], ""),
        ([time_tag(0, 5, 0.5)], "give the receiver its sample_rate"),
        ([number_tag(0, "rx_rate", RATE), number_tag(9, "rx_time", 5)], "rx_time tag at offset 9"),
        ([number_tag(0, "rx_rate", np.nan)], "rx_rate tag at offset 0"),
    ],
)
def test_no_time_is_made_up(frames, tags, words):
    packets, complaint = packets_of(blocks.vector_source_c(frames[0], False, 1, tags))
    assert len(packets) == 6 and not any("rx_time" in meta for meta in packets.values())
    assert words in complaint and bool(words) == bool(complaint)


def play(folder, captures, **fields):
    fields = {"datatype": "cf32_le", "sample_rate": RATE, "num_channels": 2} | fields

    def core(items):
        return {f"core:{key}": value for key, value in items.items()}

    meta = {"global": core(fields), "captures": list(map(core, captures)), "annotations": []}
    (folder / "a.sigmf-meta").write_text(json.dumps(meta))
    np.ones((1000, 2), np.complex64).tofile(folder / "a.sigmf-data")
    graph, source = gr.top_block(), nagmcmc.sigmf_source(folder / "a.sigmf-meta", 2)
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    graph.run(64)
    first, second = (
        {(t.offset, str(t.key)): pmt.to_python(t.value) for t in sink.tags()} for sink in sinks
    )
    assert first == second and len(sinks[0].data()) == 1000
    return {key: value for key, value in first.items() if key[1] != "rx_rate"}


def test_the_source_tags_times_frequencies_and_gaps(tmp_path):
    captures = [
        {"sample_start": 50, "datetime": "2023-11-14T22:13:20.25Z", "frequency": 9e8},
        {"sample_start": 150, "frequency": 2.4e9},
        {"sample_start": 350, "global_index": 850},
        {"sample_start": 550, "datetime": "2023-11-14T23:13:21.251000001+01:00"},
    ]
    assert play(tmp_path, captures, offset=50) == {
        (0, "rx_time"): (EPOCH, 0.25),
        (0, "rx_freq"): 9e8,
        (100, "rx_time"): (EPOCH, 0.2501),
        (100, "rx_freq"): 2.4e9,
        (300, "rx_time"): (EPOCH, 0.2508),
        (300, "rx_gap"): 500,
        (500, "rx_time"): (EPOCH + 1, 0.251000001),
        (500, "rx_gap"): 1_000_000,
    }
    assert play(tmp_path, [{"sample_start": 0}]) == {}


def test_rounded_dates_are_no_gap_and_a_gap_needs_no_date(tmp_path):
    dates = "2023-11-14T22:13:20.000Z", "2023-11-14T22:13:20.001Z"
    rounded = [{"sample_start": 600 * i, "datetime": date} for i, date in enumerate(dates)]
    assert play(tmp_path, rounded) == {(0, "rx_time"): (EPOCH, 0), (600, "rx_time"): (EPOCH, 6e-4)}
    expected = {(0, "rx_time"): (0, 0), (300, "rx_time"): (0, 8e-4), (300, "rx_gap"): 500}
    assert (
        play(tmp_path, [{"sample_start": 0}, {"sample_start": 300, "global_index": 800}])
        == expected
    )


@pytest.mark.parametrize("fault", [{"datetime": "yesterday"}, {"frequency": "2.4G"}])
def test_a_recording_with_a_bad_capture_still_plays(tmp_path, fault):
    with pytest.warns(UserWarning, match=f"core:{next(iter(fault))} is"):
        assert play(tmp_path, [{"sample_start": 0} | fault]) == {}


def test_the_sink_stores_valid_captures(tmp_path):
    tags = [time_tag(0, EPOCH, 0.5), number_tag(0, "rx_freq", 9e8), time_tag(100, EPOCH, 0.5003)]
    tags += [number_tag(200, "rx_freq", 1e9), number_tag(250, "rx_freq", 1e9)]
    tags += [tag(100, "rx_gap", pmt.from_uint64(200))]
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_c([1] * 300, False, 1, tags),
        nagmcmc.sigmf_sink(tmp_path / "a", 1, RATE),
    )
    graph.run(64)
    stored = sigmf.sigmffile.fromfile(str(tmp_path / "a"))
    stored.validate()
    keys = "sample_start", "global_index", "datetime", "frequency"
    assert [[c.get(f"core:{key}") for key in keys] for c in stored.get_captures()] == [
        [0, None, "2023-11-14T22:13:20.500000000000Z", 9e8],
        [100, 300, "2023-11-14T22:13:20.500300000000Z", 9e8],
        [200, 400, "2023-11-14T22:13:20.500400000000Z", 1e9],
    ]

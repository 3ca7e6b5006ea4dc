import json
import re
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nagmcmc
from gnuradio.nagmcmc import FrameFormat
from hypothesis import given
from hypothesis import strategies as st
from ofdm_link import feed, impair, messages, multipath, pdu, receive, receive_samples, transmit
from signals import ORDERS, gaussian, run, run_chain, samples, source, tag, tags_of

RATES = ["1/2", "2/3", "3/4", "5/6"]


def air(rng, sent, nr, noise=1e-3, taps=6):
    responses = multipath(rng, nr, len(sent), taps=taps)
    clean = np.array([sum(map(np.convolve, sent, row)) for row in responses])
    return clean + noise * gaussian(rng, *clean.shape)


def bursts(sink):
    starts, ends = ([t[0] for t in tags_of(sink, key)] for key in ("tx_sob", "tx_eob"))
    return list(zip(starts, ends, strict=True))


def test_the_training_fields_are_those_of_802_11a():
    """Against the first samples of the standard's example frame, which it scales by 1/64."""
    sent = transmit(FrameFormat(1), [b"x"], amplitude=52**0.5 / 64)[0][0]
    np.testing.assert_allclose(
        sent[16:19], [0.046 + 0.046j, -0.132 + 0.002j, -0.013 - 0.079j], atol=1e-3
    )
    np.testing.assert_allclose(sent[192:195], [0.156, -0.005 - 0.120j, 0.040 - 0.111j], atol=1e-3)


def test_the_payload_is_coded_as_documented():
    packet, encoder = b"frame format 1", nagmcmc.ofdm_frame_encoder(FrameFormat(1, 2))
    feed(encoder, [packet])
    sent = samples(run_chain(encoder, blocks.vector_sink_c())).real > 0
    message = np.frombuffer(packet + zlib.crc32(packet).to_bytes(4, "little"), np.uint8)
    bits, scrambler = np.unpackbits(message, bitorder="little"), [1] * 7
    while len(scrambler) < 7 + len(bits):
        scrambler.append(scrambler[-7] ^ scrambler[-4])
    word = nagmcmc.LdpcCode.wifi(648, "1/2").encode(
        np.pad(bits ^ scrambler[7:], (0, 324 - len(bits)))
    )
    coded = np.concatenate([word[: len(bits)], word[324:]])
    size = len(sent)
    stride = next(s for s in range(size * 618 // 1000, size) if np.gcd(s, size) == 1)
    np.testing.assert_array_equal(sent[np.arange(size) * stride % size], np.resize(coded, size))


@given(
    st.lists(
        st.tuples(st.binary(max_size=600), st.sampled_from(ORDERS), st.sampled_from(RATES)),
        min_size=1,
        max_size=4,
    ),
    st.integers(1, 8),
    st.sampled_from([100, 100_000]),
)
def test_any_packets_arrive_with_their_own_order_and_rate(packets, nt, max_items):
    frame_format, nr = FrameFormat(nt), 2 * nt
    sent, _, _ = transmit(frame_format, [pdu(p, order=o, rate=r) for p, o, r in packets], gap=0)
    received = air(np.random.default_rng(1), sent, nr, noise=1e-4)
    got, reports, _ = receive_samples(frame_format, received, max_items=max_items)
    assert got == [packet for packet, _, _ in packets]
    fields = [(r["length"], r["order"], r["rate"], r["sequence"]) for r in reports]
    assert fields == [(len(p), o, r, i) for i, (p, o, r) in enumerate(packets)]


@pytest.mark.parametrize(
    "options",
    [
        {"short_training": False},
        {"header": False},
        {"short_training": False, "header": False, "nt": 4},
        {"fft_size": 256, "prefix": 20},
        {"fft_size": 32},
        {"nt": 1, "order": 2, "length": 65535},
    ],
)
def test_other_formats(rng, options):
    frame_format = FrameFormat(**{"length": 300, **options})
    packets = [rng.bytes(frame_format.length) for _ in range(2 if "length" in options else 20)]
    received = air(rng, transmit(frame_format, packets)[0], frame_format.nt + 1)
    assert receive_samples(frame_format, received)[0] == packets


@pytest.mark.parametrize(
    ("n", "carrier_offset", "ppm", "amplitude"),
    [(2, 1.5, 40, 1e-4), (2, -1.0, -40, 1), (4, -1.5, 40, 1), (4, 0.4, -40, 1e-4)],
)
def test_packets_survive_a_harsh_link_of_stock_blocks(rng, n, carrier_offset, ppm, amplitude):
    """250 packets each; benchmarks/ofdm.py sends 1000."""
    frame_format = FrameFormat(n)
    packets = [rng.bytes(length) for length in [4000, 1, *rng.integers(1, 4001, 248)]]
    graph, transmitter = gr.top_block(), nagmcmc.ofdm_transmitter(frame_format)
    feed(transmitter.encoder, packets)
    gains = amplitude * 10 ** -np.linspace(0, 0.5, n)
    streams = [(transmitter, t) for t in range(n)]
    antennas = impair(graph, streams, multipath(rng, n, n), 0.01, gains, carrier_offset, ppm, 0.2)
    got, reports, _ = receive(frame_format, graph, antennas)
    assert got == packets
    long_ones = [report for report in reports if report["length"] > 3000]
    assert np.median([r["carrier_offset"] for r in long_ones]) == pytest.approx(
        carrier_offset, abs=0.01
    )
    assert np.median([r["clock_ppm"] for r in long_ones]) == pytest.approx(-ppm, abs=8)


def test_the_window_follows_the_clock_through_a_long_frame(rng):
    frame_format, packet = FrameFormat(1, 4, length=30_000), rng.bytes(30_000)
    graph, transmitter = gr.top_block(), nagmcmc.ofdm_transmitter(frame_format, gap=200)
    feed(transmitter.encoder, [packet])
    antennas = impair(graph, [transmitter], multipath(rng, 1, 1, taps=4), 0.003, [1], 0.2, 100, 0)
    got, [report], _ = receive(frame_format, graph, antennas)
    assert got == [packet]
    assert report["evm_db"][0] < -18


def test_streams_from_separate_oscillators_are_followed(rng):
    """The streams drift more than a radian apart in each frame."""
    frame_format, packets = FrameFormat(2, 64), [rng.bytes(4000) for _ in range(5)]
    sent = transmit(frame_format, packets)[0]
    sent[1] *= np.exp(2e-4j * np.arange(sent.shape[1]))
    assert receive_samples(frame_format, air(rng, sent, 4))[0] == packets


@pytest.mark.parametrize("max_items", [100, 100_000])
def test_a_short_last_frame_needs_no_samples_after_it(max_items):
    frame_format = FrameFormat(4, 64, length=20, header=False, short_training=False)
    sent = transmit(frame_format, [bytes(20)] * 3, gap=0)[0]
    assert receive_samples(frame_format, sent, max_items=max_items)[0] == [bytes(20)] * 3


def test_the_receiver_refuses_options_that_would_break_it():
    with pytest.raises(ValueError, match="labeling"):
        nagmcmc.ofdm_receiver(FrameFormat(), 2, labeling="3gpp")


def test_the_report_tells_the_truth(rng):
    frame_format, H = FrameFormat(2), np.array([[1, 0], [0, 0.5j], [0, 0]])
    sent = transmit(frame_format, [rng.bytes(2000) for _ in range(20)])[0]
    received = np.pad(H @ sent, ((0, 0), (1000, 0)))
    _, reports, _ = receive_samples(frame_format, received + 0.004 * gaussian(rng, *received.shape))
    on_carriers = 20 * np.log10(0.2 / 0.004) + 10 * np.log10(64 / 52)

    def mean(name):
        return np.mean([report[name] for report in reports], axis=0)

    assert mean("snr_db") == pytest.approx(on_carriers + 10 * np.log10(1.25 / 3), abs=0.4)
    np.testing.assert_allclose(mean("evm_db"), [-on_carriers, 6 - on_carriers], atol=1.2)
    assert mean("condition_db") == pytest.approx(6, abs=0.4)
    assert 984 <= reports[0]["offset"] <= 1000


@pytest.mark.parametrize("damage", ["dropped", "nan", "cut", "cut in training", "loud"])
def test_the_next_whole_frame_decodes_after_damage(rng, damage):
    frame_format, packets = FrameFormat(), [rng.bytes(n) for n in (500, 4000, 50, 500)]
    sent, _, sinks = transmit(frame_format, packets, gap=20)
    received = air(rng, sent, 2)
    start, end = bursts(sinks[0])[1]
    gone = {
        "dropped": (2000, 7001),
        "cut": (1501, end - start),
        "cut in training": (250, end - start),
    }
    if damage in gone:
        received = np.delete(received, slice(*np.add(gone[damage], start)), axis=1)
    else:
        received[0, start + 100 : end - 20] = np.nan if damage == "nan" else 1e12
        received[1, start + 2000 : end - 20] = np.inf
    restart = [tag(0, "rx_time", (0, 0.0)), tag(start + 2000, "rx_time", (1, 0.5))]
    restart.append(tag(0, "rx_rate", 1e6))
    antennas = [source(antenna[:, None], restart) for antenna in received]
    got, _, receiver = receive(frame_format, gr.top_block(), antennas)
    assert got == [packets[0], *packets[2:]]
    assert ("NaN" in receiver.demodulator.last_error()) == (damage not in gone)


@pytest.mark.parametrize("kind", ["noise", "silence", "dc", "tone"])
def test_nothing_comes_of_no_signal(rng, kind):
    time = np.arange(300_000)
    signal = {"noise": gaussian(rng, 300_000), "silence": 0 * time, "dc": 0.3 + 0 * time}.get(
        kind, np.exp(0.3j * time)
    )
    assert receive_samples(FrameFormat(), np.array([signal, signal[::-1]], complex))[:2] == ([], [])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (bytes(101), "101 bytes.*at most 100"),
        (pdu(b"a", order=8), "order must be"),
        (pdu(b"a", rate=0.5), "rate must be"),
        (pmt.intern("text"), "not a pair"),
        (pmt.cons(pmt.from_long(1), pmt.make_u8vector(1, 0)), "not a dict"),
    ],
)
def test_a_bad_pdu_is_refused_and_the_next_is_sent(rng, bad, cause):
    frame_format = FrameFormat(length=100)
    sent, transmitter, _ = transmit(frame_format, [bad, b"next"])
    assert transmitter.encoder.refused() == 1
    assert re.search(cause, transmitter.encoder.last_error())
    assert receive_samples(frame_format, air(rng, sent, 2))[0] == [b"next"]


def test_a_frame_longer_than_the_receivers_format_is_reported(rng):
    sent = transmit(FrameFormat(), [bytes(101), b"next"])[0]
    got, _, receiver = receive_samples(FrameFormat(length=100), air(rng, sent, 2))
    assert got == [b"next"]
    assert "101 bytes" in receiver.demodulator.last_error()


@pytest.mark.parametrize("amplitude", [0.05, 1])
def test_bursts_are_tagged_on_every_channel_and_never_clip(rng, amplitude):
    packets = [bytes(4000), b"\xff" * 300, rng.bytes(1000)]
    sent, _, sinks = transmit(FrameFormat(4), packets, amplitude=amplitude)
    assert np.abs(sent).max() < 1
    starts, ends = np.transpose(bursts(sinks[0]))
    assert starts.tolist() == [0, *(ends[:-1] + 1)]
    assert (len(ends), ends[-1]) == (3, sent.shape[1] - 1)
    assert all(bursts(sink) == bursts(sinks[0]) for sink in sinks)
    if amplitude < 1:
        assert sent[:, 1200 : ends[0] - 80].std() == pytest.approx(amplitude, rel=0.03)


def test_the_decoder_survives_bad_and_short_frames():
    frame_format = FrameFormat(1, 2)
    encoder = nagmcmc.ofdm_frame_encoder(frame_format)
    feed(encoder, [b"whole"])
    sink = run_chain(encoder, blocks.vector_sink_c())
    llr, [(_, _, header)] = samples(sink).real.tolist(), tags_of(sink)
    tags = [
        tag(0, "frame", 7),
        tag(5, "frame", {"order": 3}),
        tag(9, "frame", header),
        tag(20, "frame", header),
    ]
    graph, store = gr.top_block(), blocks.message_debug()
    decoder = nagmcmc.ofdm_frame_decoder(frame_format)
    graph.connect(blocks.vector_source_f([1] * 20 + llr, False, 1, tags), decoder)
    graph.msg_connect(decoder, "pdus", store, "store")
    run(graph)
    assert [bytes(data) for _, data in messages(store)] == [b"whole"]
    assert "offset 20" in decoder.last_error()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"nt": 9}, "nt"),
        ({"order": 32}, "order"),
        ({"rate": "7/8"}, "rate"),
        ({"length": 65536}, "length"),
        ({"fft_size": 60}, "fft_size"),
        ({"prefix": 40}, "prefix"),
        ({"pilot_carriers": [0, 1, 2, 3]}, "not on 0"),
        ({"pilot_values": [1]}, "pilot_values"),
        ({"data_carriers": range(1, 20)}, "7 is listed twice"),
    ],
)
def test_bad_formats_are_named(options, named):
    with pytest.raises(ValueError, match=named):
        FrameFormat(**options)


def test_sigmf_streams_are_guarded(tmp_path):
    run_chain(blocks.vector_source_c([1, 2j]), nagmcmc.sigmf_sink(tmp_path / "a", 1, 1e6))
    played = run_chain(nagmcmc.sigmf_source(tmp_path / "a.sigmf-meta", 1), blocks.vector_sink_c())
    assert list(played.data()) == [1, 2j]
    with pytest.raises(ValueError, match="exists"):
        nagmcmc.sigmf_sink(tmp_path / "a", 1, 1e6)
    with pytest.raises(ValueError, match="holds 1 channels"):
        nagmcmc.sigmf_source(tmp_path / "a.sigmf-meta", 2)
    player = nagmcmc.sigmf_source(tmp_path / "a.sigmf-meta", 1)
    (tmp_path / "a.sigmf-data").write_bytes(b"")
    assert not run_chain(player, blocks.vector_sink_c()).data()


@pytest.mark.parametrize(
    ("name", "order", "symbols", "plain_zero_forcing"),
    [
        ("rx_mimo_data_08_02.mat", 4, 46, [-20.1, -15.6]),
        ("mimo_60_145_try_2.mat", 16, 42, [-12.9, -12.1]),
    ],
)
def test_the_renew_captures(data, name, order, symbols, plain_zero_forcing):
    script = Path(__file__).resolve().parents[2] / "examples" / "decode_capture.py"
    options = [data / "captures" / name, f"--order={order}", f"--symbols={symbols}"]
    output = subprocess.check_output([sys.executable, script, *options], text=True)
    assert "warning" not in output
    report = json.loads(output.splitlines()[-1])
    assert (np.subtract(report["evm_db"], plain_zero_forcing) <= 0.5).all()
    assert 55 <= report["offset"] <= 80

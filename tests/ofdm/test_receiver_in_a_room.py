"""The receiver under each impairment, and what it reports. benchmarks/air.py counts for longer."""

from pathlib import Path

import kernel_hooks
import numpy as np
import pytest
from air_links import LINKS, A, B, C, delivered, no_frames, over_the_air
from gnuradio import blocks, gr, nagmcmc
from ofdm_link import messages, receive_samples, transmit
from signals import gaussian


@pytest.mark.parametrize("name", LINKS)
def test_each_link_keeps_its_packets(name):
    """A receiver that lost twice the allowed share would fail more often than not."""
    link, wanted = LINKS[name]
    assert delivered(11, 50, **link)[0] >= 50 * wanted // 100


def test_a_weak_moving_link_keeps_most_of_its_packets():
    """About a quarter are lost, so this fails for a receiver that loses twice as many."""
    assert delivered(11, 120, **A | {"doppler": 0.0022, "snr_db": 12})[0] >= 78


def test_the_detector_beats_a_linear_one_in_a_moving_room():
    link = C | {"doppler": 0.0022, "snr_db": 24}
    lost = {name: 200 - delivered(11, 200, name, **link)[0] for name in ("nag", "mmse")}
    assert lost["mmse"] >= 40
    # nag loses about half as many, so this fails if it becomes twice as bad.
    assert lost["nag"] <= 0.75 * lost["mmse"]


@pytest.mark.parametrize(
    ("link", "problem", "field", "measure", "value", "tolerance"),
    [
        (A | {"doppler": 0.0022}, "doppler", "doppler", float, 0.0022, 5e-4),
        (B | {"interference_db": 20}, "interference", "interference_db", float, 20, 4),
        (A | {"burst_db": 10}, "burst", "burst_db", float, 10, 2.5),
        (A | {"tone_db": -15}, "tone", "tone_db", max, -15, 1.5),
        (A | {"tone_db": -15}, "tone", "tone_frequencies", max, 10.3, 0.02),
        (C | {"tx_image_db": -20}, "tx_image", "tx_image_db", np.mean, -20, 1),
        (C | {"rx_image_db": -20}, "rx_image", "rx_image_db", np.mean, -20, 1),
        (A | {"tx_spread": 0.1}, "tx_offsets", "stream_offsets", np.ptp, 0.1, 0.005),
        (A | {"rx_spread": 0.05}, "rx_offsets", "antenna_offsets", np.ptp, 0.05, 0.005),
        (A | {"antenna_db": [0, -30], "snr_db": 40}, "weak_antenna", "antenna_db", min, -30, 2),
        (C | {"backoff_db": 3}, "compression", "compression_db", float, -20, 5),
        (C | {"taps": 28, "decay_db": 0}, "echo", "echo_db", float, -7, 4),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_report_names_and_measures(link, problem, field, measure, value, tolerance):
    reports = delivered(12, 20, **link)[1]
    named = [report for report in reports if problem in report["problems"].split(",")]
    assert len(named) >= 0.75 * len(reports) > 5
    assert np.median([measure(r[field]) for r in named]) == pytest.approx(value, abs=tolerance)
    blamed = [
        name for r in reports for name in r["problems"].split(",") if name not in ("", problem)
    ]
    assert len(blamed) <= 0.5 * len(reports), blamed


@pytest.mark.parametrize("link", [A, B, C, A | {"nt": 4, "nr": 4}])
def test_a_clean_link_has_no_problems_and_takes_the_fast_path(link):
    reports = delivered(13, 100, **link)[1]
    assert sum(report["problems"] != "" for report in reports) <= 3
    assert sum(report["refined"] for report in reports) <= 5


def test_clipping_and_a_dead_antenna_are_named():
    frame_format, packets, samples = over_the_air(14, 10, **A | {"nr": 4, "snr_db": 25})
    samples[0] = np.clip(samples[0].view(np.float32), -0.2, 0.2).view(np.complex64)
    samples[3] = 0
    got, reports, _ = receive_samples(frame_format, samples)
    assert got == packets
    for report in reports:
        assert {"clipping", "weak_antenna"} <= set(report["problems"].split(","))
        assert (report["clipped"] > 0.01).tolist() == [True, False, False, False]
        assert np.argmin(report["antenna_db"]) == 3


def test_lost_frames_and_failed_headers_are_counted(rng):
    frame_format = nagmcmc.FrameFormat()
    frames = np.split(transmit(frame_format, [bytes(100)] * 9, gap=400)[0], 9, axis=1)
    frames[6][:, 480:800] = 0.2 * gaussian(rng, 2, 320)
    restarted = frames[:2]
    sent = np.hstack([*frames[:2], *frames[4:], *restarted])
    got, _, receiver = receive_samples(frame_format, sent + 0.002 * gaussian(rng, *sent.shape))
    assert len(got) == 8
    assert receiver.status() == "8 packets, 0 CRC failures, 3 lost, 1 bad headers"


def test_the_detectors_view_is_clear_where_zero_forcing_is_not(rng):
    frame_format = nagmcmc.FrameFormat(2, 4)
    clean = np.array([[1, 0.7j], [1, 0.6j]]) @ transmit(frame_format, [rng.bytes(1000)], gap=400)[0]
    samples, errors = clean + 0.01 * gaussian(rng, *clean.shape), {}
    for symbols in ("zf", "detector"):
        graph, store = gr.top_block(), blocks.message_debug()
        receiver = nagmcmc.ofdm_receiver(frame_format, 2, symbols=symbols)
        for port, antenna in enumerate(samples):
            graph.connect(blocks.vector_source_c(antenna.tolist()), (receiver, port))
        graph.msg_connect(receiver, "symbols", store, "store")
        graph.run()
        [(_, points)] = messages(store)
        errors[symbols] = np.std(np.abs(points.view(np.float32)))
    assert errors["detector"] < 0.06 < 0.2 < errors["zf"]


@pytest.mark.parametrize(
    "name", ["A, Doppler 0.0022", "A, -15 dB tone at 10.3", "B, 0 dB noise through six taps"]
)
def test_reports_do_not_depend_on_buffer_sizes(name):
    frame_format, _, samples = over_the_air(15, 5, **LINKS[name][0])
    whole, cut = (receive_samples(frame_format, samples, max_items=m)[1] for m in (10**6, 97))
    assert len(whole) == 5
    np.testing.assert_equal(cut, whole)


def test_a_frame_too_long_to_keep_as_it_came_arrives_whatever_the_buffers():
    """Its older samples are packed, the front end takes it in pieces, and no FFT is kept."""
    link = {"nt": 1, "nr": 16, "order": 2, "rate": "1/2", "length": 1600, "snr_db": 0}
    frame_format, packets, samples = over_the_air(17, 1, **link, doppler=0.002, tone_db=0, taps=2)
    whole, cut = (receive_samples(frame_format, samples, max_items=m)[:2] for m in (10**6, 997))
    assert whole[0] == packets and whole[1][0]["refined"] and whole[1][0]["tone_db"].size
    np.testing.assert_equal(cut, whole)


@pytest.mark.parametrize("nr", [1, 2, 16])
@pytest.mark.parametrize("kind", ["tone", "bursts", "jammer"])
def test_nothing_comes_of_interference_alone(nr, kind):
    assert receive_samples(nagmcmc.FrameFormat(), no_frames(16, nr, 100_000, kind))[:2] == ([], [])


def test_a_frame_of_the_first_release_is_still_what_is_sent_and_received():
    """The file holds that release's samples for this packet, as 16-bit I and Q."""
    stored = np.load(Path(__file__).with_name("stored_frame_1.npy")) @ [1, 1j] / 32767
    frame_format, packet = nagmcmc.FrameFormat(2, 16, "3/4"), bytes(range(100))
    np.testing.assert_allclose(transmit(frame_format, [packet])[0], stored, atol=1e-4)
    assert receive_samples(frame_format, stored)[0] == [packet]


@pytest.mark.parametrize(
    "link",
    [A | {"nr": 3, "rx_image_db": -22, "tone_db": -15}, B | {"burst_db": 10, "doppler": 0.002}],
)
def test_every_instruction_set_gives_the_scalar_loops_result(link):
    results = []
    try:
        for name in kernel_hooks.instruction_sets():
            kernel_hooks.force_instruction_set(name)
            count, reports, _ = delivered(3, 4, **link)
            assert count == 4
            results.append([[r["offset"], r["snr_db"], *r["evm_db"]] for r in reports])
    finally:
        kernel_hooks.force_instruction_set(kernel_hooks.instruction_sets()[0])
    assert len(results) > 1
    for result in results[:-1]:
        np.testing.assert_allclose(result, results[-1], atol=0.1)

"""Each mode from our transmitter to our receiver, and what a frame reports."""

import itertools

import nagmcmc
import numpy as np
import pytest
import reference_wifi as reference
from hypothesis import given
from hypothesis import strategies as st
from signals import ALGORITHMS
from wifi_links import (
    losses,
    mpdu,
    noise,
    on_air,
    padded,
    received,
    resampled,
    shifted,
    taps,
    through,
    with_fcs,
)

KEYS = ("format", "mcs", "streams", "bandwidth", "ldpc", "short_gi", "stbc")
RATES = {
    "ht": [(mcs, mcs // 8 + 1) for mcs in range(32)],
    "vht": list(itertools.product(range(10), (1, 2, 3, 4))),
}


def modes(kind, bandwidth):
    if kind == "legacy":
        yield from ((kind, mcs, 1, bandwidth, False, False, 0) for mcs in range(8))
        return
    for (mcs, streams), ldpc, stbc in itertools.product(RATES[kind], (False, True), (0, 1, 2)):
        added = stbc * streams if kind == "vht" else stbc
        absent = (kind, mcs, bandwidth) == ("vht", 9, 20e6) and streams != 3
        if added <= min(streams, 4 - streams) and not absent:
            yield kind, mcs, streams, bandwidth, ldpc, (mcs + ldpc) % 2 == 1, stbc


@pytest.mark.parametrize("bandwidth", [20e6, 40e6])
@pytest.mark.parametrize("kind", ["legacy", "ht", "vht"])
def test_every_mode_arrives(rng, kind, bandwidth):
    sent, air = [], []
    for mode in modes(kind, bandwidth):
        count = 1 if kind == "legacy" else rng.integers(1, 4)
        mpdus = [mpdu(rng, rng.integers(14, 200)) for _ in range(count)]
        frame = nagmcmc.wifi_encode(mpdus, *mode, scrambler=rng.integers(1, 128))
        assert np.sum(np.mean(abs(frame) ** 2, axis=1)) == pytest.approx(1, abs=0.05)
        # A legacy frame cannot state that it is repeated in both halves of 40 MHz.
        reported = (*mode[:3], 20e6 if kind == "legacy" else bandwidth, *mode[4:6], mode[6] > 0)
        sent.append((reported, mpdus))
        air.append(on_air(rng, frame, 4, 45, bandwidth, delay_ns=25))
    frames = nagmcmc.wifi_decode(np.hstack(air), bandwidth)
    assert [(tuple(map(frame.get, KEYS)), frame["mpdus"]) for frame in frames] == sent


@given(
    bodies=st.lists(st.binary(min_size=1, max_size=400), min_size=1, max_size=3),
    mode=st.sampled_from([*modes("ht", 20e6), *modes("vht", 20e6), *modes("vht", 40e6)]),
)
def test_a_frame_needs_no_samples_around_it_and_no_more_antennas_than_streams(bodies, mode):
    mpdus = [with_fcs(body) for body in bodies]
    chains = nagmcmc.wifi_encode(mpdus, *mode)
    heard = noise(np.random.default_rng(1), mode[2], len(chains)) @ chains
    [frame] = nagmcmc.wifi_decode(heard, mode[3])
    assert (frame["mpdus"], frame["error"]) == (mpdus, "")


@pytest.mark.parametrize("mode", [("ht", 0), ("ht", 7), ("vht", 0), ("vht", 5)])
def test_every_short_length_has_its_ldpc_words_and_symbols(rng, mode):
    """They reach each word length, the extra symbol, and VHT's flag for one symbol less."""
    sent = [mpdu(rng, length) for length in range(5, 300, 2)]
    frames = [
        padded(nagmcmc.wifi_encode([each], *mode, ldpc=True, short_gi=True), 0, 40) for each in sent
    ]
    assert received(nagmcmc.wifi_decode(np.hstack(frames))) == sent


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_detector_serves(rng, algorithm):
    assert losses(rng, 2, 2, 40, [algorithm], length=100) == [0]


def test_each_instruction_set_decodes(rng, instruction_set):
    assert losses(rng, 2, 2, 35, length=200) == losses(rng, 2, 2, 35, length=200, ldpc=True) == [0]


@pytest.mark.parametrize("centre", [-10e6, 0, 10e6])
def test_20_mhz_may_lie_anywhere_in_40(rng, centre):
    sent = [mpdu(rng) for _ in range(3)]
    kinds = [("legacy", 5), ("ht", 13), ("vht", 5, 2)]
    air = [
        on_air(rng, nagmcmc.wifi_encode([each], *kind), 2, 35)
        for each, kind in zip(sent, kinds, strict=True)
    ]
    frames = nagmcmc.wifi_decode(shifted(resampled(np.hstack(air), 2), centre, 40e6), 40e6)
    assert received(frames) == sent
    assert {(frame["centre_hz"], frame["bandwidth"]) for frame in frames} == {(centre, 20e6)}
    assert abs(frames[0]["offset"] - 800) <= 6


def test_two_channels_may_be_busy_at_once(rng):
    sent = [mpdu(rng, 600), mpdu(rng, 100)]
    lower, upper = (resampled(padded(nagmcmc.wifi_encode([each], mcs=1)), 2) for each in sent)
    upper = padded(upper, 2001, lower.shape[1] - upper.shape[1] - 2001)
    frames = nagmcmc.wifi_decode(shifted(lower, -10e6, 40e6) + shifted(upper, 10e6, 40e6), 40e6)
    assert [(each["centre_hz"], *each["mpdus"]) for each in frames] == [
        (-10e6, sent[0]),
        (10e6, sent[1]),
    ]


@pytest.mark.parametrize(
    ("mode", "carriers"),
    [
        (("legacy", 3), np.r_[-26:0, 1:27]),
        (("ht", 18), np.r_[-28:0, 1:29]),
        (("vht", 2, 2), np.r_[-28:0, 1:29]),
        (("vht", 2, 4, 40e6), np.r_[-58:-1, 2:59]),
    ],
)
def test_the_report_has_the_true_channel_snr_and_offset(rng, mode, carriers):
    rate = mode[3] if len(mode) > 3 else 20e6
    chains = nagmcmc.wifi_encode([mpdu(rng, 1000)], *mode)
    channel = 7 * taps(rng, 4, len(chains), rate=rate) * [[[1]], [[0.5]], [[1]], [[2]]]
    clean = shifted(through(channel, padded(chains)), -81e3, rate)
    levels = np.array([[1], [0.5], [1], [2]]) * 7 * 10 ** (-25 / 20)
    [frame] = nagmcmc.wifi_decode(clean + levels * noise(rng, *clean.shape), rate)

    size = 64 * rate / 20e6
    delays = np.arange(channel.shape[2]) + 400 - frame["offset"]
    true = np.einsum(
        "kd,rtd->krt", np.exp(-2j * np.pi * np.outer(carriers, delays) / size), channel
    )
    true /= len(chains) ** 0.5
    turn = np.vdot(true, frame["csi"])
    error = np.sum(abs(frame["csi"] - true * turn / abs(turn)) ** 2) / np.sum(abs(true) ** 2)
    assert 10 * np.log10(error) < -28
    snr = np.mean(abs(clean[:, 1200:-300] / levels) ** 2)
    assert frame["snr_db"] == pytest.approx(10 * np.log10(snr), abs=0.7)
    assert frame["carrier_offset_hz"] == pytest.approx(-81e3, abs=100)


@pytest.mark.parametrize(
    ("kind", "signal", "axes"),
    [
        ("ht", lambda allowed: reference.ht_signal(smoothing=allowed), (1j, 1j)),
        ("vht", lambda allowed: reference.vht_signal(beamformed=1 - allowed), (1, 1j)),
    ],
)
def test_the_channel_is_smoothed_only_if_the_header_allows(rng, kind, signal, axes):
    sent = mpdu(rng)
    frame = nagmcmc.wifi_encode([sent], kind, 0)
    ripples = []
    for allowed in (0, 1):
        clean = np.tile(reference.with_signals(frame, 1, signal(allowed), axes), (4, 1))
        [found] = nagmcmc.wifi_decode(clean + 0.1 * noise(rng, *clean.shape))
        assert found["mpdus"] == [sent]
        ripples.append(np.var(found["csi"], axis=1, ddof=1).mean() / 0.01)
    assert ripples[0] > 0.7 > 0.45 > ripples[1]


@pytest.mark.parametrize(
    ("length", "options", "claimed", "flags"),
    [
        # With its delimiter, the service field and the tail it has 214 bits: 9 symbols of 26.
        (20, {"short_gi": True}, 39, (1, 1, 0, 0)),
        # The 10 symbols of 52 coded bits leave 520 of the 584 that a word of 648 has, once it is
        # shortened to 260 bits. More than a tenth of the parity is missing, so two are added.
        (24, {"ldpc": True, "stbc": True}, 51, (0, 0, 1, 1)),
        # These 13 symbols have 676 bits. A word of 1296 would lack 310 of its 648 parity bits.
        (36, {"ldpc": True, "short_gi": True}, 51, (1, 0, 1, 1)),
        # These 12 symbols have 624 bits, and the word lacks only 12.
        (32, {"ldpc": True}, 48, (0, 0, 1, 0)),
    ],
)
def test_vhts_signal_fields_match_those_worked_out_on_paper(rng, length, options, claimed, flags):
    frame = nagmcmc.wifi_encode([mpdu(rng, length)], "vht", 0, **options)
    chains = len(frame)
    second = reference.vht_signal(group=63, chains=chains, stbc=chains - 1, flags=flags)
    expected = reference.signal_symbols(
        [*reference.legacy_signal(11, claimed), *second], (1, 1, 1j)
    )
    np.testing.assert_allclose(frame[0, 320:560] * chains**0.5, expected, atol=1e-5)


def test_a_radios_true_sample_rate_is_near_enough(rng):
    frame = nagmcmc.wifi_encode([sent := mpdu(rng)])
    assert received(nagmcmc.wifi_decode(frame, 19_999_999.99)) == [sent]


def test_a_40_mhz_frame_heard_from_one_of_its_halves_says_so(rng):
    air = on_air(rng, nagmcmc.wifi_encode([mpdu(rng)], bandwidth=40e6), 2, 30, 40e6)
    spectrum = np.fft.fft(shifted(air, 10e6, 40e6))
    spectrum[:, abs(np.fft.fftfreq(air.shape[1])) > 0.4] = 0  # the radio's filter
    [frame] = nagmcmc.wifi_decode(np.fft.ifft(spectrum), 40e6)
    assert "tuned to one half of a 40 MHz frame" in frame["error"]


def test_extension_training_fields_are_skipped(rng):
    sent = mpdu(rng)
    signal = reference.ht_signal(extension=2)
    frame = reference.with_signals(nagmcmc.wifi_encode([sent], mcs=0), 1, signal, (1j, 1j))
    longer = np.hstack([frame[:, :720], noise(rng, 1, 160), frame[:, 720:]])
    assert received(nagmcmc.wifi_decode(longer)) == [sent]


@pytest.mark.long_count
@pytest.mark.parametrize(("ldpc", "snr_db"), [(False, 19), (True, 17.8)])
def test_the_packet_error_rate_of_2x2_mcs_12(rng, ldpc, snr_db):
    """About 60 losses are expected, and twice as many are beyond chance."""
    nag, mmse = losses(rng, 700, 2, snr_db, ("nag", "mmse"), mcs=12, ldpc=ldpc)
    assert 30 < nag < 85
    assert mmse > 1.7 * nag


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"format": "he"}, "format must be"),
        ({"format": "legacy"}, "between 0 and 7, not 12"),
        ({"format": "legacy", "mcs": 0, "ldpc": True}, "no LDPC"),
        ({"format": "legacy", "mcs": 0, "mpdus": [b"12345"] * 2}, "only HT and VHT aggregate"),
        ({"mcs": 4, "streams": 2}, "is MCS 12"),
        ({"mcs": 31, "stbc": True}, "the most is 4"),
        ({"mcs": 0, "stbc": 2}, "cannot add 2"),
        ({"format": "vht", "mcs": 9}, "no MCS 9 for 1 stream at 20 MHz"),
        ({"bandwidth": 20}, "20e6 or 40e6"),
        ({"mpdus": []}, "needs an MPDU"),
        ({"mpdus": [b""]}, "may be empty"),
        ({"mpdus": "text"}, "not str"),
        ({"mpdus": [1, 2, 3]}, "not int"),
        ({"mpdus": [bytes(4096)] * 2}, "4095 bytes at most"),
        ({"mpdus": [bytes(4000)] * 17}, "65535 bytes at most"),
        ({"mpdus": [bytes(4000)] * 2, "mcs": 0}, "5484 at most"),
        ({"scrambler": 0}, "between 1 and 127"),
    ],
)
def test_a_frame_that_cannot_be_sent_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        nagmcmc.wifi_encode(**{"mpdus": [with_fcs(b"hello")], **arguments})


def test_an_mpdu_without_its_fcs_is_sent_with_a_warning():
    with pytest.warns(RuntimeWarning, match="valid FCS"):
        samples = nagmcmc.wifi_encode(b"no checksum here")
    [frame] = nagmcmc.wifi_decode(samples)
    assert (frame["psdu"], frame["error"]) == (b"no checksum here", "no FCS holds")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((100, 2), complex),), r"pass samples\.T"),
        ((np.ones((9, 100), complex),), "1 to 8 antennas"),
        ((np.ones(100, np.int16),), "must be complex"),
        ((np.ones(100, complex), 25e6), "resample"),
        ((np.ones(100, complex), 20), "20e6 or 40e6"),
        ((np.ones(100, complex), 20e6, "sphere"), "sphere"),
    ],
)
def test_samples_that_cannot_be_decoded_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        nagmcmc.wifi_decode(*arguments)

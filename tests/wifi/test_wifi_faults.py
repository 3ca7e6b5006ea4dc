"""Frames that cannot be decoded, and what else is on the air."""

import nagmcmc
import numpy as np
import pytest
import reference_wifi as reference
from air_links import no_frames, over_the_air
from wifi_links import mpdu, noise, on_air, padded, received, resampled, shifted, taps, through

LONG = reference.legacy_signal(11, 3000)
ON_Q, VHT = (1j, 1j), (1, 1j)


@pytest.mark.parametrize(
    ("first", "bits", "axes", "error"),
    [
        (1, reference.ht_signal(mcs=20), ON_Q, "3 streams need as many antennas, not 2"),
        (1, reference.ht_signal(mcs=40), ON_Q, "HT MCS 40 is not supported"),
        (1, reference.ht_signal(wide=1), ON_Q, "a 40 MHz frame needs a sample rate of 40e6"),
        (1, reference.ht_signal(length=0), ON_Q, "it is a sounding frame, which has no data"),
        (1, reference.ht_signal(length=4000), ON_Q, "the samples end inside the frame"),
        (1, reference.vht_signal(group=5), VHT, "multi-user frames are not supported"),
        (1, reference.vht_signal(width=2), VHT, "a bandwidth of 80 MHz is not supported"),
        (1, reference.vht_signal(mcs=11), VHT, "VHT has no MCS 11 for 1 stream at 20 MHz"),
        (1, reference.vht_signal(chains=6), VHT, "6 space-time streams are not supported"),
        (
            0,
            [*reference.legacy_signal(11, 12), *reference.vht_signal()],
            (1, *VHT),
            "it is a sound",
        ),
        (0, reference.ht_signal(), ON_Q, "greenfield frames are not supported"),
        (0, [*LONG, *LONG, *[1] * 24], (1, 1, 1), "802.11ax and 802.11be are not supported"),
        (0, [*LONG, *[0, 1] * 24], (1, 1, 1), "the samples end inside the frame"),
    ],
)
def test_a_frame_says_why_it_has_no_data_and_hides_no_other(rng, first, bits, axes, error):
    odd = reference.with_signals(nagmcmc.wifi_encode([mpdu(rng)], mcs=0), first, bits, axes)
    sent = mpdu(rng)
    air = [on_air(rng, frame, 2, 30) for frame in (odd, nagmcmc.wifi_encode([sent]))]
    failed, good = nagmcmc.wifi_decode(np.hstack(air))
    assert failed["error"].startswith(error)
    assert (failed["mpdus"], good["mpdus"], good["error"]) == ([], [sent], "")
    assert np.isfinite(failed["csi"]).all()


@pytest.mark.parametrize("degrees", [-15, 15])
@pytest.mark.parametrize("kind", ["ht", "vht"])
def test_a_phase_error_does_not_swap_ht_and_vht(rng, kind, degrees):
    frame = nagmcmc.wifi_encode([sent := mpdu(rng)], kind, 0)
    frame[:, 400:] *= np.exp(1j * np.radians(degrees))
    assert received(nagmcmc.wifi_decode(frame)) == [sent]


@pytest.mark.parametrize("kind", ["ht", "vht"])
def test_damage_costs_an_a_mpdu_only_the_mpdus_that_it_hits(rng, kind):
    sent = [mpdu(rng, 200) for _ in range(5)]
    frame = nagmcmc.wifi_encode(sent, kind, 3)
    # A symbol holds 13 bytes, so these take the second MPDU's end and the third one's delimiter.
    frame[:, 720 + 80 * 29 : 720 + 80 * 35] = 0
    assert received(nagmcmc.wifi_decode(frame)) == [sent[0], *sent[3:]]


def traffic(rng, count=12, nr=2, snr_db=32, **mode):
    sent = [mpdu(rng, 500) for _ in range(count)]
    frames = [on_air(rng, nagmcmc.wifi_encode([each], **mode), nr, snr_db) for each in sent]
    return sent, np.hstack([np.zeros((nr, 1000)), *frames])


def tone(like, hertz):
    return shifted(np.exp(1j * np.arange(len(like)))[:, None] * np.ones(like.shape), hertz)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x, _: x + 10, id="DC"),
        pytest.param(lambda x, _: x + 3 * tone(x, 2.5e6), id="a tone on a carrier"),
        pytest.param(lambda x, _: x + tone(x, -3.3e6) + tone(x, 6e6) / 5, id="two tones"),
        pytest.param(lambda x, rng: x + noise(rng, 3, 1) * noise(rng, x.shape[1]), id="a jammer"),
        pytest.param(lambda x, _: shifted(x, 450e3), id="a large carrier offset"),
        pytest.param(lambda x, _: x * [[1], [0], [0.02]], id="a dead and a weak antenna"),
        pytest.param(lambda x, _: x * 1e-12, id="tiny"),
        pytest.param(lambda x, _: x * 1e12, id="huge"),
    ],
)
def test_the_receiver_is_neither_blinded_nor_flooded(rng, spoil):
    sent, air = traffic(rng, nr=3, snr_db=35)
    frames = nagmcmc.wifi_decode(spoil(air, rng))
    assert [frame["mpdus"] for frame in frames] == [[each] for each in sent]


def test_a_tone_that_shows_only_within_frames_costs_only_its_carriers(rng):
    sent = [mpdu(rng, 500) for _ in range(10)]
    air = np.hstack([nagmcmc.wifi_encode([each], mcs=3) for each in sent])
    assert received(nagmcmc.wifi_decode(air + 0.15 * tone(air, 3.3e6))) == sent


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e9])
def test_a_wild_sample_costs_only_its_symbol(rng, value):
    sent = [mpdu(rng, 500) for _ in range(8)]
    air = [on_air(rng, nagmcmc.wifi_encode([each], mcs=8, ldpc=True), 2, 30) for each in sent]
    for frame in air:
        frame[:, rng.integers(1300, frame.shape[1] - 400)] = value
    if np.isfinite(value):
        frames = nagmcmc.wifi_decode(np.hstack(air))
    else:
        with pytest.warns(RuntimeWarning, match="16 values are NaN"):
            frames = nagmcmc.wifi_decode(np.hstack(air))
    assert received(frames) == sent


def test_an_overflow_costs_only_the_frame_that_it_cuts(rng):
    sent, air = [], []
    for cut in range(450, 2400, 150):
        sent.append(mpdu(rng))
        air.append(on_air(rng, nagmcmc.wifi_encode([mpdu(rng, 1500)]), 2, 30)[:, :cut])
        air.append(on_air(rng, nagmcmc.wifi_encode(sent[-1:]), 2, 30)[:, 200:])
    assert received(nagmcmc.wifi_decode(np.hstack(air))) == sent


def test_a_long_frame_follows_the_sample_clock(rng):
    sent = [mpdu(rng, 1500) for _ in range(5)]
    air = on_air(rng, nagmcmc.wifi_encode(sent, mcs=1, short_gi=True), 1, 25)
    assert received(nagmcmc.wifi_decode(resampled(air, 1 - 80e-6))) == sent


def test_a_long_frame_follows_a_moving_channel(rng):
    """It lasts 3 ms, in which each path turns by up to 0.75 radians."""
    sent = [mpdu(rng, 1500) for _ in range(20)]
    chains = padded(nagmcmc.wifi_encode(sent))
    air = sum(shifted(through(taps(rng, 2, 2), chains), hertz) for hertz in (-40, 5, 40))
    assert received(nagmcmc.wifi_decode(air + 0.05 * noise(rng, *air.shape))) == sent


@pytest.mark.parametrize("kind", ["noise", "tone", "jammer", "bursts"])
@pytest.mark.parametrize("nr", [1, 4])
def test_noise_and_tones_give_no_frame(nr, kind):
    assert nagmcmc.wifi_decode(no_frames(1, nr, 300_000, kind)) == []


@pytest.mark.parametrize("nt", [1, 2])
def test_our_own_modem_gives_no_frame(nt):
    _, _, samples = over_the_air(1, 60, nt=nt, nr=2, order=2, rate="1/2", length=20, snr_db=20)
    assert nagmcmc.wifi_decode(samples) == []


@pytest.mark.parametrize("gain", [0, 0.2, 8])
def test_a_gain_control_may_take_four_microseconds(rng, gain):
    sent, air = [], []
    for count in range(8, 84, 4):
        sent.append(mpdu(rng))
        frame = nagmcmc.wifi_encode(sent[-1:], "legacy", 6)
        frame[:, :count] *= gain
        air.append(padded(frame))
    samples = shifted(np.hstack(air), 40e3) + 0.1
    assert received(nagmcmc.wifi_decode(samples + 0.02 * noise(rng, *samples.shape))) == sent


def test_a_louder_frame_may_cover_the_first_two_microseconds(rng):
    sent = [mpdu(rng), mpdu(rng)]
    loud, faint = (nagmcmc.wifi_encode([each], "legacy", 6) for each in sent)
    assert received(nagmcmc.wifi_decode(np.hstack([4 * loud, faint[:, 40:]]))) == sent


def test_an_a_mpdu_gives_what_came_before_the_samples_end(rng):
    sent = [mpdu(rng, 300) for _ in range(10)]
    air = on_air(rng, nagmcmc.wifi_encode(sent, mcs=3), 1, 30)
    [frame] = nagmcmc.wifi_decode(shifted(air, 20e3)[:, : 400 + 720 + 80 * 75])
    assert (frame["mpdus"], frame["error"]) == (sent[:3], "")

"""The receiver and the transmitter against recordings and frames that others have made."""

import json

import nagmcmc
import numpy as np
import pytest
from wifi_links import noise, received

KEYS = ("format", "bandwidth", "mcs", "streams", "ldpc", "short_gi")


def mode_of(frame):
    """The manifest writes it like 'HT20 mcs9 nss2 ldpc sgi'."""
    kind, mcs, streams, *flags = frame["mode"].split()
    name = {"L": "legacy", "HT": "ht", "VHT": "vht"}[kind[:-2]]
    values = name, int(kind[-2:]) * 1e6, int(mcs[3:]), int(streams[3:])
    return dict(zip(KEYS, (*values, "ldpc" in flags, "sgi" in flags), strict=True))


@pytest.mark.parametrize(
    ("source", "count"), [("real", 207), ("grwifi", 149), ("abgn", 48), ("openwifi", 3)]
)
def test_every_frame_arrives_as_the_manifest_says(recordings, source, count):
    total = 0
    for samples, entry in recordings(source):
        frames = nagmcmc.wifi_decode(samples, entry["sample_rate"])
        assert len(frames) == len(entry["frames"]), entry["file"]
        for frame, known in zip(frames, entry["frames"], strict=True):
            assert {key: frame[key] for key in KEYS} == mode_of(known)
            assert [each.hex() for each in frame["mpdus"]] == known["mpdus"]
            assert abs(frame["offset"] - known.get("start", frame["offset"])) <= 4
            assert frame["error"] == (
                "" if known["mpdus"] else "2 streams need as many antennas, not 1"
            )
        total += len(received(frames))
    assert total == count


def test_real_frames_in_noise_arrive_as_often_as_with_a_plain_receiver(recordings, rng):
    ours = theirs = 0
    for samples, entry in recordings("real"):
        known = entry["good_fcs_with_added_noise"]
        noisy = samples + known["noise_rms"][0] * noise(rng, *samples.shape)
        ours += len(received(nagmcmc.wifi_decode(noisy)))
        theirs += known["count"][0]
    assert theirs <= ours < 207


def misfit_db(ours, theirs):
    fitted = ours * np.vdot(ours, theirs) / np.vdot(ours, ours)
    return 20 * np.log10(np.linalg.norm(theirs - fitted) / np.linalg.norm(theirs) + 1e-12)


def compared_samples(source, mode, length):
    """HT-SIG and VHT-SIG-A hold free choices, and each generator has a habit of its own."""
    scale, later = int(mode["bandwidth"] / 20e6), mode["format"] != "legacy"
    fields = later * (3 + [1, 2, 4, 4][mode["streams"] - 1] + (mode["format"] == "vht"))
    data, period = (400 + 80 * fields) * scale, (80 - 8 * mode["short_gi"]) * scale
    kept = np.ones(length, bool)
    kept[400 * scale : (400 + 160 * later) * scale] = False
    if source == "grwifi":  # It tapers each symbol's ends.
        starts = np.r_[0 : data : 80 * scale, data:length:period]
        kept[starts] = kept[starts - 1] = False
    elif source == "abgn":  # Its L-SIG does not count the symbol that LDPC may add.
        kept[320 * scale : 400 * scale] = not mode["ldpc"]
    else:  # Its fields have other levels, and its last symbol other padding.
        kept[:data] = kept[-period:] = False
    return kept


@pytest.mark.parametrize(("source", "count"), [("grwifi", 77), ("abgn", 48), ("openwifi", 2)])
def test_the_transmitter_sends_the_same_fields(recordings, source, count):
    matches = 0
    for samples, entry in recordings(source):
        for known, found in zip(
            entry["frames"], nagmcmc.wifi_decode(samples, entry["sample_rate"]), strict=True
        ):
            mode, mpdus = mode_of(known), [bytes.fromhex(each) for each in known["mpdus"]]
            kept = compared_samples(source, mode, nagmcmc.wifi_encode(mpdus, **mode).shape[1])
            theirs = samples[:, known.get("start", found["offset"]) :][:, : len(kept)][:, kept]
            states = (93, *range(127, 0, -1))
            tries = (nagmcmc.wifi_encode(mpdus, **mode, scrambler=state) for state in states)
            matches += kept.any() and any(misfit_db(ours[:, kept], theirs) < -70 for ours in tries)
    assert matches == count


def test_the_standards_ldpc_example_matches_bit_for_bit(data):
    known = json.loads((data / "wifi" / "annex_ldpc_example1.json").read_text())
    [samples] = nagmcmc.wifi_encode([bytes.fromhex(known["psdu"])], mcs=4, ldpc=True)
    carriers = [k for k in range(-28, 29) if abs(k) not in (0, 7, 21)]
    points = np.fft.fft(samples[720:].reshape(-1, 80)[:, 16:])[:, carriers] * 56**0.5 / 64
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(known["sent_bits"]), np.uint8))
    assert len(bits) == 1248
    np.testing.assert_allclose(points.ravel(), nagmcmc.modulate(bits, 16), atol=1e-5)

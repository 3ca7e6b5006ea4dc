"""`nagmcmc wifi` and the files that it writes."""

import json
import shutil
import sys
import warnings

import nagmcmc
import numpy as np
import pytest
from nagmcmc.__main__ import main
from wifi_links import mpdu, noise, on_air, padded, pcap_mpdus, received, resampled, shifted, tshark

MODES = [
    ("legacy", 6),
    ("ht", 12),
    ("ht", 3, 1, 20e6, True, True, True),
    ("ht", 9, 2, 20e6, False, False, 2),
    ("vht", 8, 2, 20e6, True, True),
    ("ht", 1),
    ("ht", 2),
]


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in this process, and returns what it printed or why it refused."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["nagmcmc", "wifi", *map(str, arguments)])
        try:
            main()
        except SystemExit as refusal:
            return f"refused: {refusal.code}"
        return "".join(capsys.readouterr())

    return run


@pytest.fixture
def air(rng):
    frames = [nagmcmc.wifi_encode([mpdu(rng)], *mode) for mode in MODES]
    return np.hstack([on_air(rng, frame, 2, 40, delay_ns=25) for frame in frames]) / 8


def save_sigmf(folder, samples, rate, **capture):
    samples.T.astype(np.complex64).tofile(folder / "air.sigmf-data")
    fields = {
        "core:datatype": "cf32_le",
        "core:num_channels": len(samples),
        "core:sample_rate": rate,
    }
    captures = [{"core:sample_start": 0} | {f"core:{key}": value for key, value in capture.items()}]
    (folder / "air.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))


@pytest.mark.skipif(not shutil.which("tshark"), reason="it needs Wireshark's tshark")
def test_tshark_agrees_on_modes_addresses_times_and_checksums(command, tmp_path, rng, air):
    wide = nagmcmc.wifi_encode([mpdu(rng), mpdu(rng)], "vht", 9, 1, 40e6, stbc=True)
    both = np.hstack([shifted(resampled(air, 2), 10e6, 40e6), on_air(rng, wide, 2, 45, 40e6) / 8])
    save_sigmf(tmp_path, both, 40e6, frequency=5.19e9, datetime="2025-01-01T00:00:00.25Z")
    command("air.sigmf-meta", "--out", "frames.pcap")
    radio = ["data_rate", "frequency", "11n.mcs_index", "11n.stbc_streams", "11n.fec", "11ac.mcs"]
    radio += ["11ac.nss", "11ac.fec", "11ac.stbc"]
    common = "frame.time_epoch", "wlan.ra", "wlan.ta", "wlan.fcs.status"
    rows = tshark(tmp_path / "frames.pcap", *common, *(f"wlan_radio.{name}" for name in radio))
    assert {row[1:4] for row in rows} == {("02:00:00:00:00:01", "02:00:00:00:00:02", "1")}
    assert float(rows[0][0]) == pytest.approx(1735689600.25002, abs=1e-6, rel=0)
    assert [(round(float(row[4]), 1), " ".join(filter(None, row[5:]))) for row in rows] == [
        (48, "5200"),
        (78, "5200 12 0 0"),
        (28.9, "5200 3 1 1"),
        (26, "5200 9 2 0"),
        (173.3, "5200 8 2 1 0"),
        (13, "5200 1 0 0"),
        (19.5, "5200 2 0 0"),
        *[(180, "5190 9 1 0 1")] * 2,
    ]


def test_every_frames_channel_loads_without_a_word(command, tmp_path, rng, air):
    cut = nagmcmc.wifi_encode([mpdu(rng)])[:, :600]
    np.save(tmp_path / "air.npy", np.hstack([air, cut]))
    printed = command("air.npy", "--csi", "channels.npy")
    assert "7 MPDUs in 8 frames" in printed
    csi = [frame["csi"] for frame in nagmcmc.wifi_decode(air)]
    expected = {
        "channels.npy": [csi[1], csi[2], csi[4]],
        "channels-20mhz-1tx.npy": [csi[0], csi[5][2:-2], csi[6][2:-2]],
        "channels-20mhz-4tx.npy": [csi[3]],
    }
    for name, channels in expected.items():
        assert name in printed
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            np.testing.assert_array_equal(nagmcmc.load_channels(name), channels)
        np.testing.assert_array_equal(np.load(name), channels)


@pytest.mark.parametrize("form", ["npy", "turned npy", "a file each", "interleaved sc16", "sigmf"])
def test_each_form_of_recording_gives_the_same_mpdus(command, tmp_path, air, form):
    np.save(tmp_path / "air.npy", air.T if form == "turned npy" else air)
    air[0].tofile(tmp_path / "first"), air[1].tofile(tmp_path / "second")
    (air.T.copy().view(np.float32) * 2**15).astype("<i2").tofile(tmp_path / "air.sc16")
    save_sigmf(tmp_path, air, 20e6)
    arguments = {
        "a file each": ["first", "second"],
        "interleaved sc16": ["air.sc16", "--antennas", "2"],
        "sigmf": ["air.sigmf-meta"],
    }
    command(*arguments.get(form, ["air.npy"]), "--out", "frames.pcap")
    assert pcap_mpdus(tmp_path / "frames.pcap") == received(nagmcmc.wifi_decode(air))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x, _: resampled(x, 2), "pass --sample-rate 40e6"),
        (lambda x, _: resampled(x, 1.25), "The sample rate is 25e6"),
        (lambda x, _: x.conj(), "I and Q are swapped"),
        (lambda x, _: x.T.ravel(), "pass --antennas 2"),
        (lambda x, _: shifted(x, 2.4e6), "The channel lies +2."),
        (lambda x, _: 0 * x, "All samples are zero"),
        (lambda x, rng: noise(rng, *x.shape), "802.11b"),
    ],
)
def test_it_names_why_it_found_nothing(command, tmp_path, rng, air, spoil, cause):
    np.save(tmp_path / "air.npy", spoil(air[:, :4000], rng))
    assert cause in command("air.npy")


@pytest.mark.parametrize("megahertz", [-5, 5])
def test_a_mistuning_at_40_ms_has_its_sign(command, tmp_path, rng, megahertz):
    frame = resampled(padded(nagmcmc.wifi_encode([mpdu(rng)], mcs=3)), 2)
    np.save(tmp_path / "air.npy", shifted(frame, megahertz * 1e6, 40e6))
    assert f"lies {megahertz:+}.0 MHz" in command("air.npy", "--sample-rate", "40e6")


def test_a_recording_may_end_inside_a_sample(command, tmp_path, air):
    (tmp_path / "air.cf32").write_bytes(air[0].tobytes()[:-3])
    with pytest.warns(UserWarning, match="last 5 bytes are left out"):
        assert "in 7 frames" in command("air.cf32")


def test_mistakes_are_named_and_lose_nothing(command, tmp_path, air):
    np.save(tmp_path / "air.npy", air)
    np.save(tmp_path / "cap-20mhz-2tx.npy", air)
    np.save(tmp_path / "real.npy", air.real)
    (tmp_path / "empty").touch()
    (tmp_path / "table.txt").write_text("12 -7\n" * 100)
    save_sigmf(tmp_path, air, 25e6)
    command("air.npy", "--out", "frames.pcap", "--csi", "channels.npy")
    kept = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments, message in {
        "air.npy --out frames.pcap": "pass --overwrite",
        "air.npy --out new.pcap --csi channels.npy": "pass --overwrite",
        "air.npy --csi air.npy --overwrite": "not written by --csi",
        "cap-20mhz-2tx.npy --csi cap.npy --overwrite": "not written by --csi",
        "air.npy --out air.sigmf-data --overwrite": "is no pcap",
        "air.npy --out same.npy --csi same.npy": "the same file",
        "air.npy --csi channels.mat": "must end in .npy",
        "air.npy --csi absent/channels.npy": "no folder",
        "air.npy --antennas 3": "has 2 antennas, not 3",
        "air.npy --algorithm sphere": "sphere",
        "air.sigmf-meta": "not 25000000; resample",
        "absent.cf32": "No such file",
        "real.npy": "complex samples",
        "empty": "it is empty",
        "/dev/null": "a pipe or a device",
        "table.txt": "it is text",
        "frames.pcap": "it is a pcap",
    }.items():
        printed = command(*arguments.split())
        assert printed.startswith("refused") and message in printed, printed
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == kept
    assert "7 MPDUs" in command("air.npy", "--out", "frames.pcap", "--overwrite")

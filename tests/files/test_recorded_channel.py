"""Playing and recording channel files."""

import signal
import struct
import subprocess
import sys

import numpy as np
import pytest
from flowgraphs import EXAMPLES
from gnuradio import blocks, nagmcmc
from signals import bit_errors, gaussian, run_chain, samples, source, tag, tags_of, through

H = gaussian(np.random.default_rng(0), 6, 4, 3, 2) * np.arange(1, 7, dtype="f")[:, None, None, None]


@pytest.fixture
def file(tmp_path):
    np.save(tmp_path / "h.npy", H * 1e-4)
    return tmp_path / "h.npy"


def play(channel, count, max_items=100_000):
    x = nagmcmc.modulate(np.random.default_rng(1).integers(0, 2, (count, 2 * channel.nt)), 4)
    sink = run_chain(source(x), channel, blocks.vector_sink_c(channel.nr), max_items=max_items)
    return x, samples(sink, channel.nr), sink


@pytest.mark.parametrize("max_items", [1, 100_000])
def test_chosen_antennas_and_carriers_are_held_and_looped(file, max_items):
    choice = {"carriers": [3, 0, 1], "rx": [2, 0], "nt": 1}
    channel = nagmcmc.recorded_channel(file, np.inf, hold=2, normalize="none", **choice)
    x, y, sink = play(channel, 100, max_items)
    chosen, items = 1e-4 * H[:, [3, 0, 1]][:, :, [2, 0], :1], np.arange(100)
    np.testing.assert_allclose(y, chosen[items // 6 % 6, items % 3, :, 0] * x, rtol=1e-5)
    offsets, _, values = zip(*tags_of(sink, "csi"), strict=True)
    assert offsets == tuple(range(0, 100, 6))
    np.testing.assert_array_equal(values, chosen[np.arange(17) % 6].reshape(17, -1))


def test_without_looping_the_stream_ends_with_the_file(file):
    assert len(play(nagmcmc.recorded_channel(file, loop=False, hold=3), 1000)[1]) == 6 * 4 * 3


@pytest.mark.parametrize("normalize", ["file", "snapshot", "none"])
def test_the_snr_holds_with_any_normalisation(file, normalize):
    x, y, sink = play(nagmcmc.recorded_channel(file, 7, normalize=normalize), 9600)
    played = np.array([value for _, _, value in tags_of(sink, "csi")]).reshape(-1, 3, 2)
    clean = np.einsum("nrt,nt->nr", played, x)
    noise = np.mean(np.abs(y - clean) ** 2)
    assert np.mean(np.abs(clean) ** 2) / noise == pytest.approx(10**0.7, rel=0.05)
    assert tags_of(sink, "noise_var")[0][2] == pytest.approx(noise, rel=0.05)
    powers = np.mean(np.abs(played.reshape(-1, 24)) ** 2, axis=1)
    assert np.isclose(powers.mean(), 1 / 3) == (normalize != "none")
    assert np.allclose(powers, 1 / 3) == (normalize == "snapshot")


@pytest.mark.parametrize(
    "bad",
    [{"rx": [3]}, {"tx": []}, {"carriers": [0.5]}, {"nr": 4}, {"hold": 0}, {"normalize": "max"}],
)
def test_bad_choices_are_named(file, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        nagmcmc.recorded_channel(file, **bad)


def test_a_file_that_shrinks_stops_the_graph_with_the_reason(file):
    channel = nagmcmc.recorded_channel(file)
    file.write_bytes(file.read_bytes()[:200])
    assert len(play(channel, 100)[1]) == 0
    assert "h.npy: it has become shorter" in channel.last_error()


@pytest.mark.parametrize(
    ("name", "options", "order", "snr_db"),
    [
        ("sample_0x1_ap.dat", {}, 64, 28),
        ("example.dat", {}, 64, 23),
        ("atheros_3x2_split.h5", {"axes": "snapshot,rx,tx,carrier"}, 64, 26),
        ("tgn_D_4x4_synthetic.npy", {"axes": "snapshot,carrier,rx,tx"}, 16, 33),
        ("uma_nlos_64x8.npy", {"axes": "snapshot,carrier,rx,tx"}, 16, 11),
    ],
)
def test_nag_is_close_to_ml_on_real_channels(request, rng, name, options, order, snr_db):
    folder = EXAMPLES if name.startswith("uma") else request.getfixturevalue("data") / "channels"
    channels = nagmcmc.load_channels(folder / name, **options)
    link = through(
        rng, rng.choice(channels.reshape(-1, *channels.shape[2:]), 30_000), order, snr_db
    )
    optimum = bit_errors(link, order, "ml")
    assert 150 < optimum < 5e-3 * link.bits.size
    assert bit_errors(link, order, "nag") <= 1.1 * optimum


def record(path, tags, max_items=100_000, **options):
    recorder = nagmcmc.channel_recorder(path, 2, 3, **options)
    return run_chain(source(np.zeros((50, 3)), tags), recorder, max_items=max_items)


@pytest.mark.parametrize("max_items", [1, 100_000])
def test_the_recorder_keeps_good_tags_and_counts_bad_ones(tmp_path, max_items):
    path, covariance = tmp_path / "run 1.csi", np.eye(3, dtype=np.complex64)
    tags = [tag(8 * i, "csi", snapshot) for i, snapshot in enumerate(H)]
    tags += [tag(0, "noise_var", 0.5), tag(9, "noise_var", 2), tag(20, "noise_cov", covariance)]
    tags += [tag(3, "csi", H[0] * np.nan), tag(4, "csi", "text"), tag(5, "other", 1)]
    recorder = record(path, tags, max_items)
    assert recorder.skipped_tags() == 2
    np.testing.assert_array_equal(nagmcmc.load_channels(path), H)
    assert nagmcmc.load_tags(path, "csi")[0].tolist() == list(range(0, 48, 8))
    assert [a.tolist() for a in nagmcmc.load_tags(path, "noise_var")] == [[0, 9], [[0.5], [2]]]
    np.testing.assert_array_equal(nagmcmc.load_tags(path, "noise_cov")[1], [[covariance]])


def test_version_1_is_as_documented_and_later_ones_are_refused(tmp_path):
    path = tmp_path / "v1.csi"
    body = struct.pack("<5IQ", 3, 2, 0, 4, 1, 7) + H[0].tobytes()
    record(path, [tag(7, "csi", H[0])])
    assert path.read_bytes() == b"NAGMCMC-TAGS\1\0\0\0" + body
    path.write_bytes(b"NAGMCMC-TAGS\2\0\0\0" + body)
    with pytest.raises(ValueError, match="format version 2"):
        nagmcmc.load_channels(path)


def test_an_existing_file_is_kept_unless_asked(tmp_path):
    path = tmp_path / "precious"
    path.write_text("results")
    with pytest.raises(ValueError, match=r"precious: the file exists.*overwrite"):
        nagmcmc.channel_recorder(path, 2, 3)
    assert path.read_text() == "results"
    record(path, [tag(0, "csi", H[0])], overwrite=True)
    np.testing.assert_array_equal(nagmcmc.load_channels(path), H[:1])


RECORDING = """
import resource, signal, sys, time
from gnuradio import blocks, gr, nagmcmc
recorder = nagmcmc.channel_recorder(sys.argv[1], 2, 3)
graph, channel = gr.top_block(), nagmcmc.rayleigh_channel(2, 3)
"""


def first_channels(count):
    sink = run_chain(
        source(np.zeros((count, 2))), nagmcmc.rayleigh_channel(2, 3), blocks.vector_sink_c(3)
    )
    return np.array([value for _, _, value in tags_of(sink, "csi")]).reshape(-1, 1, 3, 2)


def test_a_killed_recorder_loses_nothing_that_it_has_consumed(tmp_path):
    script = """
slow = blocks.throttle(16, 2000)
slow.set_max_noutput_items(10)
graph.connect(blocks.null_source(16), slow, channel, recorder)
graph.start()
while recorder.nitems_read(0) < 500:
    time.sleep(0.01)
signal.raise_signal(signal.SIGKILL)
"""
    result = subprocess.run([sys.executable, "-c", RECORDING + script, tmp_path / "k"], timeout=60)
    assert result.returncode == -signal.SIGKILL
    np.testing.assert_array_equal(nagmcmc.load_channels(tmp_path / "k")[:500], first_channels(500))


def test_a_full_disk_stops_the_graph_and_keeps_what_fitted(tmp_path):
    script = """
graph.connect(blocks.null_source(16), channel, recorder)
graph.start(100)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000_001, 20_000_001))
graph.wait()
print("reason:", recorder.last_error())
"""
    command = [sys.executable, "-c", RECORDING + script, tmp_path / "full"]
    output = subprocess.check_output(command, text=True, timeout=60)
    assert f"reason: {tmp_path}/full: File too large" in output
    with pytest.warns(UserWarning, match="cut off"):
        channels = nagmcmc.load_channels(tmp_path / "full")
    assert len(channels) > 20_000_000 / (56 + 12)
    np.testing.assert_array_equal(channels[:500], first_channels(500))


def test_antennas_that_are_left_out_are_mentioned(tmp_path, capfd):
    np.save(tmp_path / "h.npy", H)
    script = "from gnuradio import nagmcmc\n"
    script += "nagmcmc.recorded_channel('h.npy', axes='snapshot,carrier,rx,tx', nr=2)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert "using the first 2 of the file's 3 antennas" in "".join(capfd.readouterr())

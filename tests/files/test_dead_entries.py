"""Carriers, snapshots and antennas that hold no channel are named, and can be left out."""

import warnings

import commands
import numpy as np
import pytest
from channel_files import OWN, nexmon_capture, refused, whole_numbers
from gnuradio import blocks, nagmcmc
from hypothesis import given, settings
from hypothesis import strategies as st
from nagmcmc._channel_files.dead_entries import survey
from nagmcmc._channel_files.recording import Recording
from signals import gaussian, run_chain, source, tags_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
same = np.testing.assert_array_equal
GUARDS = [0, *range(27, 38)]


def named(path, text, **options):
    """The channels that are left without the entries which the warning names."""
    with pytest.warns(UserWarning, match=f"from 0, {text}. Pass skip_dead=True"):
        nagmcmc.load_channels(path, **options)
    return nagmcmc.load_channels(path, skip_dead=True, **options)


def saved(folder, channels):
    np.save(folder / "h.npy", channels)
    return folder / "h.npy"


@pytest.mark.parametrize("gain", [1e-9, 1e6])
@pytest.mark.parametrize(
    ("junk", "state"),
    [
        (lambda noise: 0 * noise, "zero"),
        (lambda noise: 1e-8 * noise, "zero"),
        (lambda noise: 0.1 * noise, "far weaker than the others"),
        (lambda noise: 5 * noise, "far stronger than the others"),
        (lambda noise: noise[:1], "constant while the others change"),
    ],
)
def test_what_unused_carriers_hold(rng, tmp_path, gain, junk, state):
    H = gaussian(rng, 30, 64, 2, 1) * np.float32(gain)
    H[:, GUARDS] = junk(H[:, GUARDS])
    left = named(saved(tmp_path, H), f"carriers 0, 27-37 are {state}", axes=OWN)
    same(left, np.delete(H, GUARDS, 1))


@settings(max_examples=25)
@given(*(st.sets(st.integers(0, size - 1), max_size=size - 1) for size in (9, 6, 3, 3)))
def test_any_zeros_along_the_axes_are_left_out(tmp_path_factory, snapshots, carriers, rx, tx):
    H = expected = gaussian(np.random.default_rng(0), 9, 6, 3, 3)
    for axis, dead in enumerate(map(list, (snapshots, carriers, rx, tx))):
        expected = np.delete(expected, dead, axis)
        np.moveaxis(H, axis, 0)[dead] = 0
    path = saved(tmp_path_factory.mktemp("zeros"), H)
    same(nagmcmc.load_channels(path, axes=OWN, skip_dead=True), expected)


def test_fades_and_path_loss_are_channels(rng):
    """Links that stand still, with one antenna at each end, have the deepest fades."""
    alarms = 0
    for taps in [2, 4, 12, 64] * 50:
        response = np.fft.fft(gaussian(rng, taps), 64) * gaussian(rng, 5, 1)
        H = response * 10 ** rng.uniform(-4, 0, (5, 1))
        alarms += survey(Recording.of("", H[..., None, None], ""))[0].measured
    assert alarms <= 3


def test_holes_take_the_snapshots_or_the_carriers_whichever_are_fewer(rng, tmp_path):
    H = gaussian(rng, 20, 10, 2, 2)
    H[3, :, :, 1] = H[8, 2:] = 0
    text = "snapshots 3, 8 are zero for a stream on some carriers"
    same(named(saved(tmp_path, H), text, axes=OWN), np.delete(H, [3, 8], 0))
    H = gaussian(rng, 20, 10, 1, 1)
    H[::2, 9] = 0
    same(named(saved(tmp_path, H), "carrier 9 is zero in some snapshots", axes=OWN), H[:, :9])


def test_snapshots_are_left_out_of_a_file_that_is_read_in_pieces(rng, tmp_path):
    H = gaussian(rng, 700, 16, 8, 8)
    H[200:520], H[699, :, 0, 0], H[:, 4] = 0, np.inf, np.nan
    refused(saved(tmp_path, H), "snapshot 0 holds NaN.*skip_dead=True", axes=OWN)
    left = nagmcmc.load_channels(tmp_path / "h.npy", axes=OWN, skip_dead=True)
    same(left, np.delete(np.delete(H, [*range(200, 520), 699], 0), 4, 1))
    refused(saved(tmp_path, 0 * H[:2, :2]), "no channel is left", axes=OWN, skip_dead=True)


def test_nexmon_never_measures_its_guard_carriers(rng, tmp_path):
    csi = whole_numbers(rng, 6, 128, 2, 1)
    csi[:, 64] *= 100
    (tmp_path / "pi.pcap").write_bytes(nexmon_capture(csi))
    text = "carrier 64 is far stronger .*; carriers 0-1, 59-63, 65-69, 127 are not measured .*"
    same(named(tmp_path / "pi.pcap", text), csi[:, np.r_[2:59, 70:127]])


def test_a_curve_without_the_dead_entries_is_that_of_the_live_ones(rng):
    live = gaussian(rng, 12, 4, 2, 2)
    H = np.insert(np.insert(live, [0, 5, 5], 0, axis=0), 2, 0, axis=1)

    def errors(channel, **options):
        link = {"order": 4, "algorithm": "mmse", "snr": 20, "max_bits": 2e4, "min_errors": 0}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*gave most of the errors")
            return nagmcmc.simulate(channel=channel, **link, **options)[0]["bit_errors"]

    assert errors(H, skip_dead=True) == errors(live) > 0
    with pytest.warns(UserWarning, match="carrier 2 is zero; snapshots 0, 6-7 are zero"):
        assert errors(H) > 20 * errors(live)
    assert errors(H[1:6], carriers=[0, 1, 3, 4]) == errors(live[:5])
    with pytest.warns(UserWarning, match="carrier 2 is zero"):
        errors(H[1:6], carriers=[4, 3, 2])


def test_the_drop_that_gives_the_errors_keeps_its_number_in_the_file(rng):
    H = np.tile(np.eye(2, dtype=complex), (20, 1, 1, 1))
    H[:9], H[13] = 0, 1
    with pytest.warns(RuntimeWarning, match=r"1 of the 11 drops \(snapshots 13\)"):
        nagmcmc.simulate(order=4, algorithm="mmse", snr=30, channel=H, skip_dead=True)


def test_the_block_names_and_skips_them(rng, tmp_path):
    H = gaussian(rng, 4, 3, 2, 2)
    H[1], H[:, 0] = 0, 0
    with pytest.warns(UserWarning, match="carrier 0 is zero; snapshot 1 is zero") as told:
        nagmcmc.recorded_channel(saved(tmp_path, H), axes=OWN)
    assert told[0].filename == __file__
    channel = nagmcmc.recorded_channel(tmp_path / "h.npy", axes=OWN, skip_dead=True, loop=False)
    sink = run_chain(source(np.ones((20, 2))), channel, blocks.vector_sink_c(2))
    played, live = np.ravel([tag[2] for tag in tags_of(sink, "csi")]), H[[0, 2, 3], 1:].ravel()
    np.testing.assert_allclose(played, live / np.sqrt(2 * np.mean(abs(live) ** 2)), rtol=1e-5)
    H[..., 1] = 0
    with pytest.raises(ValueError, match="nt is 1, since .*stream 1 is zero"):
        nagmcmc.recorded_channel(saved(tmp_path, H), axes=OWN, nt=2, skip_dead=True)


def test_the_commands_name_them_and_their_flag(rng, tmp_path):
    H = gaussian(rng, 4, 3, 2, 2)
    H[:, 1] = 0
    file = saved(tmp_path, H), f"--axes={OWN}"
    printed = commands.nagmcmc(tmp_path, "info", *file).stdout
    assert "carrier 1 is zero. Pass --skip-dead" in printed
    assert "(4, 2, 2, 2)" in commands.nagmcmc(tmp_path, "info", *file, "--skip-dead").stdout
    # The mistake ends the command after the file is read, which saves the time of a run.
    told = commands.nagmcmc(tmp_path, "sim", "--algorithm=x", "--channel", *file).stderr
    assert "carrier 1 is zero. Pass --skip-dead" in told

import io
import pickle
import struct
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from channel_files import (
    AXES,
    OWN,
    WRITERS,
    H,
    atheros_record,
    cells,
    compound,
    intel_record,
    refused,
    save_h5,
    save_sigmf,
    save_v73,
    whole_numbers,
)
from commands import INSTALL
from gnuradio import nagmcmc
from gnuradio.nagmcmc import load_channels
from hypothesis import given
from hypothesis import strategies as st


@given(st.sampled_from(sorted(WRITERS)), st.permutations(AXES), st.sets(st.sampled_from(AXES[:2])))
def test_any_order_of_axes_in_any_array_format(tmp_path_factory, suffix, order, absent):
    path = tmp_path_factory.mktemp("axes") / f"h{suffix}"
    expected = H[tuple(slice(1 if name in absent else None) for name in AXES)]
    saved = expected.transpose([AXES.index(name) for name in order])
    WRITERS[suffix](path, saved.squeeze())
    path = path.rename(path.with_name(f"mesure d'été 1{suffix.upper()}"))
    loaded = load_channels(path, axes=", ".join(name for name in order if name not in absent))
    assert loaded.dtype == np.complex64
    np.testing.assert_array_equal(loaded, expected)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat", ".v73.mat"])
def test_the_usual_order_of_a_format_is_taken_and_told(tmp_path, suffix):
    WRITERS[suffix](tmp_path / f"h{suffix}", H.transpose(2, 3, 1, 0) if "mat" in suffix else H)
    order = "rx,tx,carrier,snapshot" if "mat" in suffix else OWN
    with pytest.warns(UserWarning, match=f"taken as axes='{order}', which gives 3 receive") as told:
        np.testing.assert_array_equal(load_channels(tmp_path / f"h{suffix}"), H)
    assert told[0].filename == __file__


@pytest.mark.parametrize(
    ("datasets", "variable"),
    [
        ({"H": compound(H, "Re", "Im")}, None),
        ({"H_r": H.real, "H_i": H.imag}, None),
        ({"run/real": H.real, "run/imag": H.imag, "other": H}, "/run"),
        ({"i": H.real, "q": H.imag}, "i,q"),
        ({"H": np.stack([H.real, H.imag], -1)}, None),
        ({"H": H.astype(">c16")}, None),
    ],
)
def test_the_ways_hdf5_holds_complex_numbers(tmp_path, datasets, variable):
    save_h5(tmp_path / "h.h5", **datasets)
    np.testing.assert_array_equal(load_channels(tmp_path / "h.h5", variable, OWN), H)


@pytest.mark.parametrize("save", [lambda path, **v: scipy.io.savemat(path, v), save_v73])
def test_matlab_cells_and_dropped_axes(tmp_path, save):
    path, snapshots = tmp_path / "h.mat", list(H.transpose(0, 3, 2, 1))
    save(path, csi=cells([*snapshots, snapshots[0][:1]]), one=H[0, 0])
    with pytest.warns(UserWarning, match=r"kept 7 .* left out 1 of shape \(1, 3, 5\)"):
        np.testing.assert_array_equal(load_channels(path, "csi", "tx,rx,carrier"), H)
    np.testing.assert_array_equal(load_channels(path, "one", "rx,tx,snapshot"), H[:1, :1])


def test_a_field_of_a_matlab_struct(tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"run": {"H": H, "G": 2 * H}})
    np.testing.assert_array_equal(load_channels(tmp_path / "h.mat", "run.H", OWN), H)


@pytest.mark.parametrize("shape", [(5, 3, 2), (-1, 5, 3, 2), (7, 5, 3, 2)])
def test_raw_samples(tmp_path, shape):
    H.tofile(tmp_path / "sink.dat")
    np.testing.assert_array_equal(load_channels(tmp_path / "sink.dat", shape=shape), H)
    turned = load_channels(tmp_path / "sink.dat", axes="tx,rx", shape=(3, 2))
    np.testing.assert_array_equal(turned, H.reshape(35, 1, 3, 2).swapaxes(2, 3))


def test_sigmf(tmp_path):
    save_sigmf(tmp_path / "a", H, channels=6)
    sigmf.fromfile(tmp_path / "a.sigmf-meta").archive(tmp_path / "b.sigmf")
    for suffix in (".sigmf-meta", ".sigmf-data"):
        (tmp_path / f"a{suffix}").rename(tmp_path / f"a{suffix.upper()}")
    for name in ("a.SIGMF-META", "a.SIGMF-DATA", "b.sigmf"):
        np.testing.assert_array_equal(load_channels(tmp_path / name, shape=(5, 3, 2)), H)
    save_sigmf(tmp_path / "c", np.array([16384, -8192], np.int16), "ci16_le")
    assert load_channels(tmp_path / "c.sigmf-meta", shape=(1, 1)).item() == 0.5 - 0.25j


def test_an_intel_log_with_mixed_packets(rng, tmp_path):
    two, three = whole_numbers(rng, 30, 2, 2), whole_numbers(rng, 30, 3, 1)
    frame = struct.pack(">HB", 2001, 0xC1) + bytes(2000)
    path = tmp_path / "log é.DAT"
    path.write_bytes(frame + intel_record(three, [1, 2, 0]) + 2 * intel_record(two, [2, 0]))
    with pytest.warns(UserWarning, match=r"kept 2 .* left out 1 of shape \(30, 3, 1\)"):
        largest = load_channels(path)
    with pytest.warns(UserWarning, match="kept 1"):
        [chosen] = load_channels(path, shape=(3, 1))
    for loaded, raw in [(largest, np.array([two[:, ::-1]] * 2)), (chosen, three[:, [2, 0, 1]])]:
        np.testing.assert_allclose(loaded / abs(loaded).max(), raw / abs(raw).max(), atol=1e-6)


@pytest.mark.parametrize(("mark", "order"), [(b"", "<"), (b"", ">"), (b"\xff", ">"), (b"\0", "<")])
@pytest.mark.parametrize("shape", [(56, 3, 2), (114, 1, 1)])
def test_an_atheros_log(rng, tmp_path, mark, order, shape):
    csi = whole_numbers(rng, 4, *shape)
    records = [atheros_record(packet, order) for packet in [np.zeros((0, 0, 0)), *csi]]
    (tmp_path / "log.dat").write_bytes(mark + b"".join(records))
    np.testing.assert_array_equal(load_channels(tmp_path / "log.dat"), csi)


@pytest.mark.parametrize(
    ("name", "variable", "axes", "shape", "power"),
    [
        ("sample_0x1_ap.dat", None, None, (540, 30, 3, 2), 284.5),
        ("intel5300_3x2.npy", None, None, (540, 30, 3, 2), 284.5),
        ("intel5300_3x2_v73.mat", None, None, (200, 30, 3, 2), 282.1),
        ("example.dat", None, None, (26, 30, 3, 2), 585),
        ("example.mat", "csi_scaled", "tx,rx,carrier", (26, 30, 3, 2), 585),
        ("atheros_3x2_split.h5", None, "packet,rx,tx,carrier", (401, 56, 3, 2), 2.8e4),
        ("tgn_D_4x4_synthetic.npy", None, None, (4, 4), 2.1e-7),
        ("uma_nlos_64x8.npy", None, None, (64, 8), 2.0),
    ],
)
@pytest.mark.filterwarnings("ignore:.*nothing says which axis")
def test_real_recordings(data, name, variable, axes, shape, power):
    channels = load_channels(data / "channels" / name, variable, axes)
    assert channels.shape[-len(shape) :] == shape
    assert np.mean(np.abs(channels) ** 2) == pytest.approx(power, rel=0.025)


@pytest.mark.filterwarnings("ignore:.*nothing says which axis")
def test_the_forms_of_one_recording_agree(data):
    def load(name, *arguments):
        return load_channels(data / "channels" / name, *arguments)

    log = load("sample_0x1_ap.dat")
    np.testing.assert_allclose(load("intel5300_3x2.npy"), log, rtol=1e-6)
    np.testing.assert_allclose(load("intel5300_3x2_v73.mat"), log[:200], rtol=1e-6)
    from_cells = load("example.mat", "csi_scaled", "tx,rx,carrier")
    np.testing.assert_allclose(from_cells, load("example.dat"), rtol=1e-6)


@pytest.mark.parametrize("suffix", WRITERS)
def test_bad_array_files_name_file_and_cause(tmp_path, suffix):
    path = tmp_path / f"h{suffix}"
    WRITERS[suffix](path, np.where(np.arange(7)[:, None, None, None] == 4, np.nan, H))
    refused(path, "snapshot 4 holds NaN", axes=OWN)
    refused(path, r"shape \(7, 5, 3, 2\), but axes= names 2", axes="rx,tx")
    refused(path, "axes must name", axes="rx,rx,tx,time")
    refused(path, "variable", "G", OWN)
    whole = path.read_bytes()
    for length in (20, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:length])
        refused(path, "truncated|damaged", axes=OWN)
    path.write_bytes(b"")
    refused(path, "empty")
    path.write_text("1,2,3,4\n" * 6)
    refused(path, "another type", shape=(3, 2))
    if suffix != ".v73.mat":
        WRITERS[suffix](path, H.real)
        refused(path, "real-valued", axes=OWN)


def test_what_is_ambiguous_is_listed_and_not_guessed(tmp_path):
    np.savez(tmp_path / "two.npz", up=H, down=H[0])
    refused(tmp_path / "two.npz", r"'up' \(7, 5, 3, 2\) complex64, 'down' .* variable=")
    refused(tmp_path / "two.npz", r"\(5, 3, 2\).* axes=", "down")
    np.save(tmp_path / "turned.npy", H.transpose(2, 3, 1, 0))
    refused(tmp_path / "turned.npy", "axes=")
    save_h5(tmp_path / "h.h5", H=H)
    refused(tmp_path / "h.h5", "axes=")
    H.tofile(tmp_path / "raw")
    refused(tmp_path / "raw", "shape=")
    refused(tmp_path / "raw", "210 samples do not fill", shape=(4, 4))
    save_sigmf(tmp_path / "s", H)
    refused(tmp_path / "s.sigmf-meta", "shape=")


def test_bad_sample_files_and_logs(rng, tmp_path):
    save_sigmf(tmp_path / "real", H.real, "rf32_le")
    refused(tmp_path / "real.sigmf-meta", "real-valued", shape=(3, 2))
    save_sigmf(tmp_path / "cut", H.view(np.uint8).ravel()[:-3])
    refused(tmp_path / "cut.sigmf-meta", "truncated", shape=(3, 2))
    (tmp_path / "cut.sigmf-data").unlink()
    refused(tmp_path / "cut.sigmf-meta", "sigmf-data file is missing")
    record = intel_record(whole_numbers(rng, 30, 3, 2), [0, 1, 2])
    (tmp_path / "log.dat").write_bytes(record + record[:-1])
    refused(tmp_path / "log.dat", f"truncated: the record at byte {len(record)}")
    (tmp_path / "log.dat").write_bytes(record + record[:11] + b"\x09" + record[12:])
    refused(tmp_path / "log.dat", "damaged")
    refused(tmp_path, "not a regular file")


def test_parts_that_would_be_misread_are_refused(tmp_path):
    save_sigmf(tmp_path / "s", H)
    meta = tmp_path / "s.sigmf-meta"
    meta.write_text(meta.read_text().replace('start": 0', 'start": 0, "core:header_bytes": 48'))
    refused(meta, "header_bytes", shape=(3, 2))
    H.tofile(tmp_path / "raw")
    refused(tmp_path / "raw", "shape= must give", shape=(-1,))
    layout = h5py.VirtualLayout(H.shape, H.dtype)
    layout[:] = h5py.VirtualSource("gone.h5", "H", H.shape)
    with h5py.File(tmp_path / "v.h5", "w") as file:
        file.create_virtual_dataset("H", layout)
    refused(tmp_path / "v.h5", "gone.h5, which is missing", axes=OWN)


def test_objects_are_not_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "o.npy", cells([H, H]))
    np.savez(tmp_path / "o.npz", H=cells([H, H]))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    refused(tmp_path / "o.npy", "objects")
    refused(tmp_path / "o.npz", "objects", axes="rx,tx")


def test_a_header_that_claims_too_much_is_refused(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<c8", "fortran_order": False, "shape": (10**12, 1, 8, 8)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "big.npy").write_bytes(header.getvalue() + bytes(64))
    refused(tmp_path / "big.npy", "claims 512000000000000 bytes")
    for chunks in (None, (1, 1, 8, 8)):
        with h5py.File(tmp_path / "big.h5", "w") as file:
            file.create_dataset("H", (10**9, 1, 8, 8), np.complex64, chunks=chunks)
        refused(tmp_path / "big.h5", "more than was written", axes=OWN)


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    save_h5(tmp_path / "h.h5", H=H)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=f"{INSTALL}h5py"):
        load_channels(tmp_path / "h.h5")


def info(*arguments):
    command = [sys.executable, "-m", nagmcmc.__name__, "info", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_info_prints_and_plots(tmp_path):
    path = tmp_path / r"$\oops{$.npy"
    np.save(path, np.broadcast_to(np.diag([10, 1j]), (3, 4, 2, 2)))
    result = info(path, "--plot", tmp_path / "plot.png")
    for expected in ("(3, 4, 2, 2)", "25.25", "median 20.0 dB", "17.0 -3.0", "0 of 12"):
        assert expected in result.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("arguments", [["absent.npy"], [__file__], ["x", "--shape", "a"]])
def test_info_fails_in_one_line(arguments):
    result = info(*arguments)
    assert result.returncode != 0
    assert len(result.stderr.splitlines()) == 1


def test_axes_that_make_snapshots_into_streams_get_a_warning(tmp_path):
    np.save(tmp_path / "h.npy", np.random.default_rng(0).normal(size=(4, 4, 500)) * (1 + 1j))
    with pytest.warns(UserWarning, match=r"500 streams.*such as 'rx,tx,snapshot'"):
        nagmcmc.load_channels(tmp_path / "h.npy", axes="snapshot,rx,tx")

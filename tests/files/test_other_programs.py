"""Arrays, samples and logs as other programs write them. Nothing may be misread in silence."""

import gzip
import hashlib
import io
import json
import pickle
import struct
import subprocess
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import sigmf
from channel_files import (
    OWN,
    WRITERS,
    H,
    esp32_log,
    feitcsi_log,
    nexmon_capture,
    pairs,
    refused,
    save_h5,
    save_sigmf,
    whole_numbers,
)
from gnuradio.nagmcmc import load_channels
from hypothesis import given
from hypothesis import strategies as st
from signals import gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
same = np.testing.assert_array_equal
SHAPE = H.shape[1:]
OCTAVE = Path(__file__).with_name("octave")
OCTAVES_H = (np.arange(1, 25) + 0.5j * np.arange(24, 0, -1)).reshape(4, 1, 2, 3).swapaxes(2, 3)


@given(st.sampled_from(sorted(WRITERS)), st.permutations(range(7)))
def test_axes_of_one_name_merge_with_the_first_slowest(tmp_path_factory, suffix, order):
    names = ["snapshot", "snapshot", "carrier", "rx", "rx", "tx", "tx"]
    parts = gaussian(np.random.default_rng(1), 2, 3, 2, 2, 4, 3, 2)
    path = tmp_path_factory.mktemp("merge") / f"h{suffix}"
    WRITERS[suffix](path, parts.transpose(order))
    merged = sorted(order, key=lambda axis: names.index(names[axis]))
    loaded = load_channels(path, axes=",".join(names[axis] for axis in order))
    same(loaded, parts.transpose(merged).reshape(6, 2, 8, 6))


def test_merged_snapshots_are_read_in_pieces(rng, tmp_path):
    np.save(tmp_path / "h.npy", parts := gaussian(rng, 5, 32, 32, 7, 24))
    loaded = load_channels(tmp_path / "h.npy", axes="snapshot,rx,tx,snapshot,carrier")
    same(loaded, parts.transpose(0, 3, 4, 1, 2).reshape(35, 24, 32, 32))
    refused(tmp_path / "h.npy", "user means tx", axes="user,rx,tx,snapshot,carrier")


@pytest.mark.parametrize(
    ("gains", "delays"), [("a", "tau"), ("coeff", "delay"), ("c_01_Coeffs", "c_01_Delays")]
)
def test_paths_do_not_pass_for_carriers(tmp_path, gains, delays):
    scipy.io.savemat(path := tmp_path / "h.mat", {gains: H, delays: np.ones((7, 5, 2))})
    refused(path, f"paths with the delays in '{delays}'")
    with pytest.warns(UserWarning, match="paths are not carriers"):
        load_channels(path, axes=OWN)
    scipy.io.savemat(path, {"H": H, delays: np.ones(11)})
    same(load_channels(path, axes=OWN), H)


@pytest.mark.parametrize(
    "name", ["text.mat", "binary.mat", "float_binary.mat", "hdf5.h5", "v7.mat"]
)
def test_what_octave_saves(name):
    for variable in ["H", "run.H", *(["single_precision"] if name != "hdf5.h5" else [])]:
        same(load_channels(OCTAVE / name, variable, "rx,tx,snapshot"), OCTAVES_H)
    same(load_channels(OCTAVE / name, "cells", "rx,tx"), OCTAVES_H)
    same(load_channels(OCTAVE / name, "flat", "rx,tx,snapshot"), OCTAVES_H[:1])
    refused(OCTAVE / name, "'H' .* variable=")


def test_octaves_rarer_kinds(tmp_path):
    same(load_channels(OCTAVE / "v4.mat", axes="rx,tx"), OCTAVES_H[:1])
    for name in ("text.mat", "binary.mat"):
        same(load_channels(OCTAVE / name, "scaled_identity", "rx,tx")[0, 0], 2j * np.eye(2))
        (tmp_path / name).write_bytes((OCTAVE / name).read_bytes()[:330])
        refused(tmp_path / name, "truncated", "H", "rx,tx,snapshot")
    same(load_channels(OCTAVE / "unknown_type.mat", "H", "rx,tx,snapshot"), OCTAVES_H)
    refused(OCTAVE / "unknown_type.mat", "'function handle'.*save -v7")
    same(load_channels(OCTAVE / "hdf5.h5", "H/value", "snapshot,tx,rx"), OCTAVES_H)


def archive(path, files):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
            for file in files:
                packed.write(file, f"{file.stem}/{file.name}")
    else:
        with tarfile.open(path, "w:" + path.suffix[1:].removeprefix("sigmf")) as packed:
            for file in files:
                packed.add(file, f"{file.stem}/{file.name}")
    return path


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_sigmf_collections_and_archives(tmp_path, suffix):
    names = ["z", "a.1", "m"]
    for rx, name in enumerate(names):
        save_sigmf(tmp_path / f"{name}.x", H[:, :, rx].copy())
    collection = tmp_path / "all.sigmf-collection"
    collection.write_text(
        json.dumps({"collection": {"core:streams": [{"name": n} for n in names]}})
    )
    files, layout = sorted(tmp_path.iterdir()), {"axes": "carrier,tx,rx", "shape": (5, 2, 3)}
    same(load_channels(collection, **layout), H)
    same(load_channels(archive(tmp_path / f"whole{suffix}", files), **layout), H)
    loose = archive(tmp_path / f"loose{suffix}", [f for f in files if f != collection])
    refused(loose, "a.1/a.1, m/m, z/z; pass variable=", shape=(1, 2))
    same(load_channels(loose, "m", shape=(5, 1, 2)), H[:, :, 2:])
    save_sigmf(tmp_path / "m", H[1:, :, 2].copy())
    refused(collection, "differ in length: 70, 70, 60", **layout)


def test_a_sigmf_hash_may_be_in_capitals_but_must_be_right(tmp_path):
    save_sigmf(tmp_path / "s", H)
    meta, digest = tmp_path / "s.sigmf-meta", hashlib.sha512(H).hexdigest().upper()
    meta.write_text(
        meta.read_text().replace('{"core:data', f'{{"core:sha512": "{digest}", "core:data')
    )
    same(load_channels(meta, shape=SHAPE), H)
    (2 * H).tofile(tmp_path / "s.sigmf-data")
    refused(meta, "core:sha512", shape=SHAPE)


def test_a_sigmf_header_and_trailer_are_not_samples(tmp_path):
    (tmp_path / "raw.bin").write_bytes(bytes(44) + H.tobytes() + bytes(6))
    fields = {"core:datatype": "cf32_le", "core:dataset": "raw.bin", "core:trailing_bytes": 6}
    captures = [{"core:sample_start": 0, "core:header_bytes": 44}]
    (tmp_path / "s.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    same(load_channels(tmp_path / "s.sigmf-meta", shape=SHAPE), H)


def test_an_old_sigmf_is_refused_for_integers(tmp_path, monkeypatch):
    save_sigmf(tmp_path / "s", np.ones(8, np.int16), "ci16_le")
    monkeypatch.setattr(sigmf, "__version__", "1.2.10")
    with pytest.raises(ImportError, match="unscaled.*sigmf>=1.6"):
        load_channels(tmp_path / "s.sigmf-meta", shape=(2, 2))


@pytest.mark.parametrize("level", [3, 100, 8000])
def test_integer_samples_are_scaled_or_noticed(tmp_path, level):
    values = (H * level).round()
    for name in ("a.sc16", "usrp_samples.dat"):
        (tmp_path / name).write_bytes(pairs(values))
    same(load_channels(tmp_path / "a.sc16", shape=SHAPE), values / 32768)
    refused(tmp_path / "usrp_samples.dat", "likely sc16", shape=SHAPE)


@given(st.floats(-20, 20))
def test_complex64_of_any_gain_passes_and_complex128_does_not(tmp_path_factory, decades):
    path, values = tmp_path_factory.mktemp("raw") / "sink.dat", H * np.float32(10**decades)
    values[0] = 0
    values.tofile(path)
    with pytest.warns(UserWarning, match="snapshot 0 is zero"):
        same(load_channels(path, shape=SHAPE), values)
    (values.astype(complex) * np.pi).tofile(path)
    refused(path, "complex128", shape=SHAPE)


@pytest.mark.parametrize(
    ("form", "delimiter", "comma"),
    [
        (" ({:.9e}{:+.9e}j)", " ", False),
        (" ({:.9e}+{:.9e}j)", ",", False),
        ("{:.9g}{:+.9g}i", "\t", False),
        ("{:.9g} + {:.9g}i", "   ", False),
        ("({:.9g},{:.9g})", " ", False),
        ("{:.9g}{:+.9g}i", ";", True),
        ('"{:.9g}{:+.9g}i"', ",", True),
    ],
)
def test_complex_text(tmp_path, form, delimiter, comma):
    cells = [[form.format(h.real, h.imag) for h in row] for row in H.reshape(-1, 2)]
    lines = [delimiter.join(c.replace(".", ",") if comma else c for c in row) for row in cells]
    (path := tmp_path / "h.txt").write_text("# H\r\n" + "\r\n".join(lines), "utf-8-sig")
    same(load_channels(path, shape=SHAPE), H)


def test_text_that_would_be_misread(tmp_path):
    path = tmp_path / "h.csv"
    for text, cause in (
        ("1,1+2j\n1,3+4j\n", "column 1 is real-valued"),
        ("1+2j,3+4j\n5+6j\n", "line 2 has 1 numbers"),
        ("1+2j,,3+4j\n", "line 1 holds ''"),
        ("1,2,3\n0,5,4\n", "real-valued"),
    ):
        path.write_text(text)
        refused(path, cause, shape=(1, 1))
    path.write_text("1j,2j,3j\n4j,5j,6j\n")
    with pytest.warns(UserWarning, match="rows of 3 numbers do not fit"):
        load_channels(path, shape=(3, 2))


def test_wifi_captures(rng, tmp_path):
    path, csi = tmp_path / "capture", whole_numbers(rng, 4, 64, 3, 2)
    for content, expected in (
        (nexmon_capture(csi), csi),
        (feitcsi_log(csi), csi),
        (esp32_log(csi[..., 0, 0]).encode(), csi[..., :1, :1]),
        (
            b"I (31) boot\ntype,CSI_DATA\n" + esp32_log(csi[..., 0, 0], ",").encode(),
            csi[..., :1, :1],
        ),
    ):
        path.write_bytes(content)
        same(load_channels(path), expected)
    for content in (nexmon_capture(csi), feitcsi_log(csi)):
        path.write_bytes(content[:-8])
        refused(path, "truncated")
    for content in (nexmon_capture(csi, lost=(3, 1, 0)), esp32_log(csi[..., 0, 0]).encode()[:-9]):
        path.write_bytes(content)
        with pytest.warns(UserWarning, match="1 .* left out"):
            assert len(load_channels(path)) == 3
    path.write_bytes(nexmon_capture(csi, chip=3))
    refused(path, "Nexmon capture .* chip 0x0003")


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\xc5\x03\0\0\x15\x03\x15\x20", "PicoScenes"),
        (struct.pack("<QI", 249, 7) + b"\x0a\xf6\x01\x0a\xe1\x01\x0a\x03csi", "TFRecord"),
        (pickle.dumps(H), "pickle"),
        (gzip.compress(H), "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, start, name):
    (tmp_path / "file").write_bytes(start.ljust(4800, b"\0"))
    for shape in (None, (3, 2)):
        refused(tmp_path / "file", f"^(?!.*pass shape).*it is .*{name}", shape=shape)


def test_received_samples_are_not_channels(tmp_path):
    save_h5(tmp_path / "h.hdf5", **{"Data/Pilot_Samples": np.ones((6, 1, 4, 8, 2), np.int16)})
    refused(tmp_path / "h.hdf5", "received samples, not channels", axes=OWN)


@pytest.mark.parametrize("kind", ["npz", "sigmf.zip", "sigmf.gz", "mat", "h5"])
def test_an_archive_that_expands_hugely_is_refused(tmp_path, kind):
    path, size, zeros = tmp_path / f"bomb.{kind}", 1 << 29, bytes(1 << 22)
    if kind == "h5":
        with h5py.File(path, "w") as file:
            dataset = file.create_dataset(
                "H", (128, 8192, 8, 8), "c8", chunks=(1, 8192, 8, 8), compression=1
            )
            packed = zlib.compress(zeros)
            for index in range(128):
                dataset.id.write_direct_chunk((index, 0, 0, 0), packed)
    elif kind == "sigmf.gz":
        member = tarfile.TarInfo("a.sigmf-data")
        member.size = size
        path.write_bytes(gzip.compress(member.tobuf()) + gzip.compress(zeros) * 128)
    elif kind == "mat":
        deflater = zlib.compressobj(1)
        body = b"".join(deflater.compress(zeros) for _ in range(80)) + deflater.flush()
        path.write_bytes(
            b"MATLAB".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(body)) + body
        )
    else:
        header = io.BytesIO()
        fields = {"descr": "<c8", "fortran_order": False, "shape": (80, 8192, 8, 8)}
        np.lib.format.write_array_header_1_0(header, fields)
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
            zipped.open("H.npy", "w") as file,
        ):
            file.writelines([header.getvalue(), *[zeros] * 80])
    refused(path, "too much to unpack", axes=OWN)


def test_damaged_files_give_errors_within_limits_of_memory_and_time():
    fuzzer = Path(__file__).parents[1] / "fuzz" / "readers.py"
    done = subprocess.run([sys.executable, fuzzer, "--cases", "10"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "nothing found" in done.stdout


def test_the_same_kinds_as_others_wrote_them(data):
    folder = data / "user_files"
    truth, wifi = np.load(folder / "truth.npy"), np.load(folder / "truth_wifi.npy")
    octave, samples = {"axes": "rx,tx,carrier,snapshot"}, {"shape": (3, 8, 4)}
    for name, options, expected in (
        ("score_based.mat", {"axes": OWN}, truth),
        ("deepmimo.npy", {"axes": "snapshot,rx,tx,carrier"}, truth),
        ("sionna_ofdm.npy", {"axes": "snapshot,rx,rx,tx,tx,snapshot,carrier"}, truth),
        ("mmnet.hdf5", {"axes": "snapshot,carrier,rx,tx,snapshot"}, truth),
        ("octave_text.mat", octave, truth),
        ("octave_binary.mat", octave, truth),
        ("octave_hdf5.h5", octave, truth),
        ("octave_hdf5.h5", {"variable": "H", **octave}, truth),
        ("octave_v4.mat", {"axes": "rx,tx"}, truth[:1, :1]),
        (
            "collection/array.sigmf-collection",
            {"axes": "snapshot,carrier,tx,rx", "shape": (3, 4, 8)},
            truth,
        ),
        ("archive.sigmf.gz", samples, truth),
        ("upper_hash.sigmf-meta", samples, truth),
        ("uhd.sc16", samples, truth),
        ("savetxt.txt", samples, truth),
        ("writematrix.csv", samples, truth),
        ("nexmon.pcap", {}, wifi),
        ("feitcsi.dat", {}, wifi[:, :56, :2]),
        ("esp32.csv", {}, wifi[:, :, :1, :1]),
    ):
        loaded = load_channels(folder / name, **options)
        np.testing.assert_allclose(loaded, expected, atol=1e-4, err_msg=name)
    for name in ("score_based.mat", "deepmimo.npy"):
        with pytest.warns(UserWarning, match="taken as axes="):
            load_channels(folder / name)
    for name in ("quadriga_paths.mat", "sionna_paths.npz"):
        refused(folder / name, "paths with the delays")
    refused(folder / "usrp_samples.dat", "sc16", **samples)
    refused(folder / "picoscenes.csi", "PicoScenes", **samples)
    refused(folder / "dichasus.tfrecords", "TFRecord", **samples)
    refused(folder / "renew_sounder.hdf5", "received samples, not channels")

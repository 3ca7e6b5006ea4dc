"""MATLAB's and Octave's structs and cells, and the advice on an array's axes."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from channel_files import OWN, H, cells, refused, save_v73, structs
from hypothesis import given, settings
from hypothesis import strategies as st
from nagmcmc import load_channels
from signals import gaussian

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
same = np.testing.assert_array_equal
INSIDE = "carrier,rx,tx"


def save_v5(path, **variables):
    scipy.io.savemat(path, variables)


both_versions = pytest.mark.parametrize("save", [save_v5, save_v73])
WRAPPERS = {
    "cells": cells,
    "structs": lambda parts: structs(part=parts, place=[np.ones((1, 3))] * len(parts)),
    "cells of structs": lambda parts: cells([{"part": part} for part in parts]),
}


@both_versions
@settings(max_examples=12)
@given(st.lists(st.sampled_from(sorted(WRAPPERS)), min_size=1, max_size=3))
def test_any_nesting_gives_the_snapshots_in_order(tmp_path_factory, save, nesting):
    truth = gaussian(np.random.default_rng(0), 2 ** len(nesting), 2, 3, 2)
    parts = list(truth)
    for kind in nesting:
        parts = [WRAPPERS[kind](parts[at : at + 2]) for at in range(0, len(parts), 2)]
    save(path := tmp_path_factory.mktemp("nested") / "h.mat", all=parts[0])
    same(load_channels(path, axes=INSIDE), truth)


@pytest.mark.parametrize("form", ["text", "binary", "hdf5", "v7"])
def test_what_octave_nests(form):
    path = Path(__file__).with_name("octave") / f"nested_{form}.mat"
    truth = (np.arange(1, 25) + 0.5j * np.arange(24, 0, -1)).reshape(4, 1, 2, 3).swapaxes(2, 3)
    with pytest.warns(UserWarning, match="1 of the 5 cells of 'walk.H' are empty"):
        same(load_channels(path, "walk.H", "rx,tx"), truth)
    for variable, expected in {
        "rows": truth,
        "sites.user.H": np.concatenate([truth, 2 * truth]),
        "sites{2}.user{:}.H": 2 * truth,
        "walk(3).H": truth[2:3],
    }.items():
        same(load_channels(path, variable, "rx,tx"), expected)
    refused(path, r"'sites.user.H' 8 cells of \(3, 2\).* variable=")
    refused(path, "index 0, but those there are 1 to 2", "sites{0}.user.H")


@both_versions
def test_parts_in_two_fields_and_a_plain_array_beside_them(tmp_path, save):
    log = structs(re=list(H.real), im=list(H.imag))
    save(path := tmp_path / "h.mat", log=log, H=2 * H)
    same(load_channels(path, "log", INSIDE), H)
    with pytest.warns(UserWarning, match="'H' is taken, but it holds .*'log' 7 cells"):
        same(load_channels(path, axes=OWN), 2 * H)


@both_versions
@pytest.mark.parametrize(
    "variables",
    [
        {"H": cells(list(H)), "tau": np.ones((1, 7))},
        {"H": cells(list(H)), "delay": cells([np.ones((1, 1))] * 7)},
        {"ray": structs(H=list(H), delay=[np.ones((1, 1))] * 7)},
        {"ray": structs(H=list(H), delay=[np.ones((1, 5))] * 7)},
        {"pathGains": cells(list(H))},
    ],
)
def test_paths_in_cells_do_not_pass_for_snapshots(tmp_path, save, variables):
    save(tmp_path / "h.mat", **variables)
    with pytest.warns(UserWarning, match="paths are not carriers or snapshots"):
        load_channels(tmp_path / "h.mat", axes=INSIDE)
    refused(tmp_path / "h.mat", "axis of paths", axes="path,rx,tx")


def test_the_paths_behind_a_frequency_response_raise_no_doubt(tmp_path):
    users = [{"channel": h, "path_params": {"ToA": np.ones((1, 3))}} for h in H]
    save_v5(tmp_path / "h.mat", user=cells(users))
    same(load_channels(tmp_path / "h.mat", axes=INSIDE), H)


def test_what_cannot_be_read_is_named(tmp_path):
    save_v5(path := tmp_path / "h.mat", H=scipy.sparse.csc_matrix(H[0, 0].astype(complex)))
    refused(path, r"'H' \(a sparse matrix: save full")
    save_v73(path, c=cells([H[0]]), channel=np.ones((1, 6)))
    with h5py.File(path, "r+") as file:
        file["channel"].attrs["MATLAB_object_decode"] = 3
        file["c"][0, 0] = file["c"].ref
    refused(path, r"'channel' \(an object or table", "channel")
    refused(path, "over 32 deep", "c")


@pytest.mark.parametrize(
    ("name", "shape", "axes"),
    [
        ("h.mat", (16, 16, 100), "rx,tx,snapshot"),
        ("h.mat", (128, 16, 10), "rx,tx,snapshot"),
        ("h.mat", (500, 8, 4), "snapshot,rx,tx"),
        ("h.mat", (2, 3, 30), "tx,rx,snapshot"),
        ("h.mat", (72, 14, 4), "carrier,snapshot,rx"),
        ("h.mat", (200, 256), "snapshot,carrier"),
        ("h.npy", (10, 64, 8), "snapshot,rx,tx"),
        ("h.npy", (4, 4, 300), "rx,tx,snapshot"),
        ("h.npy", (20, 3, 2, 56), "snapshot,rx,tx,carrier"),
        ("h.npy", (9, 30, 4, 2, 5), "snapshot,carrier,rx,tx,snapshot"),
    ],
)
def test_the_advice_fits_the_shape_and_loads(rng, tmp_path, name, shape, axes):
    path, array = tmp_path / name, gaussian(rng, *shape)
    save_v5(path, H=array) if name == "h.mat" else np.save(path, array)
    with pytest.raises(ValueError, match=f"such as '{axes}'") as error:
        load_channels(path)
    for advised, rx, tx in re.findall(r"'(\S+)', which gives (\d+) \D+(\d+)", str(error.value)):
        assert load_channels(path, axes=advised).shape[2:] == (int(rx), int(tx))


@pytest.mark.parametrize(
    ("shape", "loaded"),
    [
        ((312, 14, 4, 2), (14, 312, 4, 2)),
        ((72, 28, 2, 2), (28, 72, 2, 2)),
        ((624, 1, 2, 4), (1, 624, 2, 4)),
        ((512, 8, 3, 2), (2, 3, 512, 8)),
        ((96, 12, 4, 2), (2, 4, 96, 12)),
    ],
)
def test_a_resource_grid_is_told_from_a_large_array(rng, tmp_path, shape, loaded):
    save_v5(tmp_path / "h.mat", H=gaussian(rng, *shape))
    with pytest.warns(UserWarning, match=f"gives {loaded[2]} receive antennas and {loaded[3]}"):
        assert load_channels(tmp_path / "h.mat").shape == loaded


@settings(max_examples=25)
@given(st.permutations(range(4)), st.sets(st.integers(0, 3), max_size=3), st.booleans())
def test_an_axis_of_length_1_needs_no_name(tmp_path_factory, order, single, squeezed):
    expected = H[tuple(slice(1 if axis in single else None) for axis in range(4))]
    path, saved = tmp_path_factory.mktemp("single") / "h.npy", expected.transpose(order)
    np.save(path, saved.squeeze() if squeezed else saved)
    axes = ",".join(OWN.split(",")[axis] for axis in order if axis not in single)
    same(load_channels(path, axes=axes), expected)


def test_samples_of_one_antenna_and_a_name_too_many(tmp_path):
    H[..., 0, 0].tofile(tmp_path / "raw.cf32")
    same(load_channels(tmp_path / "raw.cf32", axes="carrier", shape=[5]), H[..., :1, :1])
    np.save(tmp_path / "h.npy", H[:, 0])
    refused(tmp_path / "h.npy", "names 4 axes. Name each axis that it has", axes=OWN)

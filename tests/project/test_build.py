import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from nagmcmc import _layout

ROOT = Path(__file__).resolve().parents[2]


def test_configure_refuses_another_pybind11_and_names_both_versions(tmp_path):
    impostor = tmp_path / "gnuradio-config-info"
    impostor.write_text("#!/bin/sh\necho 1.2.3\n")
    impostor.chmod(0o755)
    command = ["cmake", "-GNinja", "-S", ROOT, "-B", tmp_path, f"-DGNURADIO_CONFIG_INFO={impostor}"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0
    ours = json.loads((_layout.PACKAGE / "layout.json").read_text())["pybind11"]
    assert f"built with pybind11 1.2.3, but CMake found {ours}" in " ".join(result.stderr.split())


def test_a_module_that_shares_no_types_with_gnu_radio_says_so(tmp_path):
    """pybind11's modules meet under a name that holds its ABI. This copy looks for another."""
    package = tmp_path / "gnuradio" / "nagmcmc"
    shutil.copytree(_layout.BLOCK_PACKAGE, package, symlinks=True)
    (tmp_path / "nagmcmc").symlink_to(_layout.PACKAGE)
    [library] = package.glob("_native.*.so")
    library.write_bytes(
        library.read_bytes().replace(b"pybind11_internals_v", b"pybind11_internals_w")
    )
    command = [sys.executable, "-c", "from gnuradio import nagmcmc"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    said = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    assert "ImportError: gr-nagmcmc was built with a pybind11 (__pybind11_internals_w" in said
    assert "gnuradio-config-info --pybind" in said


def test_configure_gives_the_remedy_for_an_old_highway(tmp_path):
    command = ["cmake", "-GNinja", "-S", ROOT, "-B", tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_hwy=1"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode != 0
    assert "Use a conda environment, as docs/install.md shows" in " ".join(result.stderr.split())


def test_the_import_loads_no_extras():
    script = "import sys; from gnuradio import nagmcmc; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gnuradio.nagmcmc" in loaded
    assert not {"scipy", "h5py", "matplotlib", "csiread", "sigmf", "nagmcmc._sim"} & set(loaded)


def test_the_kernel_includes_nothing_of_gnu_radio():
    files = [*ROOT.glob("lib/kernel/**/*.[ch]*"), *ROOT.glob("include/**/kernel/*.h")]
    lines = [line for file in files for line in file.read_text().splitlines()]
    ours = [line for line in lines if line.startswith(("#include <gnuradio", "#include <pmt"))]
    assert ours
    assert all("<gnuradio/nagmcmc/kernel/" in line for line in ours)


def test_a_kernel_folder_includes_only_those_below_it():
    below = {
        "numerics": set(),
        "modulation": {"numerics"},
        "channel": {"numerics"},
        "coding": {"numerics"},
        "detection": {"numerics"},
        "link": {"numerics"},
        "ofdm": {"numerics"},
    }
    kernel = ROOT / "lib" / "kernel"
    assert {path.name for path in kernel.iterdir()} == {*below, "CMakeLists.txt"}
    for folder, allowed in below.items():
        text = "".join(file.read_text() for file in (kernel / folder).rglob("*.[ch]*"))
        assert set(re.findall(r'#include "(\w+)/', text)) & set(below) <= {folder, *allowed}, folder


def test_the_common_ofdm_stages_know_nothing_of_our_own_frame():
    ofdm = ROOT / "lib" / "kernel" / "ofdm"
    common = [file for file in ofdm.rglob("*.[ch]*") if ofdm / "modem" not in file.parents]
    assert len(common) > 20
    assert [f.name for f in common if re.search("modem/|frame_format", f.read_text())] == []


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("prepare", "posterior|algorithms"),
        ("soft", "search|posterior|algorithms"),
        ("search", "posterior|algorithms"),
        ("posterior", "algorithms"),
    ],
)
def test_a_stage_of_detection_includes_no_algorithm(folder, barred):
    files = list((ROOT / "lib" / "kernel" / "detection" / folder).iterdir())
    assert files
    assert [
        file.name for file in files if re.search(f'#include ".*({barred})/', file.read_text())
    ] == []

"""`nagmcmc` and `gnuradio.nagmcmc`: which imports which, and how the second finds the first."""

import ast
import os
import pickle
import subprocess
import sys
from pathlib import Path

import nagmcmc
import numpy as np
import pytest
from gnuradio import nagmcmc as blocks
from nagmcmc import _layout
from signals import rayleigh

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[1] / "python" / "nagmcmc"


def python(script, folder, path):
    environment = {**os.environ, "PYTHONPATH": path}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def imports(file):
    """Each import as a name from the top, such as nagmcmc._sim.link."""
    package = ["nagmcmc", *file.relative_to(SOURCE).parts[:-1]]
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, [*base, node.module, a.name])) for a in node.names)


@pytest.mark.parametrize(
    ("files", "barred"),
    [
        ("**/*.py", "gnuradio pmt torch"),
        ("_[!_]*.py", "nagmcmc._channel_files nagmcmc._sim nagmcmc._paper nagmcmc._commands"),
        ("_channel_files/**/*.py", "nagmcmc._detector nagmcmc._sim nagmcmc._paper nagmcmc._comm"),
        ("_sim/*.py", "nagmcmc._paper nagmcmc._commands"),
        ("_paper/*.py", "nagmcmc._commands"),
    ],
)
def test_imports_point_one_way(files, barred):
    found = [(file.name, name) for file in SOURCE.glob(files) for name in imports(file)]
    assert any(name.startswith("nagmcmc.") for _, name in found)
    assert [pair for pair in found if pair[1].startswith(tuple(barred.split()))] == []


def test_arrays_and_commands_load_no_library_of_gnu_radio(tmp_path):
    script = "import nagmcmc.__main__; print(open('/proc/self/maps').read())"
    loaded = python(script, tmp_path, os.environ["PYTHONPATH"]).stdout
    assert "libnagmcmc-kernel" in loaded and "libgnuradio" not in loaded


def test_the_blocks_hand_on_every_name_as_the_same_object():
    assert set(nagmcmc.__all__) < set(blocks.__all__)
    assert all(getattr(blocks, name) is getattr(nagmcmc, name) for name in nagmcmc.__all__)


def test_a_block_that_is_sought_among_the_arrays_is_pointed_to():
    with pytest.raises(AttributeError, match="from gnuradio import nagmcmc"):
        nagmcmc.mimo_detector(2, 2, 16)


def test_linked_blocks_find_the_arrays_beside_them(tmp_path):
    (tmp_path / "nagmcmc").mkdir()  # such as a folder of results
    (tmp_path / "site" / "gnuradio").mkdir(parents=True)
    (tmp_path / "site" / "gnuradio" / "nagmcmc").symlink_to(_layout.BLOCK_PACKAGE)
    script = "import gnuradio.nagmcmc as n, nagmcmc; print(n.Detector is nagmcmc.Detector)"
    assert python(script, tmp_path, str(tmp_path / "site")).stdout == "True\n"


def test_the_blocks_refuse_another_nagmcmc_and_name_it(tmp_path):
    (tmp_path / "nagmcmc.py").write_text("__version__ = '0.0.9'")
    said = python("from gnuradio import nagmcmc", tmp_path, os.environ["PYTHONPATH"]).stderr
    assert "nagmcmc.py, whose release is 0.0.9" in said


def test_pickles_of_release_0_2_0_load(rng, tmp_path):
    """That release wrote the file from the objects below. Loading must import what it needs."""
    stored = HERE / "stored_objects_0.2.0.pickle"
    script = f"import pickle; print(len(pickle.load(open({str(stored)!r}, 'rb'))))"
    assert python(script, tmp_path, os.environ["PYTHONPATH"]).stdout == "3\n"

    detector, code, frame_format = pickle.loads(stored.read_bytes())
    link = rayleigh(rng, 50, 2, 3, 16, 12)
    fresh = nagmcmc.Detector(2, 3, 16, "kbest", 5, labeling="3gpp", k=4)
    np.testing.assert_array_equal(detector.soft(*link.inputs), fresh.soft(*link.inputs))
    nr = nagmcmc.LdpcCode.nr
    info = rng.integers(0, 2, 200)
    fresh = nr(200, 400, 16).combined(nr(200, 300, 16, rv=2))
    np.testing.assert_array_equal(code.encode(info), fresh.encode(info))
    assert vars(frame_format) == vars(blocks.FrameFormat(3, 64, "3/4", fft_size=128))

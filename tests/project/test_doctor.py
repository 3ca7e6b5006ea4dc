"""`nagmcmc doctor` and `register`, on the build tree. tests/install has the installed cases."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import commands
import nagmcmc
import pytest
from gnuradio import gr

PACKAGE = Path(nagmcmc.__file__).parent


def doctor(home, **environment):
    """The faults by topic, each with its cure, and all that was printed."""
    done = subprocess.run(
        [sys.executable, PACKAGE / "_commands" / "doctor.py"],
        env={**os.environ, "HOME": str(home), **environment},
        capture_output=True,
        text=True,
    )
    lines = done.stdout.splitlines()
    faults = {
        line[6:].split(":")[0]: f"{line} {cure}"
        for line, cure in zip(lines, [*lines[1:], ""], strict=True)
        if line.startswith("FAULT")
    }
    assert (done.returncode, done.stderr) == (1 if faults else 0, "")
    return faults, done.stdout


def test_a_healthy_copy_shows_its_versions(tmp_path):
    faults, report = doctor(tmp_path)
    assert faults == {}
    for fact in (gr.version(), sys.version.split()[0], "pybind11: ", nagmcmc.instruction_set()):
        assert fact in report


def test_register_cures_missing_blocks_and_keeps_the_users_settings(tmp_path):
    config = tmp_path / ".gnuradio" / "config.conf"
    config.parent.mkdir()
    config.write_text("# mine\n[grc]\nlocal_blocks_path = /opt/other\ncanvas_font_size = 9\n")
    before = config.read_text()
    assert "nagmcmc register" in doctor(tmp_path, GRC_BLOCKS_PATH="")[0]["GRC blocks"]

    environment = {**os.environ, "HOME": str(tmp_path)}
    for _ in range(2):
        assert commands.nagmcmc(tmp_path, "register", env=environment).returncode == 0
    assert doctor(tmp_path, GRC_BLOCKS_PATH="", PYTHONPATH="")[0] == {}
    assert config.read_text().count("/grc") == 1
    assert commands.nagmcmc(tmp_path, "register", "--undo", env=environment).returncode == 0
    assert config.read_text() == before
    assert "GRC's Python" in doctor(tmp_path, PYTHONPATH="")[0]


@pytest.mark.parametrize("package", ["nagmcmc", "gnuradio/nagmcmc"])
def test_a_shadowing_copy_is_named(tmp_path, package):
    other = tmp_path / "site"
    shutil.copytree(PACKAGE.parent / package, other / package, symlinks=True)
    path = f"{tmp_path / 'site'}:{os.environ['PYTHONPATH']}"
    faults, _ = doctor(tmp_path, PYTHONPATH=path)
    assert f"{other} (shadows this one)" in faults["other copies"]
    assert "uninstall" in faults["other copies"]


@pytest.mark.parametrize(
    ("file", "text", "topic", "words"),
    [
        ("gnuradio-config-info", "#!/bin/sh\necho 1.2.3", "pybind11", "install pybind11 1.2.3"),
        ("numpy.py", "raise ImportError('another NumPy')", "import", "another NumPy"),
        (
            "gi.py",
            "raise ValueError('Namespace Gtk not available')",
            "GRC's window",
            "gnuradio-grc" if commands.IN_CONDA else "gir1.2-gtk",
        ),
        ("sigmf.py", "__version__ = '1.2.6'", "sigmf", "sigmf>=1.6"),
        ("gnuradio.py", "", "GNU Radio", "--system-site-packages"),
    ],
)
def test_a_broken_platform_gets_a_cure(tmp_path, file, text, topic, words):
    (tmp_path / file).write_text(text)
    (tmp_path / file).chmod(0o755)
    paths = {name: f"{tmp_path}:{os.environ[name]}" for name in ("PATH", "PYTHONPATH")}
    assert words in doctor(tmp_path, **paths)[0][topic]

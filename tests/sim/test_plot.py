"""`nagmcmc plot`."""

import os
import re
import shutil
from pathlib import Path

import commands
import pytest
from gnuradio import nagmcmc
from own_detectors import zero_forcer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def _mine(*inputs):
        return zero_forcer(*inputs)

    _mine.__name__ = r"_$\oops{$"
    folder = tmp_path_factory.mktemp("plot")
    nagmcmc.simulate(1, 1, 2, "zf", "5:5:25", min_errors=3000, out=folder / "a.csv")
    nagmcmc.simulate(2, 4, 16, [_mine, "nag"], [5, 9, 50], max_bits=1e4, out=folder / "b.csv")
    shutil.copy(Path(__file__).with_name("stored_sim_1.csv"), folder / "old.csv")
    return folder


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_files_of_both_versions_are_drawn_together(folder, kind, start):
    done = commands.nagmcmc(folder, "plot", "a.csv", "b.csv", "old.csv", "--out", f"x.{kind}")
    assert (done.returncode, done.stderr) == (0, "")
    picture = (folder / f"x.{kind}").read_bytes()
    assert picture.startswith(start) and b"Type3" not in picture


def test_the_figure_fits_a_column_and_its_legend_tells_the_curves_apart(folder):
    commands.nagmcmc(folder, "plot", "a.csv", "b.csv", "old.csv", "--x=ebn0", "--out=x.svg")
    picture = (folder / "x.svg").read_text()
    assert 'width="252pt"' in picture
    for text in ("zf, 1x1, BPSK", "zf, 2x2, QPSK", r"_$\oops{$, 4x2, 16-QAM", "upper bound"):
        assert text in picture


def test_names_keep_their_letters_in_an_ascii_locale(folder):
    (folder / "c.csv").write_bytes((folder / "a.csv").read_bytes().replace(b"zf", "zäh".encode()))
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    shutil.copy(folder / "c.csv", folder / "Büro.csv")
    arguments = "plot", "c.csv", "Büro.csv", "--target=0.01", "--out=ü.svg"
    done = commands.nagmcmc(folder, *arguments, env=locale, encoding="utf-8")
    assert "zäh (Büro): " in done.stdout and "Wrote ü.svg" in done.stdout
    assert "zäh (Büro)" in (folder / "ü.svg").read_text("utf-8")


def test_the_snr_for_a_target_matches_the_closed_form(folder):
    printed = commands.nagmcmc(folder, "plot", "a.csv", "b.csv", "--target=0.004").stdout
    value, low, high = map(float, re.search(r"BPSK: (\S+) dB \((\S+) to (\S+)\)", printed).groups())
    assert low < value < high
    assert value == pytest.approx(17.91, abs=0.15)
    assert "nag, 4x2, 16-QAM: unknown, since the point at 50 dB has no errors" in printed
    assert (
        "not reached by 25 dB" in commands.nagmcmc(folder, "plot", "a.csv", "--target=1e-6").stdout
    )

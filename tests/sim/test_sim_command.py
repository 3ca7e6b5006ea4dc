"""`nagmcmc sim`: its files, resuming, clusters and mistakes."""

import shutil
import signal
import subprocess
import sys

import commands
import numpy as np
import pytest
from commands import NAGMCMC, counts, flags, read_csv, under_way, wait_until
from gnuradio import nagmcmc
from nagmcmc.__main__ import main
from signals import gaussian

SMALL = {"nt": 2, "nr": 2, "algorithm": "nag,zf", "snr": "10,20", "max_bits": 10_000}
LONG = {"algorithm": "nag,mmse", "snr": "20,22", "min_errors": 8000, "max_bits": 25_000_000}


def hear_ctrl_c():
    """A shell's background jobs ignore it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture(scope="module")
def undisturbed():
    return counts(nagmcmc.simulate(**LONG, workers=2))


def test_it_writes_a_table_and_a_plot_and_shows_a_bound(tmp_path):
    done = commands.nagmcmc(
        tmp_path, "sim", "--snr", "-2:31:60", "--max-bits", "1e4", "--out", "a b.csv"
    )
    assert done.returncode == 0, done.stderr
    assert "[3/3]" in done.stderr
    assert "nag at 60 dB: BER < 5.9e-03 (0/10016)" in done.stdout
    assert (tmp_path / "a b.png").read_bytes().startswith(b"\x89PNG")
    noisy, _, clean = read_csv(tmp_path / "a b.csv")
    assert float(noisy["ber"]) == int(noisy["bit_errors"]) / int(noisy["bits"]) > 0.2
    assert (noisy["snr_db"], noisy["format_version"], noisy["order"]) == ("-2.0", "2", "16")
    assert float(clean["ber_high"]) > 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_an_ended_run_resumes_with_nothing_lost_or_counted_twice(tmp_path, undisturbed, ending):
    table = tmp_path / "ber.csv"
    with subprocess.Popen(
        [*NAGMCMC, "sim", *flags(LONG)],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=hear_ctrl_c,
    ) as run:
        wait_until(lambda: under_way(table))
        run.send_signal(ending)
        assert b"Traceback" not in run.stderr.read()
    assert run.returncode != 0
    before = read_csv(table)
    assert {row["finished"] for row in before} == {"0", "1"}
    after = nagmcmc.simulate(**LONG, out=table, workers=2)
    assert counts(after) == counts(read_csv(table)) == undisturbed
    kept = [(float(b["seconds"]), a["seconds"]) for b, a in zip(before, after, strict=True)]
    assert all(old <= new for old, new in kept) and any(old == new for old, new in kept)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 5}, "seed was 0, now 5"),
        ({"order": 4, "nr": 3}, "nr was 2, now 3; order was 16, now 4"),
        ({"snr": "10,21"}, "snr was 10.0,20.0, now 10.0,21.0"),
        ({"algorithm": "nag"}, "algorithm was nag,zf, now nag"),
        ({"code": "648:1/2"}, "code was '', now 'wifi:648:1/2'"),
        ({"max_bits": 5}, "max_bits was 10000, now 5"),
    ],
)
def test_other_settings_are_refused_by_name(tmp_path, change, message):
    table = tmp_path / "ber.csv"
    nagmcmc.simulate(**SMALL, out=table)
    before = table.read_bytes()
    with pytest.raises(ValueError, match=message):
        nagmcmc.simulate(**SMALL | change, out=table)
    assert table.read_bytes() == before
    nagmcmc.simulate(**SMALL | change, out=table, overwrite=True)
    assert table.read_bytes() != before


def test_a_channel_file_may_move_but_not_change_and_its_text_stays_text(rng, tmp_path):
    first, second, table = tmp_path / "a.npz", tmp_path / '=$x^{, "é".npz', tmp_path / "ber.csv"
    np.savez(first, **{"=1+1": gaussian(rng, 9, 2, 2)})
    settings = {**SMALL, "axes": "snapshot,rx,tx", "variable": "=1+1", "out": table}
    rows = nagmcmc.simulate(**settings, channel=first)
    assert read_csv(table)[0]["variable"] == "'=1+1"
    shutil.move(first, second)
    assert counts(nagmcmc.simulate(**settings, channel=second, plot=tmp_path / "p.svg")) == counts(
        rows
    )
    np.savez(first, **{"=1+1": gaussian(rng, 9, 2, 2)})
    with pytest.raises(ValueError, match="channel was 'sha256:"):
        nagmcmc.simulate(**settings, channel=first)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "my,own\n1,2\n", "no comma-separated result"),
        (lambda text: text.replace(",2\n", ",3\n"), "format version is '3'"),
        (lambda text: text[:-30], "row 4 is damaged"),
        (lambda text: text.replace(",1250,", ",1251,", 1), "row 1 is damaged: its counts"),
        (lambda text: text.replace(",seed,", ",sead,"), "the column seed is missing"),
    ],
)
def test_a_foreign_or_damaged_table_is_left_alone(tmp_path, damage, message):
    table = tmp_path / "ber.csv"
    nagmcmc.simulate(**SMALL, out=table)
    table.write_text(text := damage(table.read_text()))
    with pytest.raises(ValueError, match=f"ber.csv.*{message}"):
        nagmcmc.simulate(**SMALL, out=table)
    assert table.read_text() == text


def test_a_table_of_format_1_opens_and_is_reproduced(tmp_path):
    """stored_sim_1.csv must never be made anew. Its last row is unfinished."""
    table = tmp_path / "ber.csv"
    shutil.copy(__file__.replace("test_sim_command.py", "stored_sim_1.csv"), table)
    settings = {"nt": 2, "nr": 2, "order": 4, "algorithm": "zf", "snr": "5,25", "min_errors": 2000}
    assert [row["finished"] for row in read_csv(table)] == ["1", "0"]
    with pytest.warns(UserWarning, match="from release 0.1.0"):
        resumed = nagmcmc.simulate(**settings, out=table)
    fresh = nagmcmc.simulate(**settings)
    origins = [(row["release"], row["format_version"]) for row in read_csv(table)]
    assert origins == [("0.1.0", "2"), (nagmcmc.__version__, "2")]
    for old, new in zip(resumed, fresh, strict=True):
        assert old["bits"] == new["bits"]
        # Instruction sets differ by rounding.
        assert old["bit_errors"] == pytest.approx(new["bit_errors"], abs=3)


def test_more_streams_than_the_default_antennas_are_announced(tmp_path):
    done = commands.nagmcmc(tmp_path, "sim", "--nt=16", "--algorithm=mmse", "--max-bits=64")
    assert "nr is 8 by default, so this sends 16 streams to only 8 antennas" in done.stderr
    assert "--nr 16" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", ["sim", "reproduce", "doctor"]),
        ("simm", ["simm", "reproduce"]),
        ("sim --snrr 3", ["--snrr", "--snr,", "--workers"]),
        ("sim --order 8", ["order", "256", "8"]),
        ("sim --order x", ["--order", "whole number", "'x'"]),
        ("sim --algorithm nag,sphere", ["algorithm", "kbest", "sphere"]),
        ("sim --algorithm kbest:q=3", ["'q'", "clip"]),
        ("sim --algorithm kbest:k", ["kbest:k", "name=value"]),
        ("sim --algorithm zf --nr 4", ["zf", "nr"]),
        ("sim --snr 10:20", ["snr", "start:step:stop"]),
        ("sim --snr 20:2:10", ["snr", "start:step:stop"]),
        ("sim --snr 0:20:5", ["snr", "start:step:stop"]),
        ("sim --code 648:1/2 --decoder-iterations 1e6", ["decoder_iterations", "between"]),
        ("sim --snr nan", ["snr", "nan"]),
        ("sim --nmse -20", ["nmse", "not in dB", "between 0"]),
        ("sim --nt 0", ["nt", "256"]),
        ("sim --coherence 0", ["coherence", "between 1"]),
        ("sim --tx-correlation 2", ["tx_correlation", "between"]),
        ("sim --code 1000:1/2", ["length", "1944"]),
        ("sim --code missing.alist", ["code", "missing.alist", "5/6"]),
        ("sim --code 648:1/2 --rule x", ["rule", "min-sum"]),
        ("sim --code 648:1/2 --passes 0", ["passes", "between 1"]),
        ("sim --passes 3", ["passes", "code"]),
        ("sim --channel missing.npy", ["missing.npy"]),
        ("sim --algorithm absent:mine", ["absent:mine", "cannot be imported"]),
        ("sim --algorithm math:pi", ["math:pi", "not a function"]),
        ("sim --snr 3 --ebn0 3", ["snr", "ebn0"]),
        ("sim --rician-k -3", ["rician_k", "not in dB"]),
        ("sim --nt 3 --order 4,16", ["order", "3 streams"]),
        ("sim --code nr:9000:20000", ["8448"]),
        ("plot absent.csv --out a.pdf", ["absent.csv"]),
        ("plot absent.csv --out a.doc", ["--out", "pdf"]),
        ("sim --algorithm det.mine", ["module:function"]),
        ("sim --workers 0", ["workers", "at least 1"]),
        ("sim --workers 2 --scheduler x", ["workers", "scheduler"]),
        ("sim --scheduler 127.0.0.1:x", ["scheduler", "tcp://HOST:PORT"]),
        ("sim --max-bits 0", ["max_bits", "at least 1"]),
        ("sim --out no/such/ber.csv", ["out", "folder"]),
        ("sim --plot ber.doc", ["plot", "png"]),
        ("reproduce table9", ["table9", "table1"]),
    ],
)
def test_a_mistake_gives_one_line_and_no_files(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["nagmcmc", *arguments.split()])
    monkeypatch.setattr("warnings.formatwarning", None)
    with pytest.raises(SystemExit) as ending:
        main()
    assert ending.value.code
    [line] = (capsys.readouterr().err or ending.value.code).splitlines()
    assert [word for word in words if word not in line] == []
    assert list(tmp_path.iterdir()) == []

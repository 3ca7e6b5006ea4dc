"""A stored run is taken further, also after a spreadsheet has saved it."""

import csv
import re
import shutil
import subprocess

import pytest
from commands import NAGMCMC, counts, flags, read_csv, under_way, wait_until
from gnuradio import nagmcmc

FIRST = {"nt": 4, "nr": 4, "algorithm": "zf", "snr": "20,36", "min_errors": 900, "max_bits": 6e5}
MORE = {
    "points": {"snr": "12,20,28,36"},
    "algorithms": {"algorithm": "nag,zf"},
    "errors": {"min_errors": 30_000},
    "no limit on errors": {"min_errors": 0},
    "bits": {"max_bits": 1.3e6},
    "a few bits": {"max_bits": 600_100},
    "all": {"snr": "20,28,36", "algorithm": "mmse,zf", "min_errors": 20_000, "max_bits": 2e6},
}


def sums(rows):
    columns = ("batches", "vectors", "failed_groups", "bit_error_squares", "finished", "max_bits")
    return counts(rows), [[str(row[column]) for column in columns] for row in rows]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("more", MORE)
def test_an_extended_run_equals_a_fresh_one(tmp_path, more, workers):
    nagmcmc.simulate(**FIRST, out=tmp_path / "a.csv")
    extended = nagmcmc.simulate(**FIRST | MORE[more], out=tmp_path / "a.csv", workers=workers)
    fresh = nagmcmc.simulate(**FIRST | MORE[more])
    assert sums(extended) == sums(read_csv(tmp_path / "a.csv")) == sums(fresh)


@pytest.mark.parametrize("workers", [1, 2])
def test_so_does_one_that_was_killed(tmp_path, workers):
    first = {"algorithm": "nag", "snr": "10,20", "min_errors": 9000, "max_bits": 1e8}
    with subprocess.Popen(
        [*NAGMCMC, "sim", *flags(first), f"--workers={workers}"], cwd=tmp_path
    ) as run:
        wait_until(lambda: under_way(tmp_path / "ber.csv"))
        run.kill()
    assert "0" in [row["finished"] for row in read_csv(tmp_path / "ber.csv")]
    more = first | {"algorithm": "nag,mmse", "min_errors": 9500, "max_bits": 2e8}
    extended = nagmcmc.simulate(**more, out=tmp_path / "ber.csv", workers=workers)
    assert sums(extended) == sums(nagmcmc.simulate(**more, workers=2))


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16")])
def test_a_table_that_a_spreadsheet_saved_resumes(tmp_path, delimiter, encoding):
    def european(text):
        if re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", text):
            return f"{float(text):.15G}".replace(".", ",").replace("600000", "6E+05")
        return text

    table, settings = tmp_path / "a.csv", FIRST | {"snr": "2.5,7.5,9", "rx_correlation": 1 / 3}
    whole = nagmcmc.simulate(**settings, out=table)
    header, *rows = csv.reader(table.read_text().splitlines())
    with table.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow([*header, "my note"])
        writer.writerows([*map(european, row), "für später"] for row in rows[:2])
    resumed = nagmcmc.simulate(**settings, out=table)
    assert counts(resumed) == counts(whole)
    kept = [
        a["seconds"] == pytest.approx(b["seconds"]) for a, b in zip(resumed, whole, strict=True)
    ]
    assert kept[:2] == [True, True]
    assert [row["my note"] for row in read_csv(table)] == ["für später", "für später", ""]


def test_a_european_table_of_format_1_resumes(data, tmp_path):
    table = shutil.copyfile(data / "user_files" / "sim_european.csv", tmp_path / "a.csv")
    with pytest.warns(UserWarning, match="release 0.1.0"):
        rows = nagmcmc.simulate(2, 2, 4, "mmse,zf", "2.5,7.5", max_bits=20000, seed=3, out=table)
    assert [row["release"] for row in rows] == ["0.1.0"] * 3 + [nagmcmc.__version__]
    assert [row["bit_errors"] for row in rows[:3]] == [3391, 1696, 4507]
    assert rows[3]["bits"] == 20000
